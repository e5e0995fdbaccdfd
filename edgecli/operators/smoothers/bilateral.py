"""The bilateral filter (Tomasi and Manduchi), exactly: every pixel of a square window counts."""

import math
from functools import partial
from itertools import product

import numpy as np

from edgecli.arrays import Stack
from edgecli.native import fallback, loops
from edgecli.operators.parts import (
    Input,
    Smoother,
)
from edgecli.operators.registry import Family, operator
from edgecli.parameters import Number
from edgecli.system import progress

TILE_ROWS, TILE_PIXELS = 64, 2**14  # what stays in cache through all the window's offsets
LEAST_EXPONENT = -20  # smaller weights change nothing, and slow the CPU once they are subnormal


@operator(
    "bilateral",
    Family.SMOOTHERS,
    "Tomasi and Manduchi",
    sigma=Number(3.0, 0.1, 32, "Standard deviation in distance, in pixels."),
    tolerance=Number(0.1, 1e-6, 1e3, "Standard deviation in value, where white is 1."),
)
def bilateral_filter(sigma: float, tolerance: float) -> Smoother:
    """A Gaussian mean of the neighbours of similar colour.

    For noise and texture that are fainter than the edges: set tolerance between the two. The
    time grows with the square of sigma.
    """
    smooth = partial(bilateral, sigma=sigma, tolerance=tolerance)
    return Smoother(smooth, radius_of(sigma), input=Input.CHANNELS)


def radius_of(sigma: float) -> int:
    return math.ceil(3 * sigma)


def bilateral(planes: Stack, sigma: float, tolerance: float) -> Stack:
    """Gaussian weights in distance and in value, the latter over all channels together."""
    radius = radius_of(sigma)
    padded = np.pad(planes, [(0, 0), (radius, radius), (radius, radius)], "symmetric")
    y, x = np.ogrid[-radius : radius + 1, -radius : radius + 1]
    nearness = np.exp(np.maximum(-(x * x + y * y) / (2 * sigma**2), LEAST_EXPONENT))
    nearness, scale = nearness.astype(planes.dtype), -math.log2(math.e) / (2 * tolerance**2)
    filter_inside = loops.bilateral if planes.dtype == np.float32 else fallback.bilateral

    out = np.empty_like(planes)
    height, width = planes.shape[1:]
    down = min(TILE_ROWS, height // 8 + 1)  # so that a small picture reports its progress too
    across = TILE_PIXELS // down
    corners = list(product(range(0, height, down), range(0, width, across)))
    for top, left in progress.tracked(corners, len(corners)):
        place = np.s_[:, top : top + down, left : left + across]
        tile = padded[:, top : top + down + 2 * radius, left : left + across + 2 * radius]
        result = np.empty(out[place].shape, out.dtype)
        filter_inside(np.ascontiguousarray(tile), nearness, scale, result)
        out[place] = result
    return out
