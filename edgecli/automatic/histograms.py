"""The distribution of a page's strengths, and the noise and the thresholds that it suggests."""

import math
import struct
from bisect import bisect_right
from collections import Counter, defaultdict
from functools import cached_property, lru_cache, reduce
from threading import get_ident

import numpy as np

from edgecli.arrays import Array, Plane
from edgecli.edges.thresholds import LOW_OVER_HIGH
from edgecli.image.rows import Rows
from edgecli.image.strips import cut
from edgecli.native import loops
from edgecli.native.fallback import BIN_OFFSET, BIN_SHIFT, BINS

LOW_OVER_NOISE, HIGH_OVER_NOISE = 3, 5
CAP = 0.25  # a step this high is an edge, however many are higher
SURVEYED_BLOCKS = 2**14
LEAST_SHARE = 1 / 8  # of the rows and of the columns, so that a small subject is not missed
GOLDEN_RATIO = (1 + 5**0.5) / 2
RAYLEIGH_P25 = 0.7585  # √(−2 ln ¾): the first quartile of the gradient of unit noise
RANGE_P25 = 1.41  # that of the range of four of its pixels
MOST_COLOUR = 1.6  # how much more a camera's noise moves an operator than white noise does


class Histogram:
    """Counts of values that are not negative, in bins at most 0.4% wide. Zeros have their own."""

    def __init__(self) -> None:
        self._by_thread: dict[int, Array] = defaultdict(lambda: np.zeros(BINS, np.int64))

    @property
    def counts(self) -> Array:
        """The calling thread's own, to add to without a lock."""
        return self._by_thread[get_ident()]

    def bin_at(self, percent: float, *, zeros: bool = True) -> tuple[int, int]:
        """Once all is counted: the bin that holds a percentile, and its rank within the bin."""
        up_to = self._up_to
        skipped, total = 0 if zeros else up_to[0], up_to[-1]
        if total == skipped:
            return 0, 0
        rank = skipped + int((total - skipped - 1) * percent / 100)
        index = bisect_right(up_to, rank)
        return index, rank - (up_to[index - 1] if index else 0)

    def percentile(self, percent: float, *, zeros: bool = True) -> float:
        """Rounded down, so that the pixels at the percentile pass a threshold set to it."""
        index, _ = self.bin_at(percent, zeros=zeros)
        return _floor_of_bin(index) if index else 0.0

    def count_above(self, value: float) -> int:
        return self._up_to[-1] - self._up_to[_bin_of(value)]

    @cached_property
    def _up_to(self) -> memoryview:
        """How many values lie in each bin and those below it."""
        counts = reduce(np.add, [*self._by_thread.values()] or [self.counts])
        return counts.cumsum().data  # gives plain integers, which are much quicker one at a time


class Histograms:
    """What thresholds need to know of an image, gathered a strip at a time on any threads."""

    def __init__(self) -> None:
        self.strengths = Histogram()
        self.ranges = Histogram()  # of the input, in 2 × 2 blocks that have some strength

    def add_strengths(self, strength: Plane, masked_out: int) -> None:
        loops.count_values(strength, self.strengths.counts)
        if masked_out:
            self.strengths.counts[0] -= masked_out

    def add_ranges(self, image: Plane, strength: Plane, rows: Array, columns: Array) -> None:
        if len(rows):
            loops.count_ranges(image, strength, rows, columns, self.ranges.counts)

    @cached_property
    def is_drawing(self) -> bool:
        """Whether it is flat between its steps, which shows that there is no noise."""
        return self.ranges.percentile(25) == 0

    def has_gap(self, start: float, end: float) -> bool:
        """Whether few edges have a strength between these: most that pass one pass both."""
        return self.strengths.count_above(end) > self.strengths.count_above(start) / 2

    def has_gap_above(self, least: float, ratio: float) -> bool:
        """Whether one that wide starts anywhere from ``least`` up. A photograph seldom has one."""
        start, strongest = least, self.strengths.percentile(100)
        while 0 < ratio * start < strongest:
            if self.has_gap(1.1 * start, ratio * start):
                return True
            start *= 1.1
        return False

    def noise(self, quantum: float) -> float:
        """The Rayleigh scale of the quietest quarter of the strengths."""
        # A fine pattern has strength everywhere, like noise, but is flat between its steps.
        most = 2 * (self.ranges.percentile(25) + quantum)
        return min(self._percentile(25) / RAYLEIGH_P25, most)

    def automatic(self, quantum: float, cap: float) -> tuple[float, float]:
        """Low and high, clear of the noise and of the steps between stored levels."""
        noise = self.noise(quantum)
        high = max(HIGH_OVER_NOISE * noise, min(self._percentile(90), cap), 1.5 * quantum)
        return max(LOW_OVER_HIGH * high, LOW_OVER_NOISE * noise), high

    def _percentile(self, percent: float) -> float:
        """In a photograph, flat areas are a margin, and do not count."""
        return self.strengths.percentile(percent, zeros=self.is_drawing)

    def exact_percentile(self, percent: float, strength: Rows) -> float:
        """Exact, so that it ignores the image's gain."""
        index, rank = self.strengths.bin_at(percent)
        if index == 0:
            return 0.0
        above = _floor_of_bin(index) if index > 1 else np.finfo(np.float32).smallest_subnormal
        below = _floor_of_bin(index + 1) if index + 1 < BINS else np.inf
        counts: Counter[float] = Counter()  # a bin holds few distinct values, but maybe every pixel
        for strip in cut((len(strength), strength.shape[1]), reach=0):
            part = strength[strip.rows]
            values, each = np.unique(part[(part >= above) & (part < below)], return_counts=True)
            counts.update(dict(zip(values.tolist(), each.tolist(), strict=True)))
        ordered = sorted(counts)
        return ordered[np.searchsorted(np.cumsum([counts[v] for v in ordered]), rank, "right")]


@lru_cache(maxsize=8)
def sampled_blocks(height: int, width: int) -> tuple[Array, Array]:
    """The rows and the columns at which the surveyed 2 × 2 blocks start.

    They are the same for a turned or flipped image, so its thresholds are too.
    """
    share = max(math.sqrt(SURVEYED_BLOCKS / (height * width)), LEAST_SHARE)

    def along(length: int) -> Array:
        starts = np.arange(max(length - 1, 1), dtype=np.int32)
        from_border = np.minimum(starts, starts[::-1])
        # Multiples of the golden ratio spread evenly, but never in step with a pattern.
        return starts[from_border * GOLDEN_RATIO % 1 < share]

    return along(height), along(width)


def _bin_of(value: float) -> int:
    bits: int = struct.unpack("i", struct.pack("f", value))[0]
    return min(max((bits >> BIN_SHIFT) - BIN_OFFSET, 0), BINS - 1)


def _floor_of_bin(index: int) -> float:
    return struct.unpack("f", struct.pack("i", (index + BIN_OFFSET) << BIN_SHIFT))[0]
