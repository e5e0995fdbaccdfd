"""Blurring and halving, for maps that need not have the picture's full size."""

from functools import cache

from edgecli.arrays import Array
from edgecli.filters.correlate import Filter
from edgecli.kernels.taps import gaussian_pair


@cache
def blur(sigma: float) -> Filter:
    taps, _ = gaussian_pair(sigma, extent=2.5)
    return Filter(taps, taps)


def halve(planes: Array) -> Array:
    """The means of 2 × 2 blocks of the last two axes. A row or column left over stands alone."""
    for _ in "yx":
        total = planes[..., ::2, :].copy(order="K")
        pairs = planes.shape[-2] // 2
        total[..., :pairs, :] += planes[..., 1::2, :]
        total[..., pairs:, :] *= 2
        planes = total.swapaxes(-1, -2)
    return planes / 4
