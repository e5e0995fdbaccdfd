"""Measured shapes as an overlay, a label image, GeoJSON, and ImageJ's regions."""

import io
import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from edgecli.arrays import Array, Size
from edgecli.automatic.visibility import choose_background
from edgecli.contours.width import blur
from edgecli.geometry.groups import Groups
from edgecli.image.grid import Grid
from edgecli.image.picture import Picture
from edgecli.measurement.columns import rows_of
from edgecli.measurement.inspection import Check
from edgecli.measurement.outlines import Rings, filled
from edgecli.measurement.page import PageEdges
from edgecli.measurement.shapes import Shapes
from edgecli.render import maps
from edgecli.render.cut_files import Lines
from edgecli.render.vectors import crs_of

PASSES, FAILS = (0, 230, 60), (255, 0, 0)


class Outline(NamedTuple):
    name: str  # its id, or its feature
    rings: list[Array]  # each polygon's outer one, then its holes; or a segment's two ends
    areas: Array  # of those; negative for a hole
    values: dict[str, Any]
    fails: bool = False


def outlines(found: Sequence[Shapes], checks: Sequence[Check] | None, grid: Grid) -> list[Outline]:
    """All the shapes; or with a spec, those that are its features."""
    every = {}
    for kind, table, rings in found:
        parts, areas = np.split(rings.points, rings.groups.bounds[1:]), rings.areas()
        bounds = rings.label.searchsorted(np.arange(len(table["id"]) + 1) + 1).tolist()
        for row, values in enumerate(rows_of(table, min(grid.pixel[:2]))):
            own = slice(*bounds[row : row + 2])
            every[kind, row] = Outline(
                str(values[0]), parts[own], areas[own], dict(zip(table, values, strict=True))
            )
    if checks is None:
        return list(every.values())
    names = {shape: c.feature for c in checks if not c.is_between for shape in c.shapes}
    failed = {shape for check in checks if not check.passes for shape in check.shapes}
    return [
        every[shape]._replace(
            name=name,
            values=every[shape].values
            | {"id": number, "feature": name, "pass": shape not in failed},
            fails=shape in failed,
        )
        for number, (shape, name) in enumerate(names.items(), 1)
    ]


def overlay(
    picture: Picture, shapes: Sequence[Outline], remarks: Sequence[str], stretch: bool
) -> Array:
    """Lines and text grow with the picture, to be read when it is fitted to a screen."""
    from PIL import Image, ImageDraw, ImageFont

    picture = maps.stretched(picture) if stretch else picture
    shown = Image.fromarray(maps.as_shown(picture, choose_background(picture, "color")))
    pen, zoom = ImageDraw.Draw(shown), max(max(picture.size) / maps.SCREEN, 1)
    room = math.sqrt(math.prod(picture.size) / max(len(shapes), 1)) / 3
    font = ImageFont.load_default(round(np.clip(room, max(7 * zoom, 10), 16 * zoom)))

    def write(place: Array, text: str, colour: tuple[int, ...], anchor: str) -> None:
        xy, rim = place.tolist(), round(zoom)
        pen.text(xy, text, colour, font, anchor, stroke_width=rim, stroke_fill="black")

    in_order = sorted(shapes, key=lambda shape: shape.fails)
    for shape in in_order:
        for ring in shape.rings:
            points = np.rint(np.vstack([ring, ring[:1]])).ravel().tolist()
            pen.line(points, FAILS if shape.fails else PASSES, round(1.4 * zoom))
    for shape in in_order:  # on the outline, where concentric shapes are apart
        ring = shape.rings[0]
        place = ring.mean(axis=0) if len(ring) == 2 else ring[ring[:, 1].argmin()]
        margin = np.array([font.getlength(shape.name) / 2, 16 * zoom])
        place = np.minimum(np.maximum(place, margin), np.subtract(shown.size, (margin[0], 0)))
        write(place, shape.name, FAILS if shape.fails else PASSES, "md")
    for line, remark in enumerate(dict.fromkeys(remarks)):
        write(zoom * np.array([8, 8 + 18 * line]), remark, FAILS, "la")
    return np.asarray(shown)


def labels(shapes: Sequence[Outline], size: Size) -> Array:
    """Each pixel has the id of the smallest shape that holds its centre."""
    ids = np.array([shape.values["id"] for shape in shapes] or [0])
    fitting = [kind for kind in (np.uint16, np.uint32) if (ids.astype(kind) == ids).all()]
    image = np.zeros(size, fitting[0] if fitting else float)
    last = np.subtract(size[::-1], 1)
    for shape in sorted(shapes, key=lambda shape: -shape.areas.sum()):
        points = np.concatenate(shape.rings)
        if len(points) == 2:
            steps = math.ceil(abs(points[1] - points[0]).max()) + 1
            x, y = np.rint(np.linspace(points[0], points[1], steps)).clip(0, last).astype(int).T
            image[y, x] = shape.values["id"]
            continue
        corners = np.rint([points.min(axis=0), points.max(axis=0)]).clip(0, last).astype(int)
        (left, top), (right, bottom) = corners
        box = image[top : bottom + 1, left : right + 1]
        groups = Groups.of_sizes(list(map(len, shape.rings)))
        rings = Rings(points - (left, top), groups, np.ones(len(groups), int))
        box[filled(rings, (len(box), box.shape[1])) > 0] = shape.values["id"]
    return image


def geojson(shapes: Sequence[Outline], grid: Grid) -> bytes:
    a, b, _, d, e, _ = grid.to_map
    digits = grid.map_decimals
    sense = 1 if a * e > b * d else -1  # outer rings must run anticlockwise on the map

    def geometry(shape: Outline) -> dict[str, Any]:
        rings = [(grid.on_map(ring).round(digits) + 0.0).tolist() for ring in shape.rings]
        if len(rings[0]) == 2:
            return {"type": "LineString", "coordinates": rings[0]}
        polygons: list[list[Any]] = []
        for ring, area in zip(rings, shape.areas, strict=True):
            if area > 0:
                polygons.append([])
            polygons[-1].append([*ring, ring[0]][::sense])
        if len(polygons) == 1:
            return {"type": "Polygon", "coordinates": polygons[0]}
        return {"type": "MultiPolygon", "coordinates": polygons}

    def feature(shape: Outline) -> str:
        values = {name: value if value == value else None for name, value in shape.values.items()}
        return json.dumps({"type": "Feature", "properties": values, "geometry": geometry(shape)})

    features = ",".join(f"\n{feature(shape)}" for shape in shapes)
    return f'{{"type": "FeatureCollection"{crs_of(grid)}, "features": [{features}]}}\n'.encode()


def lines(shapes: Sequence[Outline], edges: PageEdges | None) -> Lines:
    """With no ``edges`` they are those of labels, whose corners are sharp already."""
    rings = [ring for shape in shapes for ring in shape.rings]
    groups = Groups.of_sizes(list(map(len, rings)))
    points, scale, softness = np.concatenate([np.empty((0, 2)), *rings]), 1.0, 0.0
    if edges is not None:
        scale, softness = edges.response.view.scale, blur(edges.edges.pixels[:], edges.field)
    return Lines(points, groups.bounds, groups.sizes > 2, scale, softness)


def roi(shapes: Sequence[Outline]) -> bytes:
    """ImageJ has a pixel's corner at whole numbers."""
    import zipfile

    from roifile import ROI_TYPE, ImagejRoi

    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for number, shape in enumerate(shapes, 1):
            rings = [Grid().from_corner(ring).astype(np.float32) for ring in shape.rings]
            region = ImagejRoi.frompoints(np.concatenate(rings), name=shape.name)
            region.roitype = ROI_TYPE.POLYLINE if len(rings[0]) == 2 else ROI_TYPE.POLYGON
            if len(rings) > 1:  # a path, of the steps move (0), line (1) and close (4)
                steps = [np.column_stack([np.arange(len(ring)) > 0, ring]) for ring in rings]
                path = np.concatenate([np.append(each, 4) for each in steps]).astype(np.float32)
                box = {side: getattr(region, side) for side in ("left", "top", "right", "bottom")}
                region = ImagejRoi(
                    roitype=ROI_TYPE.RECT,
                    name=shape.name,
                    multi_coordinates=path,
                    shape_roi_size=len(path),
                    **box,
                )
            archive.writestr(zipfile.ZipInfo(f"{number:04}.roi"), region.tobytes())  # with no date
    return stream.getvalue()
