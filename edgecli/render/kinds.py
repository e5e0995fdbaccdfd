"""Each kind of output that ``detect --emit`` can name is declared here, once."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.files import Page
from edgecli.operators.parameters import Number
from edgecli.picture import Picture
from edgecli.pipeline.found import Found
from edgecli.render import maps
from edgecli.render.units import PIXELS, UNITS, Scale
from edgecli.rows import Rows, each_pixel
from edgecli.stages.marks import direction

SIMPLIFY = Number(0.1, 0, 1000, "In SVG, drop the points within this distance of the path.")


class Style(NamedTuple):
    """The options that change how edges are drawn, but not which are found."""

    invert: bool = False
    simplify: float = SIMPLIFY.default
    stretch: bool = False
    units: str = UNITS.default
    pixel_size: Scale | None = None  # of the file's own pixels, in place of what it says


class Result(NamedTuple):
    """The edges of a page, with all that is needed to draw them."""

    found: Found
    page: Page
    style: Style
    deep: bool  # whether the input has more than 8 bits
    scale: Scale = PIXELS
    affine: Array | None = None  # to the map, if GeoJSON is wanted of one
    shown: Picture | None = None  # the page as a viewer shows it, if that has been decoded


class Kind(NamedTuple):
    label: str  # the ``{kind}`` of its name
    draw: Callable[[Result, str], Rows | bytes]  # takes the format too
    format: str | None = None  # if ``--format`` has no say
    detail: bool = False  # it needs the gradient, which costs memory


def _edges(result: Result, format: str) -> Rows:
    return each_pixel(partial(maps.edge_map, invert=result.style.invert), result.found.edges)


def _gradient(result: Result, format: str) -> Rows:
    return _strengths(result.found.strength(), result, format)


def _ridge(result: Result, format: str) -> Rows:
    return _strengths(
        each_pixel(np.multiply, result.found.strength(), result.found.marks()), result, format
    )


def _gx(result: Result, format: str) -> Rows:
    return _component(result.found.gradient()[0], result, format)


def _gy(result: Result, format: str) -> Rows:
    return _component(result.found.gradient()[1], result, format)


def _direction(result: Result, format: str) -> Rows:
    if format == "png":
        return each_pixel(maps.colour_wheel, *result.found.gradient(), result.found.strength())
    return each_pixel(direction, *result.found.gradient())


def _overlay(result: Result, format: str) -> Rows:
    picture = result.shown or result.page.picture()
    if result.style.stretch:
        picture = maps.stretched(picture)
    shown = picture.each_pixel(partial(maps.as_shown, background=result.found.background))
    return each_pixel(maps.overlay, shown, result.found.edges)


def _svg(result: Result, format: str) -> bytes:
    from edgecli.render import vectors

    return vectors.as_svg(result.found.contours(), result.style.simplify, result.scale)


def _csv(result: Result, format: str) -> bytes:
    from edgecli.render import vectors

    return vectors.as_csv(result.found.contours(), result.scale)


def _json(result: Result, format: str) -> bytes:
    from edgecli.render import vectors

    return vectors.as_json(result.found.contours(), result.scale)


def _geojson(result: Result, format: str) -> bytes:
    from edgecli.render import vectors

    place = result.page.metadata.georeference
    return vectors.as_geojson(result.found.contours(), result.affine, place.epsg if place else None)


def _strengths(values: Rows, result: Result, format: str) -> Rows:
    """Float32 as it is, or for PNG a picture of it."""
    if format != "png":
        return values
    if result.style.stretch:
        white = maps.white_for_the_eye(values, result.found.edges)
        return each_pixel(lambda part: maps.levels(part / white, result.deep), values)
    return each_pixel(partial(maps.levels, deep=result.deep), values)


def _component(values: Rows, result: Result, format: str) -> Rows:
    if format != "png":
        return values
    return each_pixel(partial(maps.signed_levels, deep=result.deep), values)


CONTOURS = "contours"
KINDS = {
    "edges": Kind("edges", _edges),
    "gradient": Kind("gradient", _gradient),
    "ridge": Kind("ridge", _ridge, detail=True),
    "gx": Kind("gx", _gx, detail=True),
    "gy": Kind("gy", _gy, detail=True),
    "direction": Kind("direction", _direction, detail=True),
    "overlay": Kind("overlay", _overlay, "png"),
    "svg": Kind(CONTOURS, _svg, "svg", detail=True),
    "csv": Kind(CONTOURS, _csv, "csv", detail=True),
    "json": Kind(CONTOURS, _json, "json", detail=True),
    "geojson": Kind(CONTOURS, _geojson, "geojson", detail=True),
}


def kind_of(label: str, format: str) -> Kind:
    return KINDS[format if label == CONTOURS else label]
