"""The one pass over all pixels. It finds the candidates, and maps the appearance of the picture."""

from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Plane, Stack
from edgecli.edges.colour import principal, toward_bright
from edgecli.edges.suppression import local_maxima, magnitude
from edgecli.filters.correlate import Filter
from edgecli.kernels.taps import gaussian_pair
from edgecli.operators.detectors.outlines.reduction import blur, halve
from edgecli.operators.parts import Gradient

FINEST, FINE, COARSE = (Gradient(*gaussian_pair(sigma, extent=3)) for sigma in (0.7, 1.5, 3))
MARGIN = COARSE.reach + 1  # even, like a strip's height, so that strips halve as the whole would
STRIP_PIXELS = 2**18

FAINTEST = 0.025  # the least contrast of a candidate
MOST_GAIN = 4  # much more would lift a step of one 8-bit level above FAINTEST
# White noise of deviation d gives contrasts of Rayleigh scale d/2σ, and our σ is about 2.1.
# One pixel in 10⁸ lies beyond six times that.
NOISE_CEILING = 6 / (2 * 2.1)
# The coarse gradient over the fine is 1 at a step, 0.46 beside a hairline and 0.23 beside a dot.
SPECK = 0.36

_SECOND_DIFFERENCE = np.array([1, -2, 1]) / np.sqrt(6)
_NOISE = Filter(_SECOND_DIFFERENCE, _SECOND_DIFFERENCE)  # blind to shading and to upright steps


class Appearance(NamedTuple):
    """What a patch looks like. Energies are square roots, so that one edge cannot swamp them."""

    lightness: Array
    a: Array
    b: Array
    grain: Array  # what a slight blur would take away: the energy of things in focus
    texture: Array  # the energy of the finest gradient
    clutter: Array  # the energy of the fine colour gradient
    weave_cos: Array  # texture times the cosine and the sine of twice its direction
    weave_sin: Array


class Ridges(NamedTuple):
    """The candidates, in raster order along each array's last axis."""

    row: Array
    column: Array
    nx: Array  # the unit normal
    ny: Array
    contrast: Array
    fine: Array  # the steps in L, a and b along the normal
    coarse: Array

    def only(self, chosen: Array) -> "Ridges":
        return Ridges(*(values.take(chosen, axis=-1) for values in self))


class Scene(NamedTuple):
    contrast: Plane  # the geometric mean of the colour gradient's length at two scales
    gx: Plane  # the colour gradient of both scales together
    gy: Plane
    appearance: Stack  # the planes of Appearance, at half the size


def survey(planes: Stack) -> tuple[Scene, Ridges]:
    """Find every maximum of the contrast that stands clear of the noise."""
    height, width = planes.shape[1:]
    white = max(float(planes.max()), 1 / MOST_GAIN)  # a dim picture is brightened
    contrast, gx, gy = (np.empty((height, width), np.float32) for _ in range(3))
    appearance = np.empty(
        (len(Appearance._fields), (height + 1) // 2, (width + 1) // 2), np.float32
    )
    found, noise = [], 0.0

    step = 2 * max(STRIP_PIXELS // (2 * width), 4 * MARGIN)
    for top in range(0, height, step):
        first = max(top - MARGIN, 0)
        inner, rows = slice(top - first, top - first + step), slice(top, top + step)
        lab = cielab(planes[:, first : top + step + MARGIN] / white)
        strip, ridges = _survey_strip(lab, inner)
        contrast[rows], gx[rows], gy[rows], appearance[:, top // 2 : (top + step) // 2] = strip
        found.append(ridges._replace(row=ridges.row + top))
        noise += sum(float(np.square(_NOISE(plane)[inner]).sum()) for plane in lab)

    ridges = Ridges(*(np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True)))
    clear = ridges.contrast > NOISE_CEILING * (noise / contrast.size) ** 0.5
    return Scene(contrast, gx, gy, appearance), ridges.only(np.flatnonzero(clear))


def cielab(planes: Stack) -> Stack:
    """L/100, a/50 and b/50 of grey or sRGB, whose white is 1."""
    v = planes.clip(0, 1)
    linear = ((0.3053 * v + 0.6822) * v + 0.0125) * v  # within 0.002 of the sRGB curve
    red, green, blue = np.broadcast_to(linear, (3, *planes.shape[1:]))
    red, blue = red - green, blue - green  # so that a grey has no colour at all

    def response(of_red: float, of_blue: float) -> Plane:
        share = green + of_red * red + of_blue * blue
        # A cube root, and near black its tangent.
        knee = np.maximum(share, np.float32(0.008856))
        return np.cbrt(knee) + 7.787 * (share - knee)

    x, y, z = response(0.434, 0.1898), response(0.2127, 0.0721), response(0.0178, 0.8727)
    return np.array([1.16 * y - 0.16, 10 * (x - y), 4 * (y - z)])


def _survey_strip(lab: Stack, inner: slice) -> tuple[Scene, Ridges]:
    """Survey the ``inner`` rows; the others are their margin."""
    fine, coarse = ([gradient(plane)[:2] for plane in lab] for gradient in (FINE, COARSE))
    fine_tensor, coarse_tensor = _tensor(fine), _tensor(coarse)
    fine_length, coarse_length = _length(*fine_tensor), _length(*coarse_tensor)
    contrast = np.sqrt(fine_length * coarse_length)
    both = ((one + other) / 2 for one, other in zip(fine_tensor, coarse_tensor, strict=True))
    gx, gy = toward_bright(*principal(*both), *fine[0])

    # Along the nearer axis only, which leaves no corner pixels on slanted lines.
    level = abs(gx) >= abs(gy)
    maxima = local_maxima(contrast, gx * level, gy * ~level)
    maxima &= (contrast > FAINTEST) & (coarse_length > SPECK * fine_length)
    at = np.flatnonzero(maxima[inner])
    row, column = np.divmod(at, lab.shape[2])
    at += inner.start * lab.shape[2]
    nx, ny = gx.take(at), gy.take(at)
    length = np.sqrt(nx * nx + ny * ny)
    nx, ny = nx / length, ny / length
    steps = (np.array([x.take(at) * nx + y.take(at) * ny for x, y in s]) for s in (fine, coarse))

    appearance = np.array([halve(plane[inner]) for plane in _appearance(lab, np.sqrt(fine_length))])
    scene = Scene(contrast[inner], gx[inner], gy[inner], appearance)
    return scene, Ridges(row, column, nx, ny, contrast.take(at), *steps)


def _appearance(lab: Stack, clutter: Plane) -> Appearance:
    lightness, a, b = lab
    x, y, *_ = FINEST(lightness)
    slope = magnitude(x, y)
    texture = np.sqrt(slope)
    weight = 1 / (slope * texture + 1e-3)
    grain = np.sqrt(abs(lightness - blur(0.8)(lightness)))
    weave = (x * x - y * y) * weight, 2 * x * y * weight
    return Appearance(lightness, a, b, grain, texture, clutter, *weave)


def _tensor(gradients: list[tuple[Plane, Plane]]) -> list[Plane]:
    """The sums of x², xy and y² over the channels."""
    one, two, three = gradients
    pairs = (0, 0), (0, 1), (1, 1)
    return [one[i] * one[j] + two[i] * two[j] + three[i] * three[j] for i, j in pairs]


def _length(xx: Plane, xy: Plane, yy: Plane) -> Plane:
    return np.sqrt((xx + yy) / 2 + magnitude((xx - yy) / 2, xy))
