"""One response from those of the red, green and blue channels."""

from collections.abc import Sequence

import numpy as np

from edgecli.arrays import Array, Mask, Plane
from edgecli.stages.marks import EPSILON, Response, magnitude, zero_crossings

LUMA = 0.299, 0.587, 0.114

_TINY = np.float32(1e-30)


def combine(channels: Sequence[Response]) -> Response:
    """Gradients combine as Di Zenzo's tensor; any other strength is the strongest channel's.

    The lines are drawn once, from the combination. Each channel's own lines differ a little in
    noise, so that a choice among them would be broken in places and double in others.
    """
    first = channels[0]
    if len(channels) == 1:
        return first
    strengths = [magnitude(c.gx, c.gy) if c.strength is None else c.strength for c in channels]
    greatest = np.maximum.reduce(strengths)

    def strongest(planes: Sequence[Array]) -> Array:
        return np.select([strength == greatest for strength in strengths], planes, planes[0])

    xs, ys, _, seconds, gates, own_marks = zip(*channels, strict=True)
    if first.strength is None:
        gx, gy = principal(*(_dot(u, v) / 3 for u, v in ((xs, xs), (xs, ys), (ys, ys))))
    else:
        gx, gy = strongest(xs), strongest(ys)
    gx, gy = toward_bright(gx, gy, _dot(LUMA, xs), _dot(LUMA, ys))

    # Where the channels agree, as throughout a grey picture, rounding must not change the answer.
    grey = _all_equal(xs) & _all_equal(ys)
    gx, gy = np.where(grey, first.gx, gx), np.where(grey, first.gy, gy)

    second = gate = marks = None
    if first.second is not None:
        grey &= _all_equal(seconds)
        # The second derivative of the mixture of channels that changes most.
        shares = [x * gx + y * gy for x, y in zip(xs, ys, strict=True)]
        second = _dot(shares, seconds) / np.maximum(sum(map(abs, shares)), _TINY)
        second = np.where(grey, first.second, second)
        marks = np.where(grey, zero_crossings(first.second, *first[:2]), _crossings(second, gx, gy))
    if first.marks is not None:
        marks = strongest(own_marks)
    if first.gate is not None:
        # Any channel that has a real part in the edge may vouch for it.
        passed = [open & (2 * s >= greatest) for open, s in zip(gates, strengths, strict=True)]
        gate = np.logical_or.reduce(passed)
    return Response(gx, gy, None if first.strength is None else greatest, second, gate, marks)


def principal(xx: Plane, xy: Plane, yy: Plane) -> tuple[Plane, Plane]:
    """A tensor's main axis, as long as the root of its eigenvalue. It points to +x, else +y."""
    half = (xx - yy) / 2
    spread = magnitude(half, xy)
    # Of the two expressions for the eigenvector, the one that suffers no cancellation.
    major = np.maximum(abs(half) + spread, _TINY)
    slant = xy / major
    length = np.sqrt(((xx + yy) / 2 + spread) / (1 + slant * slant))
    minor, level = length * slant, half >= 0
    return np.where(level, length, abs(minor)), np.where(level, minor, np.copysign(length, xy + 0))


def toward_bright(gx: Plane, gy: Plane, luma_x: Plane, luma_y: Plane) -> tuple[Plane, Plane]:
    """Turn vectors to agree with the luma's gradient; where it has none, to +x, and then +y."""
    rise = gx * luma_x + gy * luma_y
    level = abs(rise) <= EPSILON * magnitude(gx, gy)
    sign = _sign(np.where(level, np.where(abs(gx) > EPSILON, gx, gy), rise))
    return gx * sign + 0, gy * sign + 0


def _crossings(second: Plane, gx: Plane, gy: Plane) -> Mask:
    """Zero crossings where the gradient's sign, and so that of ``second``, flips at random.

    Turned toward +x, the signs agree across all upright edges; toward +y, across all level ones.
    """
    second = second - 2 * EPSILON  # so that a tie still goes to the dark side
    upright, level = (zero_crossings(second * s, gx * s, gy * s) for s in (_sign(gx), _sign(gy)))
    return np.where(abs(gx) >= abs(gy), upright, level)


def _sign(values: Plane) -> Plane:
    return np.copysign(np.float32(1), values)


def _dot(weights: Sequence[Array | float], planes: Sequence[Array]) -> Array:
    return weights[0] * planes[0] + weights[1] * planes[1] + weights[2] * planes[2]


def _all_equal(planes: Sequence[Array]) -> Mask:
    return (planes[0] == planes[1]) & (planes[0] == planes[2])
