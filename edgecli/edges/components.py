"""Weighing the connected components of a map that is seen a strip at a time.

Each strip is labelled alone. The components that touch its first or last row are then joined in one
sweep down and one back up, so the cost does not depend on how often a line winds through them.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.image.rows import Store, strips_of
from edgecli.native import loops
from edgecli.system import progress
from edgecli.system.parallel import map_parts

# For some rows: the candidates, and those among them that weigh 1. The others weigh nothing.
Weigh = Callable[[slice], tuple[Mask, Mask]]


class _Row(NamedTuple):
    """The marked pixels of a strip's first or last row."""

    x: Array
    component: Array  # an index into its rim's arrays


class _Rim(NamedTuple):
    """The components of a strip that may go on in its neighbours."""

    labels: Array
    weights: Array  # within this strip
    top: _Row
    bottom: _Row


def keep_heavy(weigh: Weigh, least: int, out: Store, threads: int) -> None:
    """Write the components that weigh at least ``least``. ``weigh`` may read ``out``."""
    cuts = strips_of(out)
    rims: Sequence[_Rim] = []
    totals: Sequence[Array] = []

    def find_rim(index: int) -> _Rim:
        return _rim(*_label(*weigh(cuts[index])))

    def write(index: int) -> None:
        candidates, weighty = weigh(cuts[index])
        labels, weights = _label(candidates, weighty)
        if rims:
            weights[rims[index].labels] = totals[index]
        kept, places = np.zeros(candidates.shape, bool), np.flatnonzero(candidates)
        kept.ravel()[places] = (weights >= least)[labels.ravel()[places]]
        out[cuts[index]] = kept

    half = 0.5 if len(cuts) > 1 else 0
    if half:
        with progress.within(0, half):
            rims = map_parts(find_rim, range(len(cuts)), threads)
        totals = _whole_weights(rims)
    with progress.within(half, 1):
        map_parts(write, range(len(cuts)), threads)


def _label(candidates: Mask, weighty: Mask) -> tuple[Array, Array]:
    labels = np.empty(candidates.shape, np.int32)
    count = loops.label(np.ascontiguousarray(candidates), labels)
    return labels, np.bincount(labels[weighty], minlength=count + 1)


def _rim(labels: Array, weights: Array) -> _Rim:
    top, bottom = (np.flatnonzero(labels[y]).astype(np.int32) for y in (0, -1))
    own, components = np.unique(np.append(labels[0, top], labels[-1, bottom]), return_inverse=True)
    above, below = np.split(components.astype(np.int32), [len(top)])
    return _Rim(own, weights[own], _Row(top, above), _Row(bottom, below))


def _whole_weights(rims: Sequence[_Rim]) -> list[Array]:
    """For each strip, what the components of its rim weigh in the whole map.

    On the way down, a group is the components of a strip that are joined within it or above it.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    groups = [np.arange(len(rims[0].labels))]  # of each component
    weights = [rims[0].weights]  # of each group, with all that it has above
    successors = []  # of each group, in the next strip; −1 where it ends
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

    for strip in reversed(range(len(successors))):
        goes_on = successors[strip] >= 0
        weights[strip] = weights[strip].copy()
        weights[strip][goes_on] = weights[strip + 1][successors[strip][goes_on]]
    return [weight[group] for weight, group in zip(weights, groups, strict=True)]


def _touching(upper: _Row, lower: _Row) -> tuple[Array, Array]:
    """The pairs of components that touch across the border between two strips."""
    above, below = [], []
    for shift in -1, 0, 1:
        _, one, other = np.intersect1d(upper.x + shift, lower.x, True, return_indices=True)
        above.append(upper.component[one])
        below.append(lower.component[other])
    return np.concatenate(above), np.concatenate(below)
