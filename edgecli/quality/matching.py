"""Precision and recall, by matching found and true pixels one to one (Martin et al., 2004)."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.quality.skeleton import skeleton

TOLERANCE = 0.0075  # of the image's diagonal, as in the Berkeley benchmark


class Matches(NamedTuple):
    """Counts of pixels. Two empty maps score 1; one empty map scores 0."""

    right: int = 0  # found, and matched in anyone's map
    found: int = 0
    recalled: int = 0  # true and matched, summed over everyone's maps
    true: int = 0

    @classmethod
    def total(cls, parts: Iterable["Matches"]) -> "Matches":
        return cls(*map(sum, zip(*parts, strict=True)))

    @property
    def precision(self) -> float:
        return self.right / self.found if self.found else float(not self.true)

    @property
    def recall(self) -> float:
        return self.recalled / self.true if self.true else float(not self.found)

    @property
    def f(self) -> float:
        both = self.precision + self.recall
        return 2 * self.precision * self.recall / both if both else 0.0


def match(found: Mask, truths: Sequence[Mask], tolerance: float | None = None) -> Matches:
    """Match a map against each person's, within ``tolerance`` pixels.

    Both sides are thinned first, so that any map matches itself in full.
    """
    diagonal = float(np.hypot(*found.shape))
    reach = TOLERANCE * diagonal if tolerance is None else min(tolerance, diagonal)
    lines = skeleton(found)
    before = np.zeros(lines.size + 1, np.int32)  # how many found pixels precede each place
    np.cumsum(lines, out=before[1:])
    right = np.zeros(before[-1], bool)
    recalled = true = 0
    for truth in truths:
        degrees, candidates = _within_reach(skeleton(truth), before, reach)
        matched = _largest_matching(degrees, candidates, len(right))
        right[matched] = True
        recalled += len(matched)
        true += len(degrees)
    return Matches(int(right.sum()), len(right), recalled, true)


def _within_reach(truth: Mask, before: Array, reach: float) -> tuple[Array, Array]:
    """How many found pixels each true one could match, and their numbers, laid end to end.

    Found pixels are numbered in reading order, so those in one row of a disc are a run of numbers.
    """
    width = truth.shape[1]
    y, x = np.divmod(np.flatnonzero(truth)[:, None], width)
    rise = np.arange(-int(reach), int(reach) + 1)
    half = np.sqrt(reach**2 - rise**2).astype(int)
    row = (y + rise) * width
    # Rows above and below the image clip to empty runs.
    first = before.take(row + np.maximum(x - half, 0), mode="clip")
    lengths = before.take(row + np.minimum(x + half + 1, width), mode="clip") - first
    places = np.cumsum(lengths) - lengths.ravel()
    candidates = np.repeat((first.ravel() - places).astype(np.int32), lengths.ravel())
    candidates += np.arange(len(candidates), dtype=np.int32)
    return lengths.sum(axis=1), candidates


def _largest_matching(degrees: Array, candidates: Array, found: int) -> Array:
    """The found pixels in a largest matching: the flow source → true → found → sink."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    true = len(degrees)
    source, sink = true + found, true + found + 1
    heads = np.concatenate([candidates + true, np.full(found, sink), np.arange(true)], dtype="i4")
    starts = np.concatenate([[0], degrees, np.ones(found, int), [true, 0]]).cumsum(dtype="i4")
    network = csr_array((np.ones_like(heads), heads, starts), shape=(sink + 1, sink + 1))
    into_sink = maximum_flow(network, source, sink, method="dinic").flow[[sink]]
    return into_sink.indices[into_sink.data != 0] - true
