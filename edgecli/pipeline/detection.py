"""channel → smoothers → operator → thinning → thresholds → linking."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask, Plane, Stack
from edgecli.errors import Error
from edgecli.operators import Method
from edgecli.parallel import map_pieces
from edgecli.picture import Picture
from edgecli.pipeline.settings import Settings
from edgecli.pipeline.smoothing import smoothed
from edgecli.stages import colour
from edgecli.stages.fill import fill_from_nearest
from edgecli.stages.link import drop_short, link
from edgecli.stages.marks import Field, mark
from edgecli.stages.strips import Strip, cut
from edgecli.stages.thresholds import Survey, complete, sampled_blocks


class Edges(NamedTuple):
    edges: Mask
    strength: Plane
    low: float
    high: float
    field: Field | None  # the gradient, and the marks before thresholds; only if asked for


def find_edges(
    picture: Picture, settings: Settings, mask: Mask | None, *, detail: bool, threads: int
) -> Edges:
    """Without ``detail`` this needs five bytes a pixel: the strength and the marks."""
    method = settings.op.method
    scan = _Scan(picture, settings, mask, threads)
    strength, marks, field, survey = scan.measure(method, detail)

    low, high = (t and survey.level(t, strength) for t in (settings.low, settings.high))
    low, high = complete(low, high, method.thresholds or survey.automatic(picture.quantum))

    if method.link:
        edges = method.link(scan.field, low, high)
    else:
        edges = link(marks.copy() if detail else marks, strength, low, high)
    return Edges(drop_short(edges, settings.min_length), strength, low, high, field)


class _Scan:
    """A picture made ready for operators, which it applies a strip at a time."""

    def __init__(self, picture: Picture, settings: Settings, mask: Mask | None, threads: int):
        self.settings, self.threads, self.size = settings, threads, picture.size
        self.valid = _valid_pixels(picture, mask)
        if self.valid is not None:
            picture = picture._replace(samples=fill_from_nearest(picture.samples, self.valid))

        # Not a method: a cycle through self would keep the picture until the collector next ran.
        def unsmoothed(rows: slice) -> Stack:
            return picture.rows(rows).planes(settings.channels, settings.background)

        self.unsmoothed = unsmoothed
        self.source = smoothed(unsmoothed, self.size, settings.pre, threads)

    def field(self, method: Method) -> Field:
        field = self.measure(method, detail=True)[2]
        assert field is not None
        return field

    def measure(self, method: Method, detail: bool) -> tuple[Plane, Mask, Field | None, Survey]:
        kept = Field._fields if detail else ("strength", "marks")
        whole: dict[str, Array] = {}
        survey = Survey()

        def work(strip: Strip) -> None:
            planes = self.source(strip.padded)
            field = self._respond(method, planes, strip)
            for name in kept:
                if (part := getattr(field, name)) is not None:
                    if name not in whole:  # setdefault settles a race between two first strips
                        whole.setdefault(name, np.empty(self.size, part.dtype))
                    whole[name][strip.rows] = part[strip.inner]
            self._survey(survey, planes, field.strength, strip)

        # Thinning looks one row further than the operator does.
        reach = None if method.reach is None else method.reach + 1
        map_pieces(work, cut(self.size, reach), self.threads)
        field = Field(**whole) if detail else None
        return whole["strength"], whole["marks"], field, survey

    def _respond(self, method: Method, planes: Stack, strip: Strip) -> Field:
        detect = method.detect
        assert detect is not None
        response = detect(planes) if method.joint else colour.combine(list(map(detect, planes)))
        field = mark(response, thinned=self.settings.thin)
        if self.valid is None:
            return field
        valid = self.valid[strip.padded]
        gx, gy, strength = (np.where(valid, part, np.float32(0)) for part in field[:3])
        return Field(gx, gy, strength, field.marks & valid, field.second)

    def _survey(self, survey: Survey, planes: Stack, strength: Plane, strip: Strip) -> None:
        masked_out = 0 if self.valid is None else int(np.count_nonzero(~self.valid[strip.rows]))
        survey.add_strengths(strength[strip.inner], masked_out)
        if self.settings.high is None:
            rows, columns = sampled_blocks(*self.size)
            first, end = (bisect_left(rows.data, y) for y in (strip.rows.start, strip.rows.stop))
            ours = rows[first:end] - strip.padded.start
            for plane in self.unsmoothed(strip.padded) if self.settings.pre else planes:
                survey.add_ranges(plane, strength, ours, columns)


def _valid_pixels(picture: Picture, mask: Mask | None) -> Mask | None:
    """The finite pixels within the mask, or None if that is all of them."""
    finite = picture.finite()
    if mask is not None and mask.shape != picture.size:
        sizes = (" × ".join(map(str, shape[::-1])) for shape in (mask.shape, picture.size))
        raise Error("the mask is {} pixels, but the image is {}".format(*sizes))
    if mask is None or mask.all():
        return finite
    return mask if finite is None else mask & finite
