"""The options that say how files are read, and the picture that samples make under them."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from edgecli.arrays import Array
from edgecli.errors import Error
from edgecli.image import rows
from edgecli.image.gamma import Curve
from edgecli.image.picture import Picture, Range, parse_range
from edgecli.image.rows import Rows
from edgecli.io.read import bands
from edgecli.io.read.bands import Band, Nodata
from edgecli.io.read.formats import Raster
from edgecli.io.read.paging import Ranges, parse_pages
from edgecli.io.read.resizing import Resize, resized
from edgecli.options import INPUT, Options, flag, option
from edgecli.parameters import Integer, Parsed

MAX_PIXELS = 1_000_000_000


@dataclass(frozen=True)
class Reading(Options):
    band: Band = option(
        INPUT,
        "N,...|all",
        Parsed(
            None,
            bands.parse_band,
            "Read these bands, or channels of a stack, from 1; several are combined.",
        ),
    )
    pages: Ranges | None = option(
        INPUT, "N-M,...", Parsed(None, parse_pages, "Only these pages or frames, from 1.")
    )
    nodata: Nodata = option(
        INPUT,
        "V|none",
        Parsed(
            None,
            bands.parse_nodata,
            "The stored value that means no data.  [default: the file's own]",
        ),
    )
    range: Range = option(
        INPUT,
        "LO:HI|auto",
        Parsed(
            None,
            parse_range,
            "The stored values of black and white, such as 0:4095; auto is each image's own.",
        ),
        separator=":",
    )
    resize: Resize | None = option(
        INPUT,
        "N|WxH",
        Parsed(
            None, Resize.parse, "Resize first: to a longest side of at most N, or to exactly W × H."
        ),
        separator="x",
    )
    orient: bool = flag(INPUT, "Ignore orientation tags.", default=True)
    max_pixels: int = option(INPUT, "N", Integer(MAX_PIXELS, 1, math.inf, "Refuse larger pages."))

    def __post_init__(self) -> None:
        if self.resize and math.prod(self.resize.of((1, 1))) > self.max_pixels:
            limit = f"the limit of {self.max_pixels:,} pixels"
            raise Error(f"resize {self.resize} is over {limit}; --max-pixels raises it")

    def for_mask(self) -> "Reading":
        """A mask is turned and resized with its picture, but has bands and holes of its own."""
        return replace(self, band=None, nodata=None, pages=None)


def from_array(
    array: Array, reading: Reading, *, exact: bool = False, gamma: float | str = "none"
) -> Picture:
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
    picture = picture.with_curve(None if exact else Curve.named(gamma))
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
