"""Hysteresis, and the removal of short edges."""

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.edges.sparse import Sparse
from edgecli.edges.thresholds import Thresholds
from edgecli.image import rows
from edgecli.image.rows import Rows, Store
from edgecli.native import loops


def link(candidates: Store, strength: Rows, thresholds: Thresholds, threads: int = 1) -> Store:
    """Keep the candidates of at least ``low`` that are 8-connected to one of at least ``high``.

    Works in place, and returns ``candidates``.
    """
    low, high = thresholds
    if isinstance(candidates, np.ndarray) and isinstance(high, float | int):
        assert isinstance(low, float | int)
        values = strength.at_candidates() if isinstance(strength, Sparse) else strength[:].ravel()
        if len(values):
            loops.link(values, low, high, candidates)  # a flood needs no labels
        return candidates
    if isinstance(candidates, np.ndarray) and candidates.size <= rows.STREAMED_PIXELS:
        values, whole = strength[:], slice(None)
        candidates &= values >= _in_strip(low, whole)
        loops.link((values - _in_strip(high, whole)).ravel(), -np.inf, 0, candidates)
        return candidates
    from edgecli.edges.components import keep_heavy

    def weigh(strip: slice) -> tuple[Mask, Mask]:
        values = strength[strip]
        weak = candidates[strip] & (values >= _in_strip(low, strip))
        return weak, weak & (values >= _in_strip(high, strip))

    keep_heavy(weigh, 1, candidates, threads)
    return candidates


def _in_strip(threshold: float | Rows, strip: slice) -> np.float32 | Array:
    return np.float32(threshold) if isinstance(threshold, float | int) else threshold[strip]


def drop_short(edges: Store, min_length: int, threads: int = 1) -> Store:
    """Remove the 8-connected edges of fewer than ``min_length`` pixels. Works in place."""
    if min_length > 1:
        from edgecli.edges.components import keep_heavy

        keep_heavy(lambda strip: (edges[strip], edges[strip]), min_length, edges, threads)
    return edges
