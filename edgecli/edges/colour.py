"""One response from those of the red, green and blue channels, or of any number of bands."""

from collections.abc import Sequence

import numpy as np

from edgecli.arrays import Array, Mask, Plane
from edgecli.edges.suppression import Response, magnitude, zero_crossings
from edgecli.native import fallback, loops, tensors
from edgecli.native.tensors import EPSILON, TINY, all_equal, dot, oriented

LUMA, principal, toward_bright = tensors.LUMA, tensors.principal, tensors.toward_bright


def combine(channels: Sequence[Response]) -> Response:
    """Gradients combine as Di Zenzo's tensor; any other strength is the strongest channel's.

    The lines are drawn once, from the combination. Each channel's own lines differ a little in
    noise, so that a choice among them would be broken in places and double in others.
    """
    first = channels[0]
    if len(channels) == 1:
        return first
    xs, ys, _, seconds, gates, own_candidates, *_ = zip(*channels, strict=True)
    if all(part is None for part in first[2:]):
        return Response(*_gradient(xs, ys))
    strengths = [magnitude(c.gx, c.gy) if c.strength is None else c.strength for c in channels]
    greatest = np.maximum.reduce(strengths)

    def strongest(planes: Sequence[Array]) -> Array:
        return np.select([strength == greatest for strength in strengths], planes, planes[0])

    if first.strength is None:
        gx, gy = _gradient(xs, ys)
    else:
        gx, gy = oriented(strongest(xs), strongest(ys), xs, ys)

    second = gate = candidates = None
    if first.second is not None:
        grey = all_equal(xs) & all_equal(ys) & all_equal(seconds)
        # The second derivative of the mixture of channels that changes most.
        shares = [x * gx + y * gy for x, y in zip(xs, ys, strict=True)]
        second = dot(shares, seconds) / np.maximum(sum(map(abs, shares)), TINY)
        second = np.where(grey, first.second, second)
        candidates = np.where(
            grey, zero_crossings(first.second, *first[:2]), _crossings(second, gx, gy)
        )
    if first.candidates is not None:
        candidates = strongest(own_candidates)
    if first.gate is not None:
        # Any channel that has a real part in the edge may vouch for it.
        passed = [open & (2 * s >= greatest) for open, s in zip(gates, strengths, strict=True)]
        gate = np.logical_or.reduce(passed)
    return Response(gx, gy, None if first.strength is None else greatest, second, gate, candidates)


def _gradient(xs: tuple[Plane, ...], ys: tuple[Plane, ...]) -> tuple[Plane, Plane]:
    gx, gy = np.empty((2, *xs[0].shape), xs[0].dtype)
    is_usual = len(xs) == 3 and all(p.dtype == np.float32 and p.flags.c_contiguous for p in xs + ys)
    (loops if is_usual else fallback).colour_gradient(xs, ys, gx, gy)
    return gx, gy


def _crossings(second: Plane, gx: Plane, gy: Plane) -> Mask:
    """Zero crossings where the gradient's sign, and so that of ``second``, flips at random.

    Turned toward +x, the signs agree across all upright edges; toward +y, across all level ones.
    """
    second = second - 2 * EPSILON  # so that a tie still goes to the dark side
    upright, level = (zero_crossings(second * s, gx * s, gy * s) for s in (_sign(gx), _sign(gy)))
    return np.where(abs(gx) >= abs(gy), upright, level)


def _sign(values: Plane) -> Plane:
    return np.copysign(np.float32(1), values)
