"""NumPy's median and percentiles, without the import of its masked arrays and in half the time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from edgecli.arrays import Array


def median(values: Array) -> Any:
    """Of at least one float. With a NaN among them, it is NaN."""
    ordered = np.sort(values, axis=None)
    if np.isnan(ordered[-1]):
        return ordered[-1]
    middle = len(ordered) // 2
    return ordered[middle] if len(ordered) % 2 else (ordered[middle - 1] + ordered[middle]) / 2


def percentile(values: Array, percent: float) -> Any:
    """Likewise, and in the values' own type."""
    return _interpolated(np.sort(values, axis=None), percent)


def percentiles(values: Array, percents: Sequence[float]) -> list[Any]:
    """Likewise, in float64."""
    ordered = np.sort(values, axis=None)
    return [_interpolated(ordered, np.float64(percent)) for percent in percents]


def _interpolated(ordered: Array, percent: float) -> Any:
    if np.isnan(ordered[-1]):
        return ordered[-1]
    place = (len(ordered) - 1) * (percent / 100)
    below, above = ordered[int(place)], ordered[min(int(place) + 1, len(ordered) - 1)]
    share = place % 1
    return below + (above - below) * share if share < 0.5 else above - (above - below) * (1 - share)
