"""FITS, through astropy, a plane at a time. Each plane of each image in the file is a page."""

import math
import re
from typing import Any

import numpy as np
from astropy.io import fits

from edgecli.arrays import Array, Mask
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
        if re.fullmatch("[RGBCMY]{4}", str(header.get("BAYERPAT", "")).strip().upper()):
            return _without_mosaic(samples, present)
        return Raster(samples, present=present)


def _without_mosaic(samples: Array, present: Mask | None) -> Raster:
    """Grey: the kernel 1 2 1 gives each place of a 2 × 2 mosaic a quarter, wherever it stands.

    So it does not matter at which corner the pattern starts, on which writers disagree.
    """

    def down(plane: Array) -> Array:
        padded = np.pad(plane, [(1, 1), (0, 0)], "reflect")  # which keeps the pattern in step
        return padded[:-2] / 4 + padded[1:-1] / 2 + padded[2:] / 4

    values = samples.astype(np.result_type(samples.dtype, np.float32))
    if present is not None:
        values[~present] = np.nan
    with np.errstate(invalid="ignore"):
        grey = down(down(values.T).T)
    if samples.dtype.kind == "f":
        return Raster(grey)
    whole = np.rint(np.nan_to_num(grey)).astype(samples.dtype, order="C")
    return Raster(whole, present=None if present is None else np.isfinite(grey))


def _physical(stored: Array, scale: float, zero: float) -> Array:
    if (scale, zero) == (1, 0):
        return stored
    if stored.dtype.kind == "i" and (scale, zero) == (1, 1 << 8 * stored.itemsize - 1):
        return (stored ^ np.iinfo(stored.dtype).min).view(f"u{stored.itemsize}")  # unsigned
    with np.errstate(all="ignore"):
        return stored.astype(np.result_type(stored.dtype, np.float32)) * scale + zero


read = Fits
