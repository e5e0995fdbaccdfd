"""Demigny's optimal discrete filters. Each gives its taps at offsets 1 to ``radius``, unscaled."""

import numpy as np

from edgecli.arrays import Taps
from edgecli.kernels.taps import positive_side, smoother


def sigma_lambda(radius: int, balance: float = 0.5) -> Taps:
    """The maximiser of Σ^(1 − balance) · Λ^balance: the fixed point where its gradient is zero."""
    identity = np.eye(radius)
    curvature = 2 * identity - np.eye(radius, k=1) - np.eye(radius, k=-1)
    taps = np.full(radius, 1 / radius)
    for _ in range(1000):
        energy, slope_energy = taps @ taps, taps @ curvature @ taps
        matrix = (1 - balance) * identity / energy + balance * curvature / slope_energy
        previous = taps
        taps = np.linalg.solve(matrix, (1 - balance) + balance * identity[0] / taps[0])
        taps /= taps.sum()
        if abs(taps - previous).max() < 1e-14:
            break
    return taps


def matched_smoother(derivative: Taps) -> Taps:
    """The derivative's running sum, by the trapezium rule. Radius 1 gives Sobel's (1, 2, 1)/4."""
    side = np.append(0, positive_side(derivative))
    return smoother(side[::-1].cumsum()[::-1] - side / 2)
