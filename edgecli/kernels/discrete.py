"""Demigny's optimal discrete filters. Each gives its taps at offsets 1 to ``radius``, unscaled."""

import math

import numpy as np

from edgecli.arrays import Taps
from edgecli.kernels.criteria import criteria
from edgecli.kernels.taps import derivative, positive_side, smoother

# The decay q of ``localised`` at the radii for which Demigny gives it.
DECAYS = {2: 0.37, 4: 0.53, 6: 0.63, 8: 0.69, 10: 0.73, 20: 0.85}


def box(radius: int) -> Taps:
    """The maximiser of Σ."""
    return np.ones(radius)


def ramp(radius: int) -> Taps:
    """The maximiser of Λ."""
    return np.arange(radius, 0.0, -1)


def xmax(radius: int) -> Taps:
    """The maximiser of x_max, which is then 2π/θ."""
    # With m = W + 3/2, (W+2)·sin((W+1)θ) = (W+1)·sin((W+2)θ) becomes tan(mθ) = 2m·tan(θ/2).
    # Solved for the θ on the left, that shrinks an error tenfold a step or more.
    m = radius + 1.5
    theta = 1.5 * math.pi / m
    for _ in range(20):
        theta = (math.pi + math.atan(2 * m * math.tan(theta / 2))) / m
    k = np.arange(1, radius + 1)
    return k + np.sin(k * theta) / (math.sin((radius + 1) * theta) - math.sin((radius + 2) * theta))


def polynomial(radius: int) -> Taps:
    """A cubic that is near the maximiser of Σ·Λ·x_max."""
    k = np.arange(1.0, radius + 1)
    return k * (radius + 1 - k) * (radius + 2 - k)


def sigma_lambda(radius: int, balance: float = 0.5) -> Taps:
    """The maximiser of Σ^(1 − balance) · Λ^balance."""
    return _maximise(box(radius), 1 - balance, balance, 0)


def sigma_lambda_x(radius: int) -> Taps:
    """The maximiser of Σ·Λ·x_max."""
    return _maximise(polynomial(radius), 1, 1, 1)


def localised(radius: int) -> Taps:
    """(A + Ck)·qᵏ + (B + Dk)·q⁻ᵏ + 1, zero at k = 0, W + 1 and W + 2, with Σa² = Σa."""
    if radius == 1:
        return np.ones(1)  # the other solution is no filter at all
    k = np.arange(radius + 3)
    decay = DECAYS.get(radius, math.exp(-3.75 / (radius + 2))) ** k
    terms = np.column_stack([decay, k * decay, 1 / decay, k / decay])
    # The zeros fix A, C and B once D is known, which leaves the line a = base + D·slope ...
    rest, zeros = np.column_stack([np.ones(len(k)), terms[:, 3]]), [0, -2, -1]
    base, slope = (rest - terms[:, :3] @ np.linalg.solve(terms[zeros, :3], rest[zeros]))[1:-2].T
    # ... on which Σa² = Σa is a quadratic in D.
    roots = np.roots([slope @ slope, slope @ (2 * base - 1), base @ (base - 1)])
    solutions = (base + root * slope for root in roots)
    return max(solutions, key=lambda taps: math.prod(criteria(derivative(taps)).values()))


def matched_smoother(derivative: Taps) -> Taps:
    """The derivative's running sum, by the trapezium rule. Radius 1 gives Sobel's (1, 2, 1)/4."""
    side = np.append(0, positive_side(derivative))
    return smoother(side[::-1].cumsum()[::-1] - side / 2)


def _maximise(start: Taps, detection: float, localisation: float, spacing: float) -> Taps:
    """The maximiser of Σ, Λ and x_max raised to these powers and multiplied.

    The gradient of the product's logarithm is zero where a matrix times the taps equals a vector.
    Both depend on the taps only through a few sums, so solving again and again settles quickly.
    """
    identity = np.eye(len(start))
    # Σh², Σh′² and Σh″² are twice the quadratic forms of identity, first and second.
    first = 2 * identity - np.eye(len(start), k=1) - np.eye(len(start), k=-1)
    second = first @ first
    second[-1, -1] += 1  # h″ reaches one place beyond the last tap
    taps = start / start.sum()
    for _ in range(1000):
        energy, slope_energy = taps @ taps, taps @ first @ taps
        ratio = taps @ second @ taps / slope_energy
        theta = math.acos(1 - ratio / 2)  # 2π / x_max
        bending = spacing * (second - ratio * first) / (theta * math.sin(theta))
        matrix = detection * identity / energy + (localisation * first + bending) / slope_energy
        previous = taps
        taps = np.linalg.solve(matrix, detection + localisation * identity[0] / taps[0])
        taps /= taps.sum()
        if abs(taps - previous).max() < 1e-13:
            break
    return taps
