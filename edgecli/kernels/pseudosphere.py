"""Wang and Wu's kernel: a tractrix, its infinite peak replaced by a quartic cap within ``eps``."""

import math

import numpy as np

from edgecli.arrays import Taps
from edgecli.errors import Error
from edgecli.kernels.taps import positive_side


def cap(sigma: float, eps: float) -> tuple[float, float, float]:
    """The a, b, c of the cap a·r⁴ + b·r² + c, which matches value, slope and curvature at eps."""
    root = math.sqrt(sigma**2 - eps**2)
    a = (2 * sigma**2 - eps**2) / (8 * eps**4 * root)
    b = (3 * eps**2 - 4 * sigma**2) / (4 * eps**2 * root)
    c = (3 * eps**2 - 2 * sigma**2) / (8 * root) + sigma * math.log((sigma + root) / eps)
    return a, b, c


def profile(r: Taps, sigma: float, eps: float) -> tuple[Taps, Taps]:
    """The height P at distances ``r``, and −P′/r, which times x is −∂P/∂x."""
    a, b, c = cap(sigma, eps)
    outer = np.clip(r, eps, sigma)
    q = np.sqrt((sigma - outer) * (sigma + outer))
    height = np.where(r < eps, a * r**4 + b * r**2 + c, sigma * np.log((sigma + q) / outer) - q)
    return height, np.where(r < eps, -4 * a * r**2 - 2 * b, q / outer**2)


def sample_tractrix(
    sigma: float, eps: float, radius: int | None, *, dimensions: int
) -> tuple[Taps, Taps, Taps]:
    """P, summing to 1; −∂P/∂x; and the two in turn, summed over y, which give a step's height.

    Samples lie at whole pixels, or ``sigma / radius`` apart if a radius is given.
    """
    if eps >= sigma:
        raise Error(f"eps must be above 0 and below sigma ({sigma:g}), not {eps:g}")
    if radius is None and sigma <= 1:
        raise Error(f"sigma must be above 1 unless a radius is given, not {sigma:g}")
    reach = radius or math.ceil(sigma) - 1
    x = np.arange(-reach, reach + 1.0)
    r = abs(x) if dimensions == 1 else np.sqrt(x**2 + x[:, None] ** 2)
    height, slope = profile(r / radius * sigma if radius else r, sigma, eps)
    smooth, derivative = height / height.sum(), x * slope
    response = np.convolve(*(np.atleast_2d(taps).sum(axis=0) for taps in (smooth, derivative)))
    scale = positive_side(response).sum()
    return smooth, derivative / scale, response / scale
