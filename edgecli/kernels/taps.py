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
    linear: bool = True  # if not, the criteria rate only a part of the operator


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


SOBEL_PAIR = smoother([2, 1]), derivative([1])
