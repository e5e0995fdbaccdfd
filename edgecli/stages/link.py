"""Hysteresis, and the removal of short edges."""

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.rows import Rows, Store
from edgecli.stages.core import loops
from edgecli.stages.sparse import Sparse
from edgecli.stages.thresholds import Level


def link(marks: Store, strength: Rows, low: Level, high: Level, threads: int = 1) -> Store:
    """Keep the marks of at least ``low`` that are 8-connected to one of at least ``high``.

    Works in place, and returns ``marks``.
    """
    if isinstance(marks, np.ndarray) and isinstance(high, float | int):
        assert isinstance(low, float | int)
        values = strength.at_marks() if isinstance(strength, Sparse) else strength[:].ravel()
        if len(values):
            loops.link(values, low, high, marks)  # a flood needs no labels
        return marks
    from edgecli.stages.pieces import keep_heavy

    def weigh(band: slice) -> tuple[Mask, Mask]:
        values = strength[band]
        weak = marks[band] & (values >= level_of(low, band))
        return weak, weak & (values >= level_of(high, band))

    keep_heavy(weigh, 1, marks, threads)
    return marks


def level_of(level: Level, band: slice) -> np.float32 | Array:
    return np.float32(level) if isinstance(level, float | int) else level[band]


def drop_short(edges: Store, min_length: int, threads: int = 1) -> Store:
    """Remove the 8-connected edges of fewer than ``min_length`` pixels. Works in place."""
    if min_length > 1:
        from edgecli.stages.pieces import keep_heavy

        keep_heavy(lambda band: (edges[band], edges[band]), min_length, edges, threads)
    return edges
