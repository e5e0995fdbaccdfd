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
from edgecli.detection.result import typical
from edgecli.detection.settings import Settings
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
CLEAR = 2  # the strongest edge over the high threshold, where outlines are found whole
CLEARER = 1.3  # the least gain in that for which a picture is halved. White noise gives 2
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

    def clarity(self) -> float:
        """The strongest edge over the high threshold."""
        high = typical(self.thresholds.high)
        return self.response.histograms.strengths.percentile(100) / high if high else np.inf

    def on_page(self, points: Array) -> Array:
        working = self.response.view.size
        return points if working == self.size else rescaled(points, working[::-1], self.size[::-1])


def edges_of(picture: Picture, valid: Rows | None, plan: Plan, workspace: Workspace) -> PageEdges:
    """The automatic scale is 1, unless the edges are too soft or too noisy to be found there."""

    def at(scale: float | str) -> PageEdges:
        own = plan._replace(settings=replace(plan.settings, scale=scale))
        response = respond(view_of(picture, valid, own, workspace), own)
        thresholds = _thresholds(response, own.settings)
        edges = link_edges(response, thresholds, own.settings)
        return PageEdges(response, thresholds, edges, picture.size)

    picture, detector = _without_hot_pixels(picture), plan.settings.op.detector
    is_scalable = detector.scaling and isinstance(detector.thresholding, FromNoise)
    if plan.settings.scale != AUTO or not is_scalable:
        return at(plan.settings.scale)
    scale, least = 1.0, LEAST_SIDE / min(picture.size)
    page = at_first = at(scale)
    while scale > 2 * least:
        width = page.half_width()
        is_noisy = plan.settings.is_automatic and page.clarity() < CLEAR
        if width <= WIDEST and not is_noisy:
            break
        step = max(USUAL_WIDTH / width, 0.25) if width > WIDEST else 0.5
        scale = float(f"{max(scale * step, least):.2g}")
        smaller = at(scale)
        if width <= WIDEST and smaller.clarity() < CLEARER * page.clarity():
            break  # it is faint, and not noisy
        page = smaller
    return page if page is at_first or page.half_width() < np.inf else at_first


def _thresholds(response: PageResponse, settings: Settings) -> Thresholds:
    """Those of detect keep only the strongest tenth of the pixels, which may be too few objects."""
    rule = response.detector.thresholding
    if not isinstance(rule, FromNoise):
        return choose_thresholds(response, settings)
    strongest = response.histograms.strengths.percentile(99.8)
    rule = rule._replace(cap=min(rule.cap, ALWAYS * strongest))
    detector = replace(response.detector, thresholding=rule)
    thresholds = choose_thresholds(response._replace(detector=detector), settings)
    if not settings.is_automatic:
        return thresholds
    least = LOW_OVER_HIGH * NEVER * strongest, NEVER * strongest
    return Thresholds(*map(_at_least, thresholds, least))


def _without_hot_pixels(picture: Picture) -> Picture:
    """A lone pixel far above all the others would set the measure of what is strong."""
    if picture.size[0] < 2:
        return picture
    samples = picture.samples[:]
    colours = samples[..., : picture.colours]
    top = float(np.fmax.reduce(np.minimum(colours[:-1:2], colours[1::2]), axis=None))
    limit = 2 * top - float(np.fmin.reduce(colours, axis=None))
    if not np.fmax.reduce(colours, axis=None) > limit:
        return picture
    from scipy import ndimage

    spots = ndimage.label((colours > limit).any(axis=2), np.ones((3, 3)))[0]
    y, x = np.nonzero((np.bincount(spots.ravel()) == 1)[spots])
    samples = samples.copy()
    samples[y, x, : picture.colours] = np.minimum(colours[y, x], top)
    return picture._replace(samples=samples)


def _at_least(threshold: float | Rows, least: float) -> float | Rows:
    return max(threshold, least) if isinstance(threshold, float | int) else threshold[:].clip(least)
