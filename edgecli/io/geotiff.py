"""A georeference from GeoTIFF's tags (OGC 19-008r4), and back."""

import math
from collections.abc import Iterator
from typing import Any

from edgecli.image.grid import Affine, ControlPoint, GeoKeys, Georeference
from edgecli.io.read.formats.tags import Tags

NODATA = 42113  # GDAL's own tag, as text

_SCALE, _TIE_POINTS, _MATRIX, _DIRECTORY, _NUMBERS, _TEXT = 33550, 33922, 34264, 34735, 34736, 34737
# Keys of the directory, and their values.
_MODEL, _RASTER, _GEOGRAPHIC, _ANGULAR, _PROJECTED, _LINEAR = 1024, 1025, 2048, 2054, 3072, 3076
_IS_PROJECTED, _IS_POINT, _USER_DEFINED = 1, 2, 32767
_UNITS = {9001: "m", 9002: "ft", 9003: "us-ft", 9102: "degree", 9122: "degree"}

Tag = tuple[int, str, int, Any]  # code, type, count and value, as tifffile takes them


def georeference(tags: Tags) -> Georeference | None:
    if _TIE_POINTS not in tags and _MATRIX not in tags:
        return None
    scale, ties, matrix, numbers = map(tags.reals, (_SCALE, _TIE_POINTS, _MATRIX, _NUMBERS))
    keys = GeoKeys(tuple(tags.values(_DIRECTORY).tolist()), tuple(numbers), tags.text(_TEXT))
    transform, points = None, []
    if len(ties) >= 6 and len(scale) >= 2 and all(scale[:2]):
        column, row, _, x, y, _ = ties[:6]
        across, down = scale[0], abs(scale[1])  # GDAL takes a negative one for a slip
        transform = Affine(across, 0, x - column * across, 0, -down, y + row * down)
    elif len(matrix) == 16:
        transform = Affine._make(matrix[i] for i in (0, 1, 3, 4, 5, 7))
    else:
        starts = range(0, len(ties) - 5, 6)
        points = [ControlPoint(*ties[i : i + 2], *ties[i + 3 : i + 6]) for i in starts]
    if not points and not (transform and all(map(math.isfinite, transform))):
        return None

    value = _short_values(keys)
    is_projected = value.get(_MODEL) == _IS_PROJECTED or _PROJECTED in value
    code = value.get(_PROJECTED if is_projected else _GEOGRAPHIC, 0)
    unit = _UNITS.get(value.get(_LINEAR if is_projected else _ANGULAR, 0))
    epsg = code if 0 < code < _USER_DEFINED else None
    return _shifted(Georeference(transform, tuple(points), epsg, unit, keys), -0.5)


def nodata(tags: Tags) -> float | None:
    try:
        return float(tags.text(NODATA).replace(b",", b"."))  # some were written in a locale
    except ValueError:
        return None


def tags_of(place: Georeference) -> Iterator[Tag]:
    transform, points, _, _, keys = _shifted(place, 0.5)
    if transform is None:
        ties = [value for column, row, *on_map in points for value in (column, row, 0, *on_map)]
        yield _TIE_POINTS, "d", len(ties), ties
    else:
        a, b, c, d, e, f = transform
        if b == d == 0 and a > 0 > e:
            yield _SCALE, "d", 3, (a, -e, 0)
            yield _TIE_POINTS, "d", 6, (0, 0, 0, c, f, 0)
        else:
            yield _MATRIX, "d", 16, (a, b, 0, c, d, e, 0, f, 0, 0, 0, 0, 0, 0, 0, 1)
    for code, kind, values in zip((_DIRECTORY, _NUMBERS, _TEXT), "Hds", keys, strict=True):
        if values:
            yield code, kind, len(values), values


def _short_values(keys: GeoKeys) -> dict[int, int]:
    """The keys whose value stands in the directory itself."""
    entries = (keys.directory[i : i + 4] for i in range(4, len(keys.directory) - 3, 4))
    return {key: value for key, elsewhere, _, value in entries if not elsewhere}


def _shifted(place: Georeference, by: float) -> Georeference:
    """A file marked PixelIsPoint counts from the first pixel's centre, not from its corner."""
    is_point = _short_values(place.keys).get(_RASTER) == _IS_POINT
    return place.regridded(Affine(1, 0, by, 0, 1, by)) if is_point else place
