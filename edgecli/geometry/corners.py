"""Where contours turn sharply, and the parts between such places."""

from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.geometry.groups import Groups

ARM = 3  # points on either side, over which a turn is measured
SHARP = np.radians(22)  # more than the contour turns further along


class Chained(NamedTuple):
    """Contours, as far as their order goes."""

    groups: Groups
    closed: Mask

    def shifted(self, steps: int) -> Array:
        """The row so many steps on from each: round a closed contour, or to an open one's end."""
        first, size = self.groups.spread(self.groups.first), self.groups.spread(self.groups.sizes)
        place = np.arange(len(first)) - first + steps
        return first + np.where(
            self.groups.spread(self.closed), place % size, place.clip(0, size - 1)
        )

    def cut(self, at: Mask) -> tuple[Groups, Array]:
        """The parts between these rows, and their rows. A cut belongs to both of its parts."""
        groups, rows = self.groups, np.arange(len(at))
        # A closed contour starts again at its first cut, and returns to that.
        first_cut = groups.min(np.where(at, rows, len(at)))
        is_opened = self.closed & (first_cut < len(at))
        unrolled = Groups.of_sizes(groups.sizes + is_opened)
        place = np.arange(unrolled.bounds[-1]) - unrolled.spread(unrolled.first)
        place += unrolled.spread(np.where(is_opened, first_cut - groups.first, 0))
        rows = unrolled.spread(groups.first) + place % unrolled.spread(groups.sizes)
        is_cut = at[rows]
        is_cut[unrolled.first] = is_cut[unrolled.last] = False
        ends = np.cumsum(1 + is_cut)
        bounds = np.sort(np.concatenate([[0], ends[is_cut] - 1, ends[unrolled.last]]))
        return Groups(bounds), rows.repeat(1 + is_cut)


def turning(points: Array, chained: Chained, arm: int = ARM) -> Array:
    """The angle at each point between the chords behind it and ahead; clockwise is positive."""
    ax, ay = (points - points[chained.shifted(-arm)]).T
    bx, by = (points[chained.shifted(arm)] - points).T
    return np.arctan2(ax * by - ay * bx, ax * bx + ay * by)


def corners(points: Array, chained: Chained) -> Mask:
    """The points that turn most in their neighbourhood, and more than a curve there would."""
    turn = turning(points, chained)
    sharpness = abs(turn)
    is_peak = np.ones(len(points), bool)
    for step in range(1, ARM + 1):
        is_peak &= sharpness >= sharpness[chained.shifted(step)]
        is_peak &= sharpness > sharpness[chained.shifted(-step)]
    around = [turn[chained.shifted(step)] * np.sign(turn) for step in (-2 * ARM, 2 * ARM)]
    return is_peak & (sharpness > SHARP + np.minimum(*around).clip(0))
