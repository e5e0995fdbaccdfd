"""``--steady``: what is chosen from the picture, chosen once from a sample of a file's pages."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edgecli.automatic.statistics import Statistics
from edgecli.detection.plan import Plan
from edgecli.detection.preparation import valid_pixels, view_of
from edgecli.detection.response import respond
from edgecli.detection.thresholds import choose_thresholds
from edgecli.edges.thresholds import Thresholds
from edgecli.image import rows
from edgecli.image.picture import Picture
from edgecli.image.rows import Rows
from edgecli.image.view import View
from edgecli.image.workspace import Workspace
from edgecli.operators import Choice, Detector

SAMPLED_PAGES = 7  # their median outvotes three that are blank, or in which something passes by
MEMORY = 16 * SAMPLED_PAGES  # bytes a pixel, for the samples and the local thresholds of each

Scaling = Callable[[Statistics, int], float]


class Steady(NamedTuple):
    black: float
    white: float
    plan: Plan  # with the scale and the background settled
    thresholds: Thresholds

    def ranged(self, picture: Picture) -> Picture:
        return picture._replace(black=self.black, white=self.white)


def sampled_pages(numbers: Sequence[int]) -> list[int]:
    """The middles of equal parts, which keep clear of a fade at either end."""
    count = min(SAMPLED_PAGES, len(numbers))
    return [numbers[(2 * part + 1) * len(numbers) // (2 * count)] for part in range(count)]


def choose_steady(
    sample: Sequence[Picture], plan: Plan, mask: Rows | None, workspace: Workspace
) -> Steady:
    """Each choice depends on those before it. The pictures have one size."""
    black, white = min(each.black for each in sample), max(each.white for each in sample)
    ranged = [picture._replace(black=black, white=white) for picture in sample]

    def views(plan: Plan) -> Iterator[View]:
        for picture in ranged:
            yield view_of(picture, valid_pixels(picture, mask), plan, workspace)

    widths, own = [], plan.settings.op.detector.scaling

    def noted(statistics: Statistics, side: int) -> float:
        widths.append(own(statistics, side) if own else 0)
        return widths[-1]

    backgrounds = [view.background for view in views(_scaled_by(own and noted, plan))]
    plan = plan._replace(settings=replace(plan.settings, background=_middle(backgrounds)))
    if widths:
        plan = _scaled_by(lambda *_: _middle(widths), plan)
    chosen = [choose_thresholds(respond(view, plan), plan.settings) for view in views(plan)]
    low, high = (_median(each, workspace) for each in zip(*chosen, strict=True))
    return Steady(black, white, plan, Thresholds(low, high))


class _Rescaled(Choice):
    """With another scaling stage. A plain ``--scale`` would not do: auto also removes specks."""

    scaling: Scaling | None = None

    @cached_property
    def detector(self) -> Detector:
        own = super().detector
        return replace(own, scaling=self.scaling) if self.scaling else own


def _scaled_by(scaling: Scaling | None, plan: Plan) -> Plan:
    op = _Rescaled(*plan.settings.op)
    op.scaling = scaling
    return plan._replace(settings=replace(plan.settings, op=op))


def _middle(values: Iterable[float]) -> float:
    in_order = sorted(values)
    return in_order[(len(in_order) - 1) // 2]


def _median(thresholds: Sequence[float | Rows], workspace: Workspace) -> float | Rows:
    """Of local ones, at each pixel."""
    planes = [each for each in thresholds if not isinstance(each, float | int)]
    if not planes:
        return _middle(each for each in thresholds if isinstance(each, float | int))
    middle, out = (len(planes) - 1) // 2, workspace.empty(planes[0].shape, np.float32)
    for strip in rows.in_steps(len(out), rows.strip_height(len(planes) * out.shape[1])):
        out[strip] = np.sort([plane[strip] for plane in planes], axis=0)[middle]
    return out
