"""Contours as SVG, CSV, JSON and GeoJSON."""

import json
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.pipeline.contours import Contours
from edgecli.render.numerals import fixed, general, lines
from edgecli.render.units import PIXELS, Scale
from edgecli.stages.simplify import simplify

_ROWS_AT_ONCE = 2**14  # few enough to stay in cache


class Syntax(NamedTuple):
    """What stands around the numbers of a path. Pairs are for open, then closed, contours."""

    opening: tuple[bytes, bytes]
    comma: bytes  # between x and y
    between: bytes  # two points
    closing: tuple[bytes, bytes]


def as_csv(contours: Contours, scale: Scale = PIXELS) -> bytes:
    contours, digits = scale.apply(contours), _digits(scale.x, scale.y)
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


def as_json(contours: Contours, scale: Scale = PIXELS) -> bytes:
    opening = b'\n{"closed": false, "points": [', b'\n{"closed": true, "points": ['
    listed = _listed(scale.apply(contours), _digits(scale.x, scale.y), opening, b"]},")
    height, width = contours.size
    head = f'"width": {width * scale.x:.12g}, "height": {height * scale.y:.12g}'
    if scale.unit != "px":
        head += f', "units": "{scale.unit}"'
    return b'{%b, "contours": [%b]}\n' % (head.encode(), listed)


def as_geojson(contours: Contours, affine: Array | None = None, epsg: int | None = None) -> bytes:
    """``affine`` is 2 × 3, from a pixel's corner to the map. Without it, points are in pixels."""
    (a, b, c), (d, e, f) = np.eye(2, 3) if affine is None else affine
    # As in SVG, a pixel's corner is at whole numbers. A closed line repeats its first point.
    starts, stops = contours.bounds[:-1][contours.closed], contours.bounds[1:][contours.closed]
    x, y = np.insert(contours.points, stops, contours.points[starts], axis=0).T + 0.5
    mapped = contours._replace(
        points=np.column_stack([a * x + b * y + c, d * x + e * y + f]),
        bounds=contours.bounds + np.append(0, contours.closed.cumsum()),
    )
    feature = (
        b'\n{"type": "Feature", "properties": {"closed": %b},'
        b' "geometry": {"type": "LineString", "coordinates": ['
    )
    digits = _digits(math.hypot(a, d), math.hypot(b, e))
    listed = _listed(mapped, digits, (feature % b"false", feature % b"true"), b"]}},")
    head = '"type": "FeatureCollection"'
    if epsg:
        # EPSG's own 4326 has latitude first. CRS84 is the same, but in the order of x and y.
        name = "OGC:1.3:CRS84" if epsg == 4326 else f"EPSG::{epsg}"
        crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{name}"}}
        head += f', "crs": {json.dumps(crs)}'
    elif affine is not None:
        head += ', "crs": null'  # unknown; to leave it out would mean longitude and latitude
    return b'{%b, "features": [%b]}\n' % (head.encode(), listed)


def as_svg(contours: Contours, tolerance: float, scale: Scale = PIXELS) -> bytes:
    scale = scale.to("mm") if scale.unit == "um" else scale  # SVG has no smaller unit
    keep = simplify(contours.points, contours.bounds, contours.closed, tolerance)
    bounds = np.append(0, keep.cumsum())[contours.bounds]
    width, height = (
        f"{round(n, 5):.12g}" for n in (contours.size[1] * scale.x, contours.size[0] * scale.y)
    )
    unit, pen = "", ""
    if scale.unit != "px":
        unit, pen = scale.unit, f' stroke-width="{min(scale.x, scale.y):.4g}"'
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}{unit}" height="{height}{unit}"'
        f' viewBox="0 0 {width} {height}" fill="none" stroke="black"{pen}'
        ' stroke-linecap="round" stroke-linejoin="round">\n'
    )
    # In SVG a pixel's corner is at whole numbers, not its centre.
    points = (contours.points[keep] + 0.5) * (scale.x, scale.y)
    kept = contours._replace(points=points, bounds=bounds)
    syntax = Syntax((b'<path d="M',) * 2, b",", b" L", (b'"/>\n', b' Z"/>\n'))
    return b"".join(
        [head.encode(), *_paths(kept, _digits(scale.x, scale.y) - 1, syntax), b"</svg>\n"]
    )


def _digits(*pixel: float) -> int:
    """The decimals that keep a ten-thousandth of a pixel of this size."""
    return max(4 - math.floor(math.log10(min(pixel))), 1)


def _listed(contours: Contours, digits: int, opening: tuple[bytes, bytes], closing: bytes) -> bytes:
    """The items of a JSON array: a list of points for each contour."""
    first, last = (opening[0] + b"[", opening[1] + b"["), b"]" + closing
    rounded = contours._replace(points=_rounded(contours.points, digits))
    parts = list(_paths(rounded, digits, Syntax(first, b", ", b"], [", (last, last))))
    return b"".join([*parts[:-1], *(part.removesuffix(b",") for part in parts[-1:])])


def _paths(contours: Contours, digits: int, syntax: Syntax) -> Iterator[bytes]:
    """A row for each point. What opens or closes a contour is a control code until the end."""
    before, after = np.zeros((2, len(contours.points), 1), np.uint8)
    before[contours.bounds[:-1], 0] = 1 + contours.closed
    after[contours.bounds[1:] - 1, 0] = 3 + contours.closed
    for rows in _batches(len(contours.points)):
        x, y = (fixed(along, digits) for along in contours.points[rows].T)
        between = (np.frombuffer(syntax.between, np.uint8)[:, None] * (after[rows].T == 0)).T
        text = lines(before[rows], x, syntax.comma, y, between, after[rows])
        for code, words in enumerate([*syntax.opening, *syntax.closing], 1):
            text = text.replace(bytes([code]), words)
        yield text


def _batches(count: int) -> list[slice]:
    return [slice(top, top + _ROWS_AT_ONCE) for top in range(0, count, _ROWS_AT_ONCE)]


def _rounded(values: Array, digits: int) -> Array:
    return values.astype(float).round(digits) + 0.0  # the sum turns −0 into 0
