"""What a file says of a page besides its pixels."""

from typing import NamedTuple

from edgecli.image.grid import Grid


class Metadata(NamedTuple):
    grid: Grid = Grid()
    nodata: float | None = None
    dialect: str | None = None  # "imagej" or "ome", if a TIFF is to describe itself in their way
    spacing: float | None = None  # between slices, in the unit of the pixel size
    interval: float | None = None  # between frames, in seconds


class Axes(NamedTuple):
    """How some pages form a grid, such as times by slices by channels."""

    names: str  # a letter for each axis, as tifffile has them: T, Z, C...
    shape: tuple[int, ...]
    pages: tuple[int, ...]  # the page at each place, with the last axis running fastest
