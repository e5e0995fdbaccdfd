"""The kernels of a least-squares cubic fit (Savitzky and Golay)."""

import numpy as np

from edgecli.arrays import Taps


def cubic_fit(size: int) -> tuple[Taps, Taps, Taps]:
    """The kernels that give the fit's value, slope and curvature at the centre of a window."""
    x = np.arange(size, dtype=np.float64) - size // 2
    # The discrete orthogonal polynomials are 1, x, x² − m and x³ − n·x. Each is fitted alone.
    m, n = (x**2).mean(), (x**4).sum() / (x**2).sum()
    constant, linear, quadratic, cubic = (
        p / (p * p).sum() for p in (np.ones(size), x, x**2 - m, x**3 - n * x)
    )
    return constant - m * quadratic, linear - n * cubic, 2 * quadratic
