"""The options that say how files are read, and the picture that samples make under them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from edgecli import rows
from edgecli.arrays import Array
from edgecli.files import bands
from edgecli.files.bands import Band, Nodata
from edgecli.files.formats import Raster
from edgecli.files.paging import Ranges
from edgecli.files.resizing import Resize, resized
from edgecli.picture import Picture, Range
from edgecli.rows import Rows

MAX_PIXELS = 1_000_000_000


class Reading(NamedTuple):
    range: Range = None
    orient: bool = True
    max_pixels: int = MAX_PIXELS
    resize: Resize | None = None
    band: Band = None
    nodata: Nodata = None
    pages: Ranges | None = None

    def for_mask(self) -> "Reading":
        """A mask is turned and resized with its picture, but has bands and holes of its own."""
        return self._replace(band=None, nodata=None, pages=None)


def from_array(array: Array, reading: Reading, *, exact: bool = False) -> Picture:
    """An array, read as a file with the same samples would be."""
    nodata = None if isinstance(reading.nodata, str) else reading.nodata
    raster, count = Raster(array), 0
    if reading.band or nodata is not None:
        Picture.of(array[..., :1] if reading.band and array.ndim == 3 else array)  # checks it
        if reading.band:
            raster = bands.picked(raster, reading.band)
            count = bands.bands_of(raster).shown
        raster = raster._replace(present=bands.present(raster, nodata))
    picture = as_picture(raster, raster.samples, raster.present, reading.range, count, nodata)
    size = reading.resize.of(picture.size) if reading.resize else picture.size
    return resized(picture, size, exact=exact)


def as_picture(
    raster: Raster,
    samples: Rows,
    present: Rows | None,
    range: Range,
    count: int,
    nodata: float | None,
) -> Picture:
    """``raster`` says what the samples mean. ``count`` of them are bands; 0 if they are colours."""
    maximum = raster.maximum
    if not isinstance(samples, np.ndarray):  # Picture.of can give only an array its third axis
        shape = samples.shape[: 2 if count == samples.shape[-1] == 1 else None]
        samples = rows.each_pixel(np.atleast_3d, samples)
    else:
        samples = samples[..., 0] if count and samples.shape[2:] == (1,) else samples
        shape = samples.shape
    if maximum and maximum < 255 and 255 % maximum == 0:  # 1, 2 and 4 bits widen exactly
        samples = rows.each_pixel(partial(np.multiply, np.uint8(255 // maximum)), samples)
        maximum = None
    picture = Picture.of(samples, range=range, maximum=maximum, present=present, bands=count)
    if nodata is not None and not all(bands.marks_holes(part, nodata) for part in picture.parts()):
        nodata = None
    return picture._replace(shape=shape, artefact=raster.artefact, nodata=nodata)
