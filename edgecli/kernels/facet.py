"""The kernels of least-squares cubic fits to a window."""

import numpy as np

from edgecli.arrays import Taps


def orthogonal_fit(size: int) -> tuple[list[Taps], float, float]:
    """The kernels that give the coefficients of 1, x, x² − m and x³ − n·x; and m and n.

    These polynomials are orthogonal over the window, so each is fitted alone.
    """
    x = np.arange(size, dtype=np.float64) - size // 2
    m, n = (x**2).mean(), (x**4).sum() / (x**2).sum()
    return [p / (p * p).sum() for p in (np.ones(size), x, x**2 - m, x**3 - n * x)], m, n


def cubic_fit(size: int) -> tuple[Taps, Taps, Taps]:
    """Savitzky and Golay's kernels for the value, slope and curvature at a window's centre."""
    (constant, linear, quadratic, cubic), m, n = orthogonal_fit(size)
    return constant - m * quadratic, linear - n * cubic, 2 * quadratic
