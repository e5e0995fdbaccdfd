"""From a picture to a table of its shapes, and their outlines."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.contours.tracing import Contours, trace
from edgecli.detection.plan import Plan
from edgecli.detection.preparation import stored_samples, valid_pixels
from edgecli.errors import Error
from edgecli.geometry.corners import Chained
from edgecli.geometry.fitting import CIRCLE, ELLIPSE, Model
from edgecli.geometry.groups import Groups
from edgecli.geometry.segments import find_segments
from edgecli.image.grid import Grid
from edgecli.image.picture import Picture
from edgecli.image.rows import Rows
from edgecli.image.workspace import Workspace
from edgecli.measurement.columns import COLUMNS, Table
from edgecli.measurement.conics import Edgels, find_conics
from edgecli.measurement.objects import find_objects, from_labels
from edgecli.measurement.outlines import Rings, filled
from edgecli.measurement.page import PageEdges, edges_of
from edgecli.measurement.properties import properties
from edgecli.measurement.segmentation import at_frame
from edgecli.operators import Input


class Shapes(NamedTuple):
    kind: str  # a key of COLUMNS
    table: Table  # in the grid's units, with ``id`` first
    rings: Rings  # in the page's pixels, labelled with their rows from 1. A segment has two points


class Scene:
    """A picture that is being measured. Its edges are found once, when they are first needed."""

    def __init__(
        self, picture: Picture, mask: Rows | None, grid: Grid, plan: Plan, workspace: Workspace
    ) -> None:
        self._picture, self._grid, self._settings = picture, grid, plan.settings
        self._valid = valid_pixels(picture, mask)
        self._find_edges = partial(edges_of, picture, self._valid, plan, workspace)
        self.edges: PageEdges | None = None
        # Shapes are fitted on square pixels of this size, since tolerances are in pixels.
        self._unit = min(grid.pixel[:2])

    def shapes(self, kind: str) -> Shapes:
        if kind == "objects":
            return self._objects()
        if kind == "segments":
            return self._segments()
        return self._conics(kind, CIRCLE if kind == "circles" else ELLIPSE)

    def _found(self) -> PageEdges:
        self.edges = self.edges or self._find_edges()
        return self.edges

    def _objects(self) -> Shapes:
        if self._settings.op.detector.input is Input.SAMPLES:
            rings, values = from_labels(self._label_values())
            ids, row = np.unique(values, return_inverse=True)
            rings = rings._replace(label=row + 1)
        else:
            rings = find_objects(self._found(), self._settings.min_length)
            ids = np.unique(rings.label)
        table = properties(rings._replace(points=self._grid.lengths(rings.points)))

        labels = filled(rings, self._picture.size)
        places = np.flatnonzero(labels != 0)
        beyond = at_frame(self._picture.size, None if self._valid is None else self._valid[:])
        owner = labels.take(places) - 1
        sums = np.bincount(owner, self._stored(places), len(ids))
        with np.errstate(invalid="ignore"):
            mean = sums / np.bincount(owner, minlength=len(ids))
        at_border = np.isin(np.arange(len(ids)) + 1, labels[beyond])
        return self._shapes("objects", table | {"mean": mean, "at_border": at_border}, rings, ids)

    def _label_values(self) -> Array:
        """Colours count as one number, with red as its highest digit."""
        first, *others = planes = stored_samples(self._picture, self._settings.channels)
        if self._picture.has_alpha and len(planes) > 1:
            first, *others = planes[:-1] * (planes[-1] > 0)
        if any((other != first).any() for other in others):
            if first.dtype.kind != "u" or first.itemsize * (1 + len(others)) > 6:
                raise Error("has labels in several channels; pick one with --band")
            digits = 1 << 8 * first.itemsize
            for other in others:
                first = first.astype(np.int64) * digits + other
        values = first if self._valid is None else np.where(self._valid[:], first, 0)
        return values.astype(np.int64) if (values == np.rint(values)).all() else values

    def _stored(self, places: Array) -> Array:
        """The channel's values at these pixels, in the file's own units."""
        picture = self._picture
        if not len(places):
            return np.empty(0)
        samples = picture.samples[:].reshape(-1, picture.samples.shape[2]).take(places, axis=0)
        row = picture._replace(samples=samples[None], curve=None)
        values = row.planes(self._settings.channels, 0, np.float64)
        return picture.black + values.mean(axis=0)[0] * ((picture.white - picture.black) or 1)

    @cached_property
    def _edgels(self) -> tuple[Edgels, float]:
        """On square pixels as large as the working copy's; and their size, in the grid's units."""
        page, settings = self._found(), self._settings
        signed, tracing = settings.channels != "color", page.response.detector.tracing
        paths = trace(
            page.edges.pixels[:],
            page.field,
            tracing,
            signed=signed,
            joins=page.edges.joins,
            gap=settings.close * page.response.view.scale,
        )
        contours = Contours.along(paths, page.field)
        unit = self._unit / page.response.view.scale
        chained = Chained(Groups(contours.bounds), contours.closed)
        # --min-length counts connected pixels, and thus lets the short contours among them through.
        is_kept = chained.groups.sizes >= settings.min_length * page.response.view.scale
        # As for objects, a contour must be an edge on average, and not only at its strongest.
        high = page.low_and_high[1]
        if not isinstance(high, float | int):
            x, y = np.rint(contours.points).clip(0, np.subtract(high.shape[::-1], 1)).astype(int).T
            high = high[y, x]
        is_kept &= chained.groups.sum(contours.strength - high) >= 0
        groups, rows = chained.groups.only(is_kept)
        points = self._grid.lengths(page.on_page(contours.points[rows])) / unit
        chained = Chained(groups, contours.closed[is_kept])
        # From the contour itself, since not every operator's direction is exact.
        along = points[chained.shifted(2)] - points[chained.shifted(-2)]
        normals = along[:, ::-1] * (-1, 1) / np.hypot(*along.T).clip(1e-9)[:, None]
        return Edgels(points, normals, chained), unit

    def _conics(self, kind: str, model: Model) -> Shapes:
        edgels, unit = self._edgels
        parameters, form, rms, coverage = find_conics(model, edgels)
        centres, axes = parameters[:, :2] * unit, parameters[:, 2:4] * unit
        major, minor = axes.max(axis=1), axes.min(axis=1)
        angle = np.zeros(len(major))
        if model is ELLIPSE:
            angle = parameters[:, 4] + np.pi / 2 * axes.argmax(axis=1)
        table = {"x": centres[:, 0], "y": centres[:, 1], "diameter": 2 * major, "major": 2 * major}
        table |= {"minor": 2 * minor, "angle": np.degrees(angle), "form": form * unit}
        table |= {"rms": rms * unit, "coverage": coverage}
        order = np.lexsort((centres[:, 0], np.rint((centres[:, 1] - major) / unit)))

        # Enough vertices for a hundredth of a pixel.
        vertices = 4 * np.ceil(6 * np.sqrt(major[order] / self._unit)).astype(np.intp)
        groups = Groups.of_sizes(vertices)
        place = np.arange(groups.bounds[-1]) - groups.spread(groups.first)
        turn, row = 2 * np.pi * place / groups.spread(vertices), order[groups.owner]
        outline = major[row] * np.cos(turn) + 1j * minor[row] * np.sin(turn)
        outline *= np.exp(1j * angle[row])
        points = centres[row] + np.column_stack([outline.real, outline.imag])
        return self._ordered(kind, table, order, points, groups)

    def _segments(self) -> Shapes:
        edgels, unit = self._edgels
        segments = find_segments(edgels.points, edgels.chained)
        starts, ends, form, rms = (values * unit for values in segments)
        (x0, y0), (x1, y1) = starts.T, ends.T
        table = {"x0": x0, "y0": y0, "x1": x1, "y1": y1, "length": np.hypot(x1 - x0, y1 - y0)}
        table |= {"angle": np.degrees(np.arctan2(y1 - y0, x1 - x0)), "form": form, "rms": rms}
        order = np.lexsort((x0 + x1, np.rint((y0 + y1) / unit)))
        points = np.stack([starts[order], ends[order]], axis=1).reshape(-1, 2)
        return self._ordered("segments", table, order, points, Groups.of_sizes([2] * len(order)))

    def _ordered(
        self, kind: str, table: Table, order: Array, points: Array, groups: Groups
    ) -> Shapes:
        ids = np.arange(len(order)) + 1
        rings = Rings(self._grid.pixels(points), groups, ids)
        table = {name: values[order] for name, values in table.items()}
        return self._shapes(kind, table, rings, ids)

    def _shapes(self, kind: str, table: Table, rings: Rings, ids: Array) -> Shapes:
        if "angle" in table:  # of an axis, which has no sense: above −90, and up to 90
            table["angle"] = 90 - (90 - table["angle"].round(4)) % 180
        return Shapes(kind, {"id": ids} | {name: table[name] for name in COLUMNS[kind]}, rings)
