"""Taking out a regular pattern, right up to the frame."""

import math

import numpy as np

from edgecli.arrays import Size, Source, Stack
from edgecli.filters.correlate import Filter
from edgecli.kernels.taps import gaussian_pair

SIGMA = 0.6  # periods. Such a Gaussian leaves a thousandth of the pattern
EXTENT = 3.5  # sigmas


def margin_for(period: float) -> int:
    return math.ceil(EXTENT * SIGMA * period)


def descreened(source: Source, size: Size, period: float) -> Source:
    """Blurred. A mirror breaks a pattern's step, so the frame repeats what lies well within."""
    taps = gaussian_pair(SIGMA * period, EXTENT)[0]
    blur = Filter(taps, taps)
    reach = blur.reach
    rows, columns = (np.arange(length).clip(reach, length - 1 - reach) for length in size)

    def smooth(strip: slice) -> Stack:
        wanted = rows[strip]
        first = int(wanted[0]) - reach
        planes = source(slice(first, int(wanted[-1]) + reach + 1))
        return np.array([blur(plane)[wanted - first].take(columns, axis=1) for plane in planes])

    return smooth
