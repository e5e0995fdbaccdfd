"""A page's objects, as polygons with holes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from edgecli.arrays import Array, Size
from edgecli.contours.subpixel import Points, locate
from edgecli.measurement import outlines, splitting
from edgecli.measurement.outlines import Rings
from edgecli.measurement.page import PageEdges
from edgecli.measurement.regions import WALL, borders, components, watershed
from edgecli.measurement.segmentation import foreground, relief
from edgecli.system.parallel import map_parts

RIM = 3  # pixels deep, on average
LEAST_AREA = 9  # pixels. Anything smaller is a speck, whose outline is the operator's own


def find_objects(page: PageEdges, min_length: float) -> Rings:
    """Labelled from 1 in raster order. ``min_length`` is the least outline, in page pixels."""
    view, size = page.response.view, page.field.strength.shape
    steps: list[Callable[[PageEdges], Any]] = [_regions, _edge_points]
    objects, points = map_parts(lambda step: step(page), steps, view.workspace.threads)
    outlines.with_centres_sorted(objects, points)
    objects = components(objects)
    rings = outlines.along_edges(outlines.trace(objects), points, size)
    rings = _large_enough(rings, size, min_length * view.scale)
    numbers = np.unique(rings.label, return_inverse=True)[1] + 1
    offset = page.response.detector.tracing.offset
    return Rings(page.on_page(rings.points + offset), rings.groups, numbers)


def _regions(page: PageEdges) -> Array:
    strength, (low, high) = page.field.strength, page.low_and_high
    height = relief(strength, float(strength.max()))
    if page.field.inside is not None:
        return splitting.at_necks(_as_predicted(page, height))
    objects = _without_specks(components(foreground(page, height)), strength, high)
    return splitting.at_necks(splitting.at_edges(objects, strength, strength <= low, height))


def _edge_points(page: PageEdges) -> Points:
    field, tracing = page.field, page.response.detector.tracing
    points = locate(page.edges.pixels[:] & field.candidates, field, tracing.pull)
    uphill = tracing.uphill
    return points._replace(x=points.x + uphill * points.nx, y=points.y + uphill * points.ny)


def _large_enough(rings: Rings, size: Size, least_length: float) -> Rings:
    """An object's holes go with it."""
    (x, y), groups, label = rings.points.T, rings.groups, rings.label
    areas, steps = rings.areas(), np.hypot(x - x[groups.following], y - y[groups.following])
    is_cut = (x == -0.5) | (y == -0.5) | (x == size[1] - 0.5) | (y == size[0] - 0.5)
    length, cut = groups.sum(steps), groups.sum(steps * is_cut)
    # What is cut off more than it is seen, and only just in view, is a rim of the surroundings.
    is_rim = (2 * cut > length) & (areas < RIM * cut)
    is_large = ~is_rim & (abs(areas) >= LEAST_AREA) & (length >= least_length)
    return rings.only(is_large & np.isin(label, label[is_large & (areas > 0)]))


def _as_predicted(page: PageEdges, height: Array) -> Array:
    """From a model that says what is inside. Its edges part the objects that touch."""
    field, (_, high) = page.field, page.low_and_high
    assert field.inside is not None
    is_inside = field.inside > 0.5
    if page.valid is not None:
        is_inside &= page.valid
    cores = components(is_inside & (field.strength < high))
    cores *= (np.bincount(cores.ravel()) >= 4).take(cores)
    return components(watershed(np.where(is_inside, cores, WALL), height).clip(0))


def _without_specks(objects: Array, strength: Array, high: Array | float) -> Array:
    """Drop the objects whose outline is no edge, on average."""
    before, after = borders(objects)
    owner = np.maximum(objects.take(before), objects.take(after))
    margin = np.maximum(strength.take(before), strength.take(after))
    margin = margin - (high if isinstance(high, float | int) else high.take(before))
    is_kept = np.bincount(owner, margin, int(objects.max()) + 1) > 0
    is_kept[0] = False
    return objects if is_kept[1:].all() else (is_kept * is_kept.cumsum()).astype(np.int32)[objects]


def from_labels(values: Array) -> tuple[Rings, Array]:
    """The exact outlines of a label image's regions, and each ring's value. Zero is no object.

    A value that lies in several places has several labels, which follow each other.
    """
    pieces = components(values)
    sides = outlines.trace(pieces)
    x, y = sides.pixels[sides.groups.first].T
    order = values[y, x].argsort(kind="stable")
    return outlines.along_sides(sides).only(order), values[y, x][order]
