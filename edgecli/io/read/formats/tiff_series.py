"""What a TIFF's own description says: OME, ImageJ, tifffile's, Zeiss LSM and MetaMorph STK.

tifffile finds the axes. They win over the directories, which may hold four frames as one RGBA
image, or one image with two channels as a directory for each row.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.image.grid import METRES, Grid, PixelSize
from edgecli.image.metadata import Axes, Metadata
from edgecli.io.read.formats import counted
from edgecli.io.read.formats.tags import DESCRIPTION, Tags

if TYPE_CHECKING:
    from tifffile import TiffFile, TiffPageSeries

LSM, _STK = 34412, 33629  # tags
_KINDS = ("ome", "imagej", "shaped", "lsm", "stk")
_DESCRIBED = re.compile(rb'ImageJ=|SCIFIO=|\{.*"shape":|.*OME>\s*\Z', re.DOTALL)
_SECONDS = {"s": 1, "sec": 1, "ms": 1e-3, "msec": 1e-3, "min": 60, "h": 3600, "hr": 3600}


class Plane(NamedTuple):
    """A page, as part of the array that some stored images make together."""

    stored: Sequence[int]
    size: tuple[int, int]
    axes: str = ""  # of that array; with none, the one stored image is the page
    shape: tuple[int, ...] = ()
    at: tuple[int | slice, ...] = ()
    series: int = 0

    def cut(self, block: Array) -> Array:
        """Height × width × bands."""
        kept = [name for name, at in zip(self.axes, self.at, strict=True) if at == slice(None)]
        part = block.reshape(self.shape)[self.at]
        part = np.moveaxis(part, (kept.index("Y"), kept.index("X")), (0, 1))
        return part.reshape(*self.size, -1)


def is_described(tags: Tags) -> bool:
    return LSM in tags or _STK in tags or bool(_DESCRIBED.match(tags.text(DESCRIPTION)))


def described_series(file: "TiffFile") -> list["TiffPageSeries"]:
    """None at all if the description is faulty: the directories can be read without it."""
    try:
        return [series for series in file.series if series.kind in _KINDS]
    except Exception:
        return []


def arrange(
    all_series: Sequence["TiffPageSeries"], plain: list[Plane], number_of: Mapping[int, int]
) -> tuple[list[Plane], list[Axes]]:
    """The pages in the order of the file, and their grids.

    ``plain`` has a page for each stored image, and ``number_of`` gives a directory's place there.
    """
    found: dict[int, list[Plane]] = {}  # by their first stored image
    grids, claimed = [], set[int]()
    for index, series in enumerate(all_series):
        stored = _stored_images(series, len(plain), number_of)
        axes = [(name, n) for name, n in zip(series.axes, series.shape, strict=True)]
        axes = [(name, n) for name, n in axes if n > 1 or name in "YX"]
        names = "".join(name for name, _ in axes)
        if not stored or claimed & set(stored) or not re.fullmatch("[^XY]*Y[^XY]*X[^XY]*", names):
            continue
        if layout := _planes(series, stored, names, tuple(n for _, n in axes)):
            grid, shape, planes = layout
            claimed.update(stored)
            grids.append((grid, shape, planes := [p._replace(series=index) for p in planes]))
            for plane in planes:
                found.setdefault(plane.stored[0], []).append(plane)

    pages: list[Plane] = []
    for number, plane in enumerate(plain):
        pages += found.get(number, []) if number in claimed else [plane]
    counted(len(pages))
    place = {id(plane): number for number, plane in enumerate(pages)}
    return pages, [Axes(grid, shape, tuple(place[id(p)] for p in ps)) for grid, shape, ps in grids]


def _stored_images(series: "TiffPageSeries", count: int, number_of: Mapping[int, int]) -> list[int]:
    """None at all if some are absent, as when they lie in other files."""
    if series.is_truncated:
        stored = list(range(count)) if len(number_of) == 1 else []
    elif series.kind in ("imagej", "shaped") and series.size == count * series.keyframe.size:
        stored = list(range(count))  # these run in order, so we need not read each directory
    else:
        stored = [-1 if page is None else number_of.get(page.index, -1) for page in series]
    is_whole = len(set(stored)) * series.keyframe.size == series.size and -1 not in stored
    return stored if is_whole else []


def _planes(
    series: "TiffPageSeries", stored: list[int], names: str, shape: tuple[int, ...]
) -> tuple[str, tuple[int, ...], list[Plane]] | None:
    """The axes along which pages follow each other, their lengths, and the pages."""
    key = series.keyframe
    # A block is the least run of stored images that holds whole pages.
    starts = [i for i in range(names.index("Y") + 1) if math.prod(shape[i:]) % key.size == 0]
    if not starts:
        return None
    start = starts[-1]
    inner, inner_shape = names[start:], shape[start:]
    size = shape[names.index("Y")], shape[names.index("X")]
    grid = [i for i, name in enumerate(names) if i < start or name not in "YXCS"]
    counted(math.prod(shape[i] for i in grid))

    run = math.prod(inner_shape) // key.size
    blocks = [stored[i : i + run] for i in range(0, len(stored), run)]
    is_rgb = key.photometric == 2 and key.samplesperpixel == 3
    if (
        run == 1
        and inner.replace("C", "S" if is_rgb else "C") == key.axes
        and size[1] == key.imagewidth
    ):
        planes = [Plane(block, size) for block in blocks]
    else:
        places = list(product(*_choices(inner, inner_shape)))
        planes = [Plane(block, size, inner, inner_shape, at) for block in blocks for at in places]
    return "".join(names[i] for i in grid), tuple(shape[i] for i in grid), planes


def _choices(names: str, shape: tuple[int, ...]) -> Iterator[Sequence[int | slice]]:
    for name, length in zip(names, shape, strict=True):
        yield [slice(None)] if name in "YXCS" else range(length)


def calibrations(file: "TiffFile", tags: Tags) -> list[Metadata]:
    """The pixel size and the steps along the other axes: for each series, or one for all."""
    try:
        if file.is_ome:
            images = re.findall(r"<(?:\w+:)?Pixels\s([^>]*)>", file.ome_metadata or "")
            return [_ome(dict(re.findall(r"""(\w+)=["']([^"']*)""", image))) for image in images]
        if lsm := file.lsm_metadata:
            x, y, z = (lsm[f"VoxelSize{axis}"] * 1e6 for axis in "XYZ")
            return [_calibration(PixelSize.of(x, y, "µm"), "ome", z, lsm.get("TimeIntervall"))]
        if (stk := file.stk_metadata) and stk.get("SpatialCalibration"):
            size = PixelSize.of(stk["XCalibration"], stk["YCalibration"], stk["CalibrationUnits"])
            return [_calibration(size, "ome", stk["ZDistance"][0], None)]
        if file.is_imagej or file.is_shaped:
            return [_imagej(file.imagej_metadata or (file.shaped_metadata or [{}])[0], tags)]
    except (ArithmeticError, LookupError, TypeError, ValueError):
        pass  # the pixels are no worse for it
    return []


def _ome(pixels: Mapping[str, str]) -> Metadata:
    from html import unescape

    def length(axis: str) -> PixelSize | None:
        value = float(pixels.get(f"PhysicalSize{axis}", 0))
        return PixelSize.of(value, value, unescape(pixels.get(f"PhysicalSize{axis}Unit", "µm")))

    x, y, z = map(length, "XYZ")
    size = spacing = None
    if x and y:
        size = x._replace(y=y.y * (METRES[y.unit] / METRES[x.unit]))
        spacing = z and z.x * (METRES[z.unit] / METRES[x.unit])
    second = _SECONDS.get(pixels.get("TimeIncrementUnit", "s"), 0)
    return _calibration(size, "ome", spacing, float(pixels.get("TimeIncrement", 0)) * second)


def _imagej(said: Mapping[str, Any], tags: Tags) -> Metadata:
    """The resolution tags count pixels in the description's unit. tifffile's users follow suit."""
    unit = str(said.get("unit", ""))
    size = None if "ImageJ" not in said and tags.has_unit() else tags.pixel_size(unit)
    interval = said.get("finterval", 0) * _SECONDS.get(said.get("tunit", "sec"), 0)
    spacing = said.get("spacing") if size and said.get("zunit", unit) == unit else None
    return _calibration(size, "imagej" if size or "ImageJ" in said else None, spacing, interval)


def _calibration(size: PixelSize | None, dialect: str | None, *steps: Any) -> Metadata:
    spacing, interval = (float(s) if s and 0 < float(s) < math.inf else None for s in steps)
    return Metadata(Grid(pixel_size=size), dialect=dialect, spacing=spacing, interval=interval)
