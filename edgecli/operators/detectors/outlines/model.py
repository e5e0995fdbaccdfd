"""An additive model: each cue goes through a curve of a few straight pieces, and they add up."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array

Cues = Iterable[tuple[str, Array]]  # one at a time, since each has a value for every candidate


class Stage(NamedTuple):
    bias: float
    # For each cue, its values at the knots and the curve's heights there. Beyond, it is level.
    curves: Mapping[str, tuple[Sequence[float], Sequence[float]]]

    def odds(self, cues: Cues) -> Array:
        """The logarithm of the odds that each candidate lies on an outline."""
        total: Array = np.full(1, self.bias, np.float32)
        for name, values in cues:
            knots, heights = self.curves[name]
            # Several times faster than np.interp, which searches for each value's piece.
            for (left, low), (right, high) in pairwise(zip(knots, heights, strict=True)):
                total = total + (values.clip(left, right) - left) * ((high - low) / (right - left))
            total += heights[0]
        return total


def logistic(odds: Array) -> Array:
    return 1 / (1 + np.exp(-odds))
