"""view → smoothers → operator → thinning → thresholds → linking."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from edgecli import progress, rows
from edgecli.arrays import Array, Plane, Stack
from edgecli.operators import Method
from edgecli.parallel import map_pieces
from edgecli.pipeline.levels import rows_needed, settle_levels
from edgecli.pipeline.response import respond
from edgecli.pipeline.settings import Settings
from edgecli.pipeline.smoothing import smoothed
from edgecli.pipeline.view import View
from edgecli.rows import Rows, Store
from edgecli.stages.link import drop_short, link
from edgecli.stages.marks import Field
from edgecli.stages.sparse import Sparse
from edgecli.stages.strips import Strip, cut
from edgecli.stages.thresholds import Level, Survey, sampled_blocks


class Whole(NamedTuple):
    """The planes of a Field, for a whole page."""

    gx: Rows
    gy: Rows
    strength: Rows
    marks: Rows
    second: Rows | None = None
    ink: Rows | None = None

    def field(self, band: slice = slice(None)) -> Field:
        return Field._make(None if plane is None else plane[band] for plane in self)


class Edges(NamedTuple):
    edges: Rows
    strength: Rows | None  # only if asked for
    low: float  # of local thresholds, the medians
    high: float
    detail: Whole | None  # the gradient, and the marks before thresholds; only if asked for
    joins: Sequence[Array] = ()  # the ways by which loose ends were joined, already in ``edges``


def find_edges(
    view: View, settings: Settings, *, detail: bool, edges_only: bool, threads: int
) -> Edges:
    """Without ``detail`` this keeps five bytes a pixel, and with ``edges_only`` about two."""
    method, measuring = settings.op.method, 0.4 if settings.pre else 0
    with progress.within(0, measuring):
        scan = _Scan(view, settings, threads)
    if method.settle:
        method = method.settle(scan.source(band.rows) for band in cut(scan.size, reach=0))
    is_sparse = edges_only and not detail and _may_be_sparse(view, settings, method)
    sampled = rows_needed(view, settings, method) if is_sparse else None
    with progress.within(measuring, 0.7):
        strength, marks, whole, survey = scan.measure(method, detail, sampled)
    low, high = settle_levels(view, settings, method, survey, strength)

    edges: Store
    with progress.within(0.7, 0.9):
        if method.link:
            edges = method.link(scan.field, low, high)
        else:
            edges = link(rows.copy(marks) if detail else marks, strength, low, high, threads)
    with progress.within(0.9, 1):
        if method.prune and settings.thin:
            edges = _pruned(method, edges, strength, high)
        # Lengths are given in the picture's own pixels.
        edges = drop_short(edges, math.ceil(settings.min_length * view.scale), threads)
    joins: Sequence[Array] = ()
    if settings.close and not method.exact:
        from edgecli.stages.close import close

        edges, valid = edges[:], None if view.valid is None else view.valid[:]
        joins = close(edges[:], strength[:], settings.close * view.scale, valid)
    kept = None if edges_only else strength
    return Edges(edges, kept, _typical(low), _typical(high), whole, joins)


def _may_be_sparse(view: View, settings: Settings, method: Method) -> bool:
    """Whether the strength is worth sparing, and nothing after linking will read it."""
    is_large = math.prod(view.size) > rows.BAND_PIXELS and not rows.is_streamed(view.size)
    return is_large and settings.thin and not (method.prune or settings.close)


def _pruned(method: Method, edges: Rows, strength: Rows, high: Level) -> Store:
    assert method.prune is not None
    margin = method.reach and 2 * method.reach
    if isinstance(high, float | int):
        return rows.with_margin(partial(method.prune, high=high), margin, edges, strength)
    return rows.with_margin(method.prune, margin, edges, strength, high)


def _typical(level: Level) -> float:
    if isinstance(level, float | int):
        return float(level)
    return float(np.median(level[:: max(len(level) // 64, 1)][:, ::8]))


class _Scan:
    """Applies operators to a view, a strip at a time."""

    def __init__(self, view: View, settings: Settings, threads: int):
        self.settings, self.threads = settings, threads
        self.unsmoothed, self.size, self.valid = view.source, view.size, view.valid
        self.source = smoothed(view.source, view.size, settings.pre, threads)

    def field(self, method: Method) -> Field:
        whole = self.measure(method, detail=True)[2]
        assert whole is not None
        return whole.field()

    def measure(
        self, method: Method, detail: bool, sampled: Sequence[int] | None = None
    ) -> tuple[Store, Store, Whole | None, Survey]:
        """Given ``sampled``, the strength is kept only in those rows and at the marks."""
        marks = rows.empty(self.size, bool)
        strength = rows.empty(self.size, np.float32) if sampled is None else Sparse(marks, sampled)
        # Untouched memory costs nothing, so ``second`` is free for the operators that have none.
        gx, gy, second, ink = rows.Planes(4, self.size if detail else (0, 0), np.float32).channels
        survey = Survey(method.cap)

        def work(strip: Strip) -> tuple[bool, bool]:
            planes = self.source(strip.padded)
            valid = None if self.valid is None else self.valid[strip.padded]
            part = respond(
                method, planes, strip.inner, valid, thin=self.settings.thin, detail=detail
            )
            marks[strip.rows] = part.marks
            strength[strip.rows] = part.strength[: len(part.marks)]
            masked_out = 0 if valid is None else int(np.count_nonzero(~valid[strip.inner]))
            self._survey(survey, planes, part.strength, strip, masked_out)
            if part.field is None:
                return False, False
            gx[strip.rows], gy[strip.rows] = part.field.gx, part.field.gy
            if part.field.second is not None:
                second[strip.rows] = part.field.second
            if part.field.ink is not None:
                ink[strip.rows] = part.field.ink
            return part.field.second is not None, part.field.ink is not None

        # Thinning looks one row further than the operator does.
        reach = None if method.reach is None else method.reach + 1
        has_second, has_ink = max(map_pieces(work, cut(self.size, reach), self.threads))
        optional = second if has_second else None, ink if has_ink else None
        whole = Whole(gx, gy, strength, marks, *optional) if detail else None
        return strength, marks, whole, survey

    def _survey(
        self, survey: Survey, planes: Stack, strength: Plane, strip: Strip, masked_out: int
    ) -> None:
        survey.add_strengths(strength[: strip.rows.stop - strip.rows.start], masked_out)
        if self.settings.high is None and not self.settings.op.method.exact:
            down, columns = sampled_blocks(*self.size)
            first, end = (bisect_left(down.data, y) for y in (strip.rows.start, strip.rows.stop))
            ours = down[first:end] - strip.rows.start
            for plane in self.unsmoothed(strip.padded) if self.settings.pre else planes:
                survey.add_ranges(
                    plane[strip.inner.start :][: len(strength)], strength, ours, columns
                )
