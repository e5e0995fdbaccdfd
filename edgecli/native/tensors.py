"""How channels' gradients combine, in NumPy. ``fallback.colour_gradient`` joins the steps."""

from collections.abc import Sequence
from functools import reduce
from operator import mul

import numpy as np

from edgecli.arrays import Array, Mask, Plane

LUMA = 0.299, 0.587, 0.114
EPSILON = np.float32(1e-6)  # a derivative this small counts as zero
TINY = np.float32(1e-30)


def oriented(gx: Plane, gy: Plane, xs: Sequence[Plane], ys: Sequence[Plane]) -> tuple[Plane, Plane]:
    """Turn a combination of the channels' gradients toward the side that is brighter overall."""
    bright = LUMA if len(xs) == 3 else [1 / len(xs)] * len(xs)
    gx, gy = toward_bright(gx, gy, dot(bright, xs), dot(bright, ys))
    # Where the channels agree, as throughout a grey picture, rounding must not change the answer.
    grey = all_equal(xs) & all_equal(ys)
    return np.where(grey, xs[0], gx), np.where(grey, ys[0], gy)


def principal(xx: Plane, xy: Plane, yy: Plane) -> tuple[Plane, Plane]:
    """A tensor's main axis, as long as the root of its eigenvalue. It points to +x, else +y."""
    half = (xx - yy) / 2
    spread = np.sqrt(half * half + xy * xy)
    # Of the two expressions for the eigenvector, the one that suffers no cancellation.
    major = np.maximum(abs(half) + spread, TINY)
    slant = xy / major
    length = np.sqrt(((xx + yy) / 2 + spread) / (1 + slant * slant))
    minor, level = length * slant, half >= 0
    return np.where(level, length, abs(minor)), np.where(level, minor, np.copysign(length, xy + 0))


def toward_bright(gx: Plane, gy: Plane, luma_x: Plane, luma_y: Plane) -> tuple[Plane, Plane]:
    """Turn vectors to agree with the luma's gradient; where it has none, to +x, and then +y."""
    rise = gx * luma_x + gy * luma_y
    level = abs(rise) <= EPSILON * np.sqrt(gx * gx + gy * gy)
    sign = np.copysign(np.float32(1), np.where(level, np.where(abs(gx) > EPSILON, gx, gy), rise))
    return gx * sign + 0, gy * sign + 0


def dot(weights: Sequence[Array | float], planes: Sequence[Array]) -> Array:
    return reduce(np.add, map(mul, weights, planes))


def all_equal(planes: Sequence[Array]) -> Mask:
    return reduce(np.logical_and, (planes[0] == plane for plane in planes[1:]))
