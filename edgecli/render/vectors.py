"""Contours as CSV, JSON and GeoJSON, and as the plain paths of SVG."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.contours.tracing import Contours
from edgecli.image.grid import Grid, decimals
from edgecli.render.numerals import fixed, general, lines

_ROWS_AT_ONCE = 2**14  # few enough to stay in cache


class Syntax(NamedTuple):
    """What stands around the numbers of a path. Pairs are for open, then closed, contours."""

    opening: tuple[bytes, bytes]
    comma: bytes  # between x and y
    between: bytes  # two points
    closing: tuple[bytes, bytes]


def as_csv(contours: Contours, grid: Grid) -> bytes:
    contours, digits = _in_units(contours, grid), _digits(*grid.pixel[:2])
    number = np.arange(len(contours.closed)).repeat(np.diff(contours.bounds))

    def text(rows: slice) -> bytes:
        x, y = (fixed(along, digits) for along in _rounded(contours.points[rows], digits).T)
        strength = general(contours.strength[rows])
        direction = _rounded(contours.direction[rows], 4)
        width = () if contours.width is None else (b",", fixed(contours.width[rows], digits))
        place = fixed(number[rows], 0), b",", x, b",", y
        return lines(*place, b",", strength, b",", fixed(direction, 4), *width, b"\n")

    header = b"contour,x,y,strength,direction" + b",width" * (contours.width is not None)
    return b"".join([header, b"\n", *map(text, _batches(len(number)))])


def as_json(contours: Contours, grid: Grid) -> bytes:
    opening = b'\n{"closed": false, "points": [', b'\n{"closed": true, "points": ['
    (height, width), pixel = grid.size, grid.pixel
    listed = _listed(_in_units(contours, grid), _digits(pixel.x, pixel.y), opening, b"]},")
    head = f'"width": {width * pixel.x:.12g}, "height": {height * pixel.y:.12g}'
    if pixel.unit != "px":
        head += f', "units": "{pixel.unit}"'
    return b'{%b, "contours": [%b]}\n' % (head.encode(), listed)


def as_geojson(contours: Contours, grid: Grid) -> bytes:
    # A closed line repeats its first point.
    starts, stops = contours.bounds[:-1][contours.closed], contours.bounds[1:][contours.closed]
    mapped = contours._replace(
        points=grid.on_map(np.insert(contours.points, stops, contours.points[starts], axis=0)),
        bounds=contours.bounds + np.append(0, contours.closed.cumsum()),
    )
    feature = (
        b'\n{"type": "Feature", "properties": {"closed": %b},'
        b' "geometry": {"type": "LineString", "coordinates": ['
    )
    digits = grid.map_decimals
    listed = _listed(mapped, digits, (feature % b"false", feature % b"true"), b"]}},")
    return b'{"type": "FeatureCollection"%b, "features": [%b]}\n' % (crs_of(grid).encode(), listed)


def crs_of(grid: Grid) -> str:
    """The member of a GeoJSON object, after its comma."""
    if not grid.georeference:
        return ""
    if not (epsg := grid.georeference.epsg):
        return ', "crs": null'  # unknown; to leave it out would mean longitude and latitude
    # EPSG's own 4326 has latitude first. CRS84 is the same, but in the order of x and y.
    name = "OGC:1.3:CRS84" if epsg == 4326 else f"EPSG::{epsg}"
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{name}"}}
    return f', "crs": {json.dumps(crs)}'


def svg_paths(points: Array, bounds: Array, closed: Mask, digits: int) -> Iterator[bytes]:
    syntax = Syntax((b'<path d="M',) * 2, b",", b" L", (b'"/>\n', b' Z"/>\n'))
    return _paths(points, bounds, closed, digits, syntax)


def _in_units(contours: Contours, grid: Grid) -> Contours:
    """Pixels that are not square turn directions too, and widths depend on those."""
    x, y, unit = grid.pixel
    if unit == "px":
        return contours
    angle = contours.direction.astype(float)
    nx, ny = np.cos(angle) / x, np.sin(angle) / y
    return contours._replace(
        points=grid.lengths(contours.points),
        direction=contours.direction if x == y else np.arctan2(ny, nx),
        width=None if contours.width is None else contours.width / np.hypot(nx, ny),
    )


def _digits(*pixel: float) -> int:
    return decimals(min(pixel))


def _listed(contours: Contours, digits: int, opening: tuple[bytes, bytes], closing: bytes) -> bytes:
    """The items of a JSON array: a list of points for each contour."""
    first, last = (opening[0] + b"[", opening[1] + b"["), b"]" + closing
    points, syntax = _rounded(contours.points, digits), Syntax(first, b", ", b"], [", (last, last))
    parts = list(_paths(points, contours.bounds, contours.closed, digits, syntax))
    return b"".join([*parts[:-1], *(part.removesuffix(b",") for part in parts[-1:])])


def _paths(
    points: Array, bounds: Array, closed: Mask, digits: int, syntax: Syntax
) -> Iterator[bytes]:
    """A row for each point. What opens or closes a contour is a control code until the end."""
    before, after = np.zeros((2, len(points), 1), np.uint8)
    before[bounds[:-1], 0] = 1 + closed
    after[bounds[1:] - 1, 0] = 3 + closed
    for rows in _batches(len(points)):
        x, y = (fixed(along, digits) for along in points[rows].T)
        between = (np.frombuffer(syntax.between, np.uint8)[:, None] * (after[rows].T == 0)).T
        text = lines(before[rows], x, syntax.comma, y, between, after[rows])
        for code, words in enumerate([*syntax.opening, *syntax.closing], 1):
            text = text.replace(bytes([code]), words)
        yield text


def _batches(count: int) -> list[slice]:
    return [slice(top, top + _ROWS_AT_ONCE) for top in range(0, count, _ROWS_AT_ONCE)]


def _rounded(values: Array, digits: int) -> Array:
    return values.astype(float).round(digits) + 0.0  # the sum turns −0 into 0
