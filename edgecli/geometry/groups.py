"""Sums and order statistics of many lists at once. The lists lie end to end, and none is empty."""

from functools import cached_property

import numpy as np

from edgecli.arrays import Array, Mask


class Groups:
    """Group k has rows ``bounds[k] : bounds[k + 1]``."""

    def __init__(self, bounds: Array) -> None:
        self.bounds, self.sizes = bounds, np.diff(bounds)
        self.first, self.last = bounds[:-1], bounds[1:] - 1

    @classmethod
    def of_sizes(cls, sizes: Array | list[int]) -> "Groups":
        return cls(np.append(0, np.cumsum(sizes)).astype(np.intp))

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def owner(self) -> Array:
        """The group of each row."""
        return self.spread(np.arange(len(self)))

    @cached_property
    def following(self) -> Array:
        """The next row of each, where a group's last leads back to its first."""
        rows = np.arange(1, self.bounds[-1] + 1)
        rows[self.last] = self.first
        return rows

    def spread(self, values: Array) -> Array:
        """From a value for each group to one for each row."""
        return values.repeat(self.sizes, axis=0)

    def sum(self, values: Array) -> Array:
        return np.add.reduceat(values, self.first)

    def mean(self, values: Array) -> Array:
        return (self.sum(1.0 * values).T / self.sizes).T

    def min(self, values: Array) -> Array:
        return np.minimum.reduceat(values, self.first)

    def max(self, values: Array) -> Array:
        return np.maximum.reduceat(values, self.first)

    def span(self, values: Array) -> Array:
        return self.max(values) - self.min(values)

    def median(self, values: Array) -> Array:
        """The upper one, of values that are not negative."""
        # The bits of such floats sort as they do, so one sort of integers orders every group.
        keys = np.sort(
            self.owner.astype(np.int64) << 32 | values.astype(np.float32).view(np.uint32)
        )
        return keys[self.first + self.sizes // 2].astype(np.uint32).view(np.float32).astype(float)

    def only(self, chosen: Array | Mask) -> tuple["Groups", Array]:
        """Some of the groups, by a mask or in the order of their numbers; and their rows."""
        kept = Groups.of_sizes(self.sizes[chosen])
        return kept, np.arange(kept.bounds[-1]) + kept.spread(self.first[chosen] - kept.first)
