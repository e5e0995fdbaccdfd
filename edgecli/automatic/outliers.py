"""Huge values, such as a depth map's empty background, which would flatten all the others."""

import math

import numpy as np

from edgecli.arrays import Array
from edgecli.automatic.statistics import sampled_rows
from edgecli.edges.thresholds import Threshold
from edgecli.image.picture import Picture, extremes
from edgecli.image.rows import each_pixel

GAP = 20  # times: outliers are so much larger than any other value
HUGE = 256  # and larger than a byte
TINY = 1e-3  # the others reach this, and so are no mere rounding errors
RARE = 1e-3  # of the pixels


def without_outliers(picture: Picture, high: Threshold | str) -> Picture:
    """They are moved in to just beyond the other values, so that their outline stays an edge.

    But not if no step would then reach the ``high`` that was given.
    """
    dtype = picture.samples.dtype
    has_few_levels = dtype.kind != "f" and dtype.itemsize <= 2
    if has_few_levels or picture.size[0] < 2 or (limit := _limit(picture)) is None:
        return picture
    least, most = extremes(_below(part.seen(), limit) for part in picture.parts())
    lowest, highest = extremes(part.seen() for part in picture.parts())
    if least == most or max(-least, most) > limit / 2:  # the sample missed what lies in the gap
        return picture

    step = (most - least) / 2  # the least that their outline keeps
    step = step if dtype.kind == "f" else math.ceil(step)
    floor, ceiling = max(least - step, lowest), min(most + step, highest)
    black, white = picture.black, picture.white
    if (black, white) == (lowest, highest):  # the range came from the values
        black, white = floor, ceiling
    if (
        isinstance(high, Threshold)
        and not high.is_percentile
        and high.value * (white - black) > 3 * step
    ):
        return picture

    def clipped(samples: Array) -> Array:
        result = samples.copy()
        colour = result[..., : picture.colours]
        np.copyto(colour, colour.clip(floor, ceiling), "unsafe", where=np.isfinite(colour))
        return result

    return picture._replace(samples=each_pixel(clipped, picture.samples), black=black, white=white)


def _limit(picture: Picture) -> float | None:
    """A magnitude within the gap below the outliers, going by some rows and the picture's range."""
    sample = picture.rows(sampled_rows(picture.size[0])).seen()
    largest = max(map(abs, (picture.black, picture.white, *extremes([sample]))))
    if largest < HUGE:
        return None
    sizes = np.sort(np.abs(sample[np.isfinite(sample)], dtype=np.float64))
    below, above = sizes, np.append(sizes[1:], largest)  # rare ones may lie in no sampled row
    for place in np.flatnonzero((above / GAP >= below) & (above >= HUGE) & (below >= TINY)):
        outliers = above[place:]
        # If they are many and differ, they are a bright subject on a dark ground.
        are_alike = outliers[len(outliers) // 2] in (outliers[0], outliers[-1])
        if are_alike or len(outliers) < RARE * len(sizes):
            return float(below[place]) * (GAP / 2)
    return None


def _below(values: Array, limit: float) -> Array:
    return values[np.abs(values, dtype=np.float64) < limit]
