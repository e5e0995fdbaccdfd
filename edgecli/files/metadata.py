"""What a file says of a page besides its pixels: their size, their place on a map, their axes.

Coordinates here run along the pixels' corners, so that the first pixel's centre is (0.5, 0.5).
"""

import math
from typing import NamedTuple

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9, "Å": 1e-10, "in": 0.0254}

_SPELLINGS = {
    "m": "m meter meters metre metres",
    "cm": "cm centimeter centimeters",
    "mm": "mm millimeter millimeters",
    "µm": r"µm μm um \u00b5m micron microns micrometer micrometers",
    "nm": "nm nanometer nanometers",
    "Å": r"å \u00c5 \u212b angstrom",
    "in": "in inch inches",
}


class PixelSize(NamedTuple):
    x: float
    y: float
    unit: str  # a key of METRES

    @classmethod
    def of(cls, x: float, y: float, unit: str) -> "PixelSize | None":
        """None unless these are lengths in a known unit, however that is spelt."""
        word = unit.strip().lower()
        known = [name for name, spellings in _SPELLINGS.items() if word in spellings.split()]
        is_length = 1e-30 < x < 1e30 and 1e-30 < y < 1e30
        return cls(float(x), float(y), known[0]) if known and is_length else None

    @classmethod
    def from_resolution(cls, x: float, y: float, unit: str) -> "PixelSize | None":
        """From the pixels in a unit."""
        return cls.of(1 / x, 1 / y, unit) if x and y else None

    def resolution(self, unit: str) -> tuple[float, float]:
        """The pixels in one ``unit``, across and down."""
        ratio = METRES[unit] / METRES[self.unit]
        return ratio / self.x, ratio / self.y


class Affine(NamedTuple):
    """(x, y) to (a x + b y + c, d x + e y + f). rasterio's has the same order."""

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float

    def __call__(self, x: float, y: float) -> tuple[float, float]:
        return self.a * x + self.b * y + self.c, self.d * x + self.e * y + self.f

    def after(self, first: "Affine") -> "Affine":
        a, b, _, d, e, _ = self
        x, y = self(first.c, first.f)
        across = a * first.a + b * first.d, a * first.b + b * first.e
        down = d * first.a + e * first.d, d * first.b + e * first.e
        return Affine(*across, x, *down, y)

    def inverse(self) -> "Affine":
        a, b, c, d, e, f = self
        area = a * e - b * d
        return Affine._make(v / area for v in (e, -b, b * f - c * e, -d, a, c * d - a * f))


class ControlPoint(NamedTuple):
    column: float
    row: float
    x: float
    y: float
    z: float


class GeoKeys(NamedTuple):
    """GeoTIFF's three tags that define a reference system, as they were found."""

    directory: tuple[int, ...] = ()
    numbers: tuple[float, ...] = ()
    text: bytes = b""


class Georeference(NamedTuple):
    """Either a transform or control points."""

    transform: Affine | None  # from pixel corners to the map
    points: tuple[ControlPoint, ...] = ()
    epsg: int | None = None  # the reference system's code, if it has one
    unit: str | None = None  # the map's, if the file names it: m, ft, us-ft or degree
    keys: GeoKeys = GeoKeys()

    def regridded(self, to_old: Affine) -> "Georeference":
        to_new = to_old.inverse()
        points = (ControlPoint(*to_new(*point[:2]), *point[2:]) for point in self.points)
        transform = self.transform and self.transform.after(to_old)
        return self._replace(transform=transform, points=tuple(points))


class Metadata(NamedTuple):
    size: tuple[int, int] = (0, 0)  # height and width of the grid that the rest describes
    pixel_size: PixelSize | None = None  # on the specimen or the paper; a map has its transform
    georeference: Georeference | None = None
    nodata: float | None = None
    dialect: str | None = None  # "imagej" or "ome", if a TIFF is to describe itself in their way
    spacing: float | None = None  # between slices, in the unit of the pixel size
    interval: float | None = None  # between frames, in seconds
    span: tuple[float, float] = (1, 1)  # the file's own pixels in one of these, across and down

    def upright(self, orientation: int) -> "Metadata":
        """For the page after ``orientation.upright``."""
        if not 2 <= orientation <= 8:
            return self
        height, width = size = self.size[::-1] if orientation > 4 else self.size
        x = (-1, 0, width) if orientation in (2, 3, 6, 7) else (1, 0, 0)
        y = (0, -1, height) if orientation in (3, 4, 7, 8) else (0, 1, 0)
        return self._regridded(size, Affine(*y, *x) if orientation > 4 else Affine(*x, *y))

    def resized(self, size: tuple[int, int]) -> "Metadata":
        if size == self.size:
            return self
        down, across = (old / new for old, new in zip(self.size, size, strict=True))
        resized = self._regridded(size, Affine(across, 0, 0, 0, down, 0))
        return resized._replace(span=(across, down))

    def _regridded(self, size: tuple[int, int], to_old: Affine) -> "Metadata":
        pixel, place = self.pixel_size, self.georeference
        if pixel:
            x = math.hypot(to_old.a * pixel.x, to_old.d * pixel.y)
            y = math.hypot(to_old.b * pixel.x, to_old.e * pixel.y)
            pixel = PixelSize(x, y, pixel.unit)
        place = place and place.regridded(to_old)
        return self._replace(size=size, pixel_size=pixel, georeference=place)


class Axes(NamedTuple):
    """How some pages form a grid, such as times by slices by channels."""

    names: str  # a letter for each axis, as tifffile has them: T, Z, C...
    shape: tuple[int, ...]
    pages: tuple[int, ...]  # the page at each place, with the last axis running fastest
