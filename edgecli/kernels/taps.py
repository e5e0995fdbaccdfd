"""Whole kernels from their right halves, and the kernels that an operator shows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edgecli.arrays import Taps
from edgecli.kernels.profiles import Profile

MAX_RADIUS = 256


class Kernels(NamedTuple):
    """An operator's fixed kernels, along x if they are 2-D."""

    smooth: Taps | None = None
    derivative: Taps | None = None
    second: Taps | None = None
    response: Taps | None = None  # all that detect applies, summed over y, if not ``derivative``
    note: str = ""
    profile: Profile | None = None  # the continuous filter that ``derivative`` samples
    comparable: bool = True  # the operator is linear and its derivative odd, as the criteria assume


def smoother(half: ArrayLike) -> Taps:
    """The even kernel with these taps at offsets 0, 1, ..., scaled to sum to 1."""
    right = np.asarray(half, np.float64)
    whole = np.concatenate([right[:0:-1], right])
    return whole / whole.sum()


def derivative(half: ArrayLike) -> Taps:
    """The odd kernel with these taps at offsets 1, 2, ..., scaled to give a step's height."""
    right = np.asarray(half, np.float64)
    return np.concatenate([-right[::-1], [0], right]) / right.sum()


def positive_side(taps: Taps) -> Taps:
    """The taps at offsets 1, 2, ..."""
    return taps[len(taps) // 2 + 1 :]


def gaussian_pair(sigma: float, extent: float) -> tuple[Taps, Taps]:
    """A Gaussian and its derivative, out to ``extent`` standard deviations."""
    offsets = np.arange(np.ceil(extent * sigma) + 1)
    bell = np.exp(-(offsets**2) / (2 * sigma**2))
    return smoother(bell), derivative((offsets * bell)[1:])


def gaussian_slopes(sigma: float, extent: float) -> tuple[Taps, Taps]:
    """A Gaussian's first and second derivative, with σ as the unit of length."""
    bell = gaussian_pair(sigma, extent)[0]
    k = np.arange(len(bell)) - len(bell) // 2
    # The samples' own variance in place of σ² makes the second sum to zero.
    return k * bell / sigma, (k**2 - (k**2 * bell).sum()) * bell / sigma**2


def discrete_gaussian(sigma: float) -> Taps:
    """The kernel of diffusion on a grid: the Bessel functions Iₖ(σ²), out to 4σ and one more."""
    reach = int(np.ceil(4 * sigma)) + 1
    # Iₖ/Iₖ₋₁ is a continued fraction, which from this far out forgets how it was started.
    ratios = [0.0]
    for k in range(3 * reach, 0, -1):
        ratios.append(1 / (2 * k / sigma**2 + ratios[-1]))
    return smoother(np.cumprod([1, *ratios[::-1][:reach]]))


SOBEL_PAIR = smoother([2, 1]), derivative([1])
