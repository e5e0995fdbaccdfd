"""The edges from which a page is measured, with defaults that suit measuring."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask, Plane, Size, Stack
from edgecli.automatic.thresholds import FromNoise
from edgecli.contours.width import half_width
from edgecli.detection.linking import Edges, link_edges
from edgecli.detection.plan import Plan
from edgecli.detection.preparation import view_of
from edgecli.detection.response import PageResponse, respond
from edgecli.detection.thresholds import choose_thresholds
from edgecli.edges.suppression import Field
from edgecli.edges.thresholds import AUTO, LOW_OVER_HIGH, Thresholds
from edgecli.image.grid import rescaled
from edgecli.image.picture import Picture
from edgecli.image.rows import Rows
from edgecli.image.workspace import Workspace

# Shares of the strongest edges: between these, the noise decides what is an edge.
NEVER, ALWAYS = 0.06, 0.12
WIDEST, USUAL_WIDTH = 3.5, 2.2  # pixels from an edge's crest to half of its strength
LEAST_SIDE = 64  # of a reduced copy


class PageEdges(NamedTuple):
    """On the working copy, which ``--scale`` may have reduced."""

    response: PageResponse
    thresholds: Thresholds
    edges: Edges
    size: Size  # the page's own

    @property
    def field(self) -> Field:
        assert self.response.field is not None
        return self.response.field.rows(slice(None))

    @property
    def planes(self) -> Stack:
        return self.response.source(slice(None))

    @property
    def valid(self) -> Mask | None:
        return None if self.response.view.valid is None else self.response.view.valid[:]

    @property
    def low_and_high(self) -> list[Plane | float]:
        return [each if isinstance(each, float | int) else each[:] for each in self.thresholds]

    def half_width(self) -> float:
        return half_width(self.edges.pixels[:], self.field)

    def on_page(self, points: Array) -> Array:
        working = self.response.view.size
        return points if working == self.size else rescaled(points, working[::-1], self.size[::-1])


def edges_of(picture: Picture, valid: Rows | None, plan: Plan, workspace: Workspace) -> PageEdges:
    """The automatic scale is 1, unless the edges are too soft or too noisy to be found there."""

    def at(scale: float | str) -> PageEdges:
        settings = replace(plan.settings, scale=scale)
        own = plan._replace(settings=settings)
        response = respond(view_of(picture, valid, own, workspace), own)
        rule = response.detector.thresholding
        if isinstance(rule, FromNoise):  # which by itself keeps only the strongest tenth
            strongest = response.histograms.strengths.percentile(99.8)
            rule = rule._replace(cap=min(rule.cap, ALWAYS * strongest))
            response = response._replace(detector=replace(response.detector, thresholding=rule))
        thresholds = choose_thresholds(response, settings)
        if isinstance(rule, FromNoise) and settings.is_automatic:
            least = LOW_OVER_HIGH * NEVER * strongest, NEVER * strongest
            thresholds = Thresholds(*map(_at_least, thresholds, least))
        return PageEdges(
            response, thresholds, link_edges(response, thresholds, settings), picture.size
        )

    detector = plan.settings.op.detector
    if plan.settings.scale != AUTO or not (
        detector.scaling and isinstance(detector.thresholding, FromNoise)
    ):
        return at(plan.settings.scale)
    page = at_first = at(1.0)
    scale, width = 1.0, page.half_width()
    while width > WIDEST and min(picture.size) * scale > 2 * LEAST_SIDE:
        scale = float(
            f"{max(scale * max(USUAL_WIDTH / width, 0.25), LEAST_SIDE / min(picture.size)):.2g}"
        )
        width = (page := at(scale)).half_width()
    return at_first if width == np.inf else page


def _at_least(threshold: float | Rows, least: float) -> float | Rows:
    return max(threshold, least) if isinstance(threshold, float | int) else threshold[:].clip(least)
