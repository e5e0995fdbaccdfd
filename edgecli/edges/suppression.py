"""Non-maximum suppression: from a response to the candidates that thresholds choose among."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask, Plane
from edgecli.native import loops, tensors

EPSILON = tensors.EPSILON


class Response(NamedTuple):
    """What an operator measures at each pixel. What it gives decides where edges may lie."""

    gx: Plane  # (gx, gy) points from dark to bright
    gy: Plane
    strength: Plane | None = None  # if not the gradient's length
    second: Plane | None = None  # a second derivative: mark its zero crossings, not the maxima
    gate: Mask | None = None  # candidates count only where this holds
    candidates: Mask | None = None  # if the operator finds them itself
    ink: Plane | None = None  # if the candidates are centre lines: the image, with its lines light
    inside: Plane | None = None  # if it knows: the chance that a pixel lies within an object

    @classmethod
    def polar(cls, height: Plane, angle: Plane, gate: Mask | None = None) -> "Response":
        """A step's height along an angle, in radians. A negative height faces the other way."""
        # In float64, because float32 sines differ in their last digit between CPUs.
        gx, gy = (_single(height * part(angle, dtype=np.float64)) for part in (np.cos, np.sin))
        return cls(gx, gy, abs(height), gate=gate)

    @classmethod
    def along(cls, strength: Plane, gx: Plane, gy: Plane, gate: Mask | None = None) -> "Response":
        """A strength of the operator's own, in the direction of a gradient."""
        cos, sin = unit(gx, gy)
        return cls(strength * cos, strength * sin, strength, gate=gate)


class Field(NamedTuple):
    """A response with its strength and candidates worked out."""

    gx: Plane
    gy: Plane
    strength: Plane
    candidates: Mask
    second: Plane | None = None
    ink: Plane | None = None
    inside: Plane | None = None

    def rows(self, rows: slice) -> "Field":
        return Field._make(None if plane is None else plane[rows] for plane in self)


def suppress(response: Response, *, thin: bool = True) -> Field:
    """Keep the maxima or the zero crossings that the gate passes. Reads one pixel around."""
    gx, gy = _single(response.gx), _single(response.gy)
    strength = magnitude(gx, gy) if response.strength is None else _single(response.strength)
    second = None if response.second is None else _single(response.second)
    if not thin:
        candidates = strength > 0
    elif response.candidates is not None:
        candidates = response.candidates
    elif second is not None:
        candidates = zero_crossings(second, gx, gy)
    else:
        candidates = local_maxima(strength, gx, gy)
    if response.gate is not None:
        candidates = candidates & response.gate
    return Field(gx, gy, strength, candidates, second, response.ink, response.inside)


def magnitude(gx: Plane, gy: Plane) -> Plane:
    out = np.empty(gx.shape, np.float32)
    loops.magnitude(_single(gx), _single(gy), out)
    return out


def direction(gx: Plane, gy: Plane) -> Plane:
    """atan2(gy, gx) in (−π, π], and 0 where there is no gradient."""
    # In float64, because the float32 arctangent differs in its last digit between CPUs.
    angle = np.arctan2(gy, gx, dtype=np.float64).astype(np.float32)
    angle[angle <= np.float32(-np.pi)] = np.pi
    angle[magnitude(gx, gy) <= EPSILON] = 0
    return angle


def unit(gx: Plane, gy: Plane) -> tuple[Plane, Plane]:
    """The cosine and sine of ``direction``, without the trigonometry."""
    length = np.sqrt(gx * gx + gy * gy)
    flat = length <= EPSILON
    length[flat] = np.inf
    return gx / length + flat, gy / length


def directional(cos: Plane, sin: Plane, terms: Iterable[Plane]) -> Plane:
    """A derivative along a direction: t₀·cosⁿ + t₁·cosⁿ⁻¹·sin + ... + tₙ·sinⁿ.

    The terms are the partial derivatives of order n, from all x to all y, each times its binomial
    coefficient.
    """
    total, *rest = terms
    power = sin
    for term in rest:
        total = total * cos + term * power
        power = power * sin
    return total


def local_maxima(strength: Plane, gx: Plane, gy: Plane) -> Mask:
    """Non-maximum suppression. A symmetric step gives one line, on its dark side."""
    out = np.empty(strength.shape, bool)
    loops.local_maxima(_single(strength), _single(gx), _single(gy), out)
    return out


def zero_crossings(second: Plane, gx: Plane, gy: Plane) -> Mask:
    """The crossings of ``second`` that are maxima of the gradient, one pixel thick."""
    out = np.empty(second.shape, bool)
    loops.zero_crossings(_single(second), _single(gx), _single(gy), out)
    return out


def _single(array: Array) -> Plane:
    return np.ascontiguousarray(array, np.float32)
