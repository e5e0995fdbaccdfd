"""FITS, through astropy, a plane at a time. Each plane of each image in the file is a page."""

import math
from typing import Any

import numpy as np
from astropy.io import fits

from edgecli.arrays import Array
from edgecli.image.metadata import Axes
from edgecli.io.read.formats import Heading, NoImage, Raster, counted
from edgecli.io.read.formats.quiet import our_settings
from edgecli.io.read.source import Source, Truncated

_BOTTOM_UP = 4  # as an orientation


class Fits:
    def __init__(self, source: Source) -> None:
        source.require(2880)
        source.stream.seek(0)
        self.axes: list[Axes] = []
        self._planes: list[tuple[Any, tuple[int, ...]]] = []
        with our_settings():
            # We scale: astropy's floats would lose the type's range, and it may overlook BLANK.
            self._units = fits.open(source.stream, memmap=False, do_not_scale_image_data=True)
            for unit in self._units:
                place = unit.fileinfo()
                end = place["datLoc"] + place["datSpan"]
                source.require(end - 2879)  # writers may leave out the last block's padding
                if unit.is_image and len(unit.shape) >= 2 and all(unit.shape):
                    self._add(unit)
        if source.peek(end, 8) == b"XTENSION":  # astropy only warns of this
            raise Truncated("it ends within a header")
        if not self._planes:
            raise NoImage("is a FITS file with no image: it holds only tables or spectra")
        self.sizes = [unit.shape[-2:] for unit, _ in self._planes]

    def _add(self, unit: Any) -> None:
        first, leading = len(self._planes), unit.shape[:-2]
        end = counted(first + math.prod(leading))
        self._planes += [(unit, at) for at in np.ndindex(leading)]
        grid = tuple(length for length in leading if length > 1)
        self.axes.append(Axes("Q" * len(grid), grid, tuple(range(first, end))))

    def heading(self, page: int) -> Heading:
        with our_settings():
            is_top_down = self._planes[page][0].header.get("ROWORDER") == "TOP-DOWN"
        return Heading(orientation=1 if is_top_down else _BOTTOM_UP)

    def decode(self, page: int, luma: bool) -> Raster:
        unit, at = self._planes[page]
        with our_settings():
            stored, header = unit.section[(*at, slice(None), slice(None))], unit.header
        stored = stored.astype(stored.dtype.newbyteorder("="))
        has_blank = stored.dtype.kind != "f" and isinstance(header.get("BLANK"), int)
        present = stored != header["BLANK"] if has_blank else None
        samples = _physical(stored, header.get("BSCALE", 1), header.get("BZERO", 0))
        return Raster(samples, present=present)


def _physical(stored: Array, scale: float, zero: float) -> Array:
    if (scale, zero) == (1, 0):
        return stored
    if stored.dtype.kind == "i" and (scale, zero) == (1, 1 << 8 * stored.itemsize - 1):
        return (stored ^ np.iinfo(stored.dtype).min).view(f"u{stored.itemsize}")  # unsigned
    with np.errstate(all="ignore"):
        return stored.astype(np.result_type(stored.dtype, np.float32)) * scale + zero


read = Fits
