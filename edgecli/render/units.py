"""From pixels to lengths, and to places on a map."""

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.errors import Error
from edgecli.files import Page
from edgecli.files.metadata import METRES, Georeference
from edgecli.operators.parameters import OneOf

if TYPE_CHECKING:
    from edgecli.pipeline.contours import Contours

GIVEN_UNITS = "nm", "um", "mm", "cm", "m", "in"
MISFIT = 0.1  # pixels: how far a control point may lie from the grid that is fitted to them
UNITS = OneOf("px", ["px", "mm", "um", "in"], "The unit of CSV and JSON, and of the SVG's size.")


class Scale(NamedTuple):
    """The width and height of a pixel."""

    x: float = 1
    y: float = 1
    unit: str = "px"

    @classmethod
    def parse(cls, given: str) -> "Scale":
        """Read ``0.325um`` or ``300dpi``; or with x and y apart, ``204x98dpi``."""
        text = re.sub("[µμ]", "u", "".join(str(given).lower().split())).replace("×", "x")
        number = r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
        found = re.fullmatch(f"{number}(?:x{number})?(dpi|{'|'.join(GIVEN_UNITS)})", text)
        if found:
            x, y, unit = float(found[1]), float(found[2] or found[1]), found[3]
            if 1e-12 < min(x, y) <= max(x, y) < 1e12:
                return cls(1 / x, 1 / y, "in") if unit == "dpi" else cls(x, y, unit)
        raise Error(
            f"--pixel-size must be a number above 0 with dpi or a unit ({', '.join(GIVEN_UNITS)}),"
            f" such as 0.325um, 300dpi or 204x98dpi; not {given!r}"
        )

    def to(self, unit: str) -> "Scale":
        factor = METRES[self.unit.replace("um", "µm")] / METRES[unit.replace("um", "µm")]
        return Scale(self.x * factor, self.y * factor, unit)

    def apply(self, contours: "Contours") -> "Contours":
        """Pixels that are not square turn directions too, and widths depend on those."""
        if self.unit == "px":
            return contours
        angle = contours.direction.astype(float)
        nx, ny = np.cos(angle) / self.x, np.sin(angle) / self.y
        return contours._replace(
            points=contours.points * (self.x, self.y),
            direction=contours.direction if self.x == self.y else np.arctan2(ny, nx),
            width=None if contours.width is None else contours.width / np.hypot(nx, ny),
        )


PIXELS = Scale()


def scale_of(page: Page, unit: str, given: Scale | None) -> Scale:
    """That of the page as it is read. A ``given`` size is of the file's pixels, before a resize."""
    if unit == "px":
        return PIXELS
    metadata = page.metadata
    if given:
        across, down = metadata.span
        return Scale(given.x * across, given.y * down, given.unit).to(unit)
    if not metadata.pixel_size:
        raise Error(f"has no pixel size for --units {unit}; give one, as in --pixel-size 300dpi")
    return Scale(*metadata.pixel_size).to(unit)


def affine_of(place: Georeference) -> Array:
    """The 2 × 3 matrix from pixel corners to the map: the file's own, or its control points'."""
    if place.transform:
        return np.reshape(place.transform, (2, 3))
    points = np.array(place.points)
    pixels = np.column_stack([points[:, :2], np.ones(len(points))])
    if np.isfinite(points).all() and np.linalg.matrix_rank(pixels) == 3:
        affine = np.linalg.lstsq(pixels, points[:, 2:4])[0].T
        pixel = np.hypot(*affine[:, :2]).min()
        if abs(pixels @ affine.T - points[:, 2:4]).max() < MISFIT * pixel:
            return affine
    raise Error("its control points fit no regular grid; for GeoJSON, warp it first with gdalwarp")
