"""Weighing the connected pieces of a map that is seen a band at a time.

Each band is labelled alone. The pieces that touch its first or last row are then joined in one
sweep down and one back up, so the cost does not depend on how often a line winds through the bands.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgecli import progress
from edgecli.arrays import Array, Mask
from edgecli.parallel import map_pieces
from edgecli.rows import Store, bands
from edgecli.stages.core import loops

# For some rows: the marks, and those among them that weigh 1. The others weigh nothing.
Weigh = Callable[[slice], tuple[Mask, Mask]]


class _Row(NamedTuple):
    """The marked pixels of a band's first or last row."""

    x: Array
    piece: Array  # an index into its rim's arrays


class _Rim(NamedTuple):
    """The pieces of a band that may go on in its neighbours."""

    labels: Array
    weights: Array  # within this band
    top: _Row
    bottom: _Row


def keep_heavy(weigh: Weigh, least: int, out: Store, threads: int) -> None:
    """Write the 8-connected pieces that weigh at least ``least``. ``weigh`` may read ``out``."""
    cuts = bands(out)
    rims: Sequence[_Rim] = []
    totals: Sequence[Array] = []

    def find_rim(index: int) -> _Rim:
        return _rim(*_label(*weigh(cuts[index])))

    def write(index: int) -> None:
        marks, weighty = weigh(cuts[index])
        labels, weights = _label(marks, weighty)
        if rims:
            weights[rims[index].labels] = totals[index]
        kept, places = np.zeros(marks.shape, bool), np.flatnonzero(marks)
        kept.ravel()[places] = (weights >= least)[labels.ravel()[places]]
        out[cuts[index]] = kept

    half = 0.5 if len(cuts) > 1 else 0
    if half:
        with progress.within(0, half):
            rims = map_pieces(find_rim, range(len(cuts)), threads)
        totals = _whole_weights(rims)
    with progress.within(half, 1):
        map_pieces(write, range(len(cuts)), threads)


def _label(marks: Mask, weighty: Mask) -> tuple[Array, Array]:
    labels = np.empty(marks.shape, np.int32)
    count = loops.label(np.ascontiguousarray(marks), labels)
    return labels, np.bincount(labels[weighty], minlength=count + 1)


def _rim(labels: Array, weights: Array) -> _Rim:
    top, bottom = (np.flatnonzero(labels[y]).astype(np.int32) for y in (0, -1))
    own, pieces = np.unique(np.append(labels[0, top], labels[-1, bottom]), return_inverse=True)
    above, below = np.split(pieces.astype(np.int32), [len(top)])
    return _Rim(own, weights[own], _Row(top, above), _Row(bottom, below))


def _whole_weights(rims: Sequence[_Rim]) -> list[Array]:
    """For each band, what the pieces of its rim weigh in the whole map.

    On the way down, a group is the pieces of a band that are joined within it or above it.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    groups = [np.arange(len(rims[0].labels))]  # of each piece
    weights = [rims[0].weights]  # of each group, with all that it has above
    successors = []  # of each group, in the next band; −1 where it ends
    for upper, lower in pairwise(rims):
        old = len(weights[-1])
        above, below = _touching(upper.bottom, lower.top)
        size = old + len(lower.labels)
        links = coo_array((np.ones(len(above)), (groups[-1][above], old + below)), (size, size))
        count, joined = connected_components(links, directed=False) if size else (0, below)
        alive, group = np.unique(joined[old:], return_inverse=True)
        renamed = np.full(count, -1, np.int32)
        renamed[alive] = np.arange(len(alive))
        successors.append(renamed[joined[:old]])
        groups.append(group.astype(np.int32))
        weights.append(np.bincount(joined, np.append(weights[-1], lower.weights))[alive])

    for band in reversed(range(len(successors))):
        goes_on = successors[band] >= 0
        weights[band] = weights[band].copy()
        weights[band][goes_on] = weights[band + 1][successors[band][goes_on]]
    return [weight[group] for weight, group in zip(weights, groups, strict=True)]


def _touching(upper: _Row, lower: _Row) -> tuple[Array, Array]:
    """The pairs of pieces that touch across the border between two bands."""
    above, below = [], []
    for shift in -1, 0, 1:
        _, one, other = np.intersect1d(upper.x + shift, lower.x, True, return_indices=True)
        above.append(upper.piece[one])
        below.append(lower.piece[other])
    return np.concatenate(above), np.concatenate(below)
