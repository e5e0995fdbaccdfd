"""From a soft map of outlines to a response that can be thinned and traced."""

import math

import numpy as np

from edgecli.arrays import Mask, Plane
from edgecli.edges.colour import principal, toward_bright
from edgecli.edges.suppression import Response, local_maxima, unit
from edgecli.filters import windows
from edgecli.filters.correlate import Filter
from edgecli.image.strips import cut
from edgecli.kernels.taps import gaussian_pair, gaussian_slopes
from edgecli.operators.parts import Gradient

HAZE = 0.01  # what our network gives where there is nothing
LEAN = 0.15  # about a quarter of a pixel
NEAR_TOP = 0.37  # the least share of the highest value within two pixels


def spread(chance: Plane) -> Plane:
    """Ours gives the share of people who would mark that very pixel: seldom above a half."""
    miss = 1 - (chance - HAZE).clip(0)
    return 1 - miss * miss * miss


def along_ridges(soft: Plane, grey: Plane, sigma: float) -> Response:
    """The map is the strength. Its direction is across the ridge, toward the brighter side."""
    gx, gy = np.empty((2, *soft.shape), np.float32)
    gate, candidates = np.empty((2, *soft.shape), bool)
    for strip in cut((len(soft), soft.shape[1]), math.ceil(3 * sigma) + 5):  # to spare memory
        parts = _of_strip(soft[strip.padded], grey[strip.padded], sigma)
        for whole, part in zip((gx, gy, gate, candidates), parts, strict=True):
            whole[strip.rows] = part[strip.inner]
    return Response(gx, gy, soft, gate=gate, candidates=candidates)


def _of_strip(soft: Plane, grey: Plane, sigma: float) -> tuple[Plane, Plane, Mask, Mask]:
    pair = bell, _ = gaussian_pair(sigma, extent=3)
    slope, curvature = gaussian_slopes(sigma, extent=3)
    xx, xy, yy = (
        Filter(*taps)(soft) for taps in ((curvature, bell), (slope, slope), (bell, curvature))
    )
    # A ridge curves down most steeply across itself. Adding this to both changes no eigenvector.
    lift = abs(xx) + abs(xy) + abs(yy) + np.float32(1e-6)
    across = unit(*principal(lift - xx, -xy, lift - yy))
    nx, ny = toward_bright(*across, *Gradient(*pair)(grey)[:2])

    # A slight blur evens out a chequered top. Leaning sends a tie to the dark side, as elsewhere.
    slight, change = gaussian_pair(0.7, extent=3)
    gx, gy, *_ = Gradient(slight, change)(soft)
    candidates = local_maxima(Filter(slight, slight)(soft) + LEAN * (gx * nx + gy * ny), nx, ny)
    # On the flank of a strong ridge the direction is unsure, and would leave stray candidates.
    is_near_top = soft > NEAR_TOP * windows.maximum(soft, 5)
    return soft * nx, soft * ny, is_near_top, candidates
