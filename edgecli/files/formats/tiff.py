"""TIFF, through tifffile, a page at a time. imageio would give the samples without their meaning.

We follow the chain of pages ourselves: tifffile takes a cut chain for a shorter one.
"""

import math
import re
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from edgecli.arrays import Array
from edgecli.errors import Error
from edgecli.files import colour
from edgecli.files.formats import MAX_PAGES, Raster, counted, silence
from edgecli.files.formats.tags import ORIENTATION, Chain, Tags
from edgecli.files.orientation import mirrored
from edgecli.files.source import Damaged, Source

if TYPE_CHECKING:
    from tifffile import TiffFile, TiffPage

# Tags.
_KIND, _OLD_KIND, _WIDTH, _HEIGHT, _COMPRESSION, _DESCRIPTION = 254, 255, 256, 257, 259, 270
_SUBDIRECTORIES, _STRIPS, _TILES = 330, (273, 279), (324, 325)  # offsets and lengths
_MEANING = (258, 320, 338, 339, 347)  # depths, palette, extra samples, their types, JPEG tables
# Their values.
_REDUCED_OR_MASK, _OLD_REDUCED = 0b101, 2
_FAX, _OLD_JPEG, _JPEG = (2, 3, 4), 6, (7, 33007, 34892)
_PREMULTIPLIED, _STRAIGHT = 1, 2
_MINISWHITE, _GREY, _RGB, _PALETTE, _CMYK, _YCBCR, _LAB, _ICC_LAB = 0, 1, 2, 3, 5, 6, 8, 9
_CHANNELS = {_MINISWHITE: 1, _GREY: 1, _PALETTE: 1, _CMYK: 4}
_CHANNELS |= dict.fromkeys([_RGB, _YCBCR, _LAB, _ICC_LAB], 3)


class Tiff:
    def __init__(self, source: Source) -> None:
        self._source = source
        chain = Chain(source)
        offsets = list(islice(chain, MAX_PAGES + 1))
        counted(len(offsets))
        self.sizes: list[tuple[int, int]] = []
        self._directories: list[tuple[int, int]] = []  # each page's place in the chain, and its tag
        for index, offset in enumerate(offsets):
            tags = Tags(chain, offset)
            if _is_page(tags, alone=len(offsets) == 1):
                _require_data(source, tags)
                self.sizes.append((tags.number(_WIDTH), tags.number(_HEIGHT)))
                self._directories.append((index, tags.number(ORIENTATION, 1)))
        if source.peek(8, 3) == b"CR\2" or (offsets and not self.sizes):
            raise Error("is a camera raw file or holds only previews; convert it to plain TIFF")
        self._stacked = len(offsets) == 1 and (frames := _imagej_frames(source, tags)) > 1
        if self._stacked:
            self.sizes *= frames

    @cached_property
    def _file(self) -> "TiffFile":
        from tifffile import TiffFile

        silence("tifffile")
        silence("imagecodecs")
        self._source.stream.seek(0)
        # These microscopes' own ways with pages would have tifffile read through the whole file.
        return TiffFile(self._source.stream, is_lsm=False, is_ndpi=False, is_scanimage=False)

    def decode(self, page: int, luma: bool) -> Raster:
        index, orientation = self._directories[0 if self._stacked else page]
        stored = self._file.pages[index].aspage()
        _check(stored, self.sizes[page])
        # tifffile leaves part of some faxes blank, and has no YCbCr but JPEG's. libtiff has both.
        if stored.compression in _FAX:
            samples = self._by_libtiff(index)
        elif stored.photometric == _YCBCR and not _comes_as_rgb(stored):
            rgb = self._by_libtiff(index, asrgb=True)[..., :3]
            return Raster(mirrored(rgb, orientation), None, orientation)  # undo libtiff's own
        else:
            if self._stacked:
                offset = stored.dataoffsets[0] + page * stored.nbytes
                dtype = np.dtype(stored.dtype).newbyteorder(self._file.byteorder)
                samples = self._source.array(offset, stored.size, dtype).astype(stored.dtype)
            else:
                samples = stored.asarray(maxworkers=1)
            planes, _, height, width, _ = stored.shaped
            if planes > 1:
                samples = np.moveaxis(samples.reshape(planes, height, width), 0, -1)
        samples = samples.reshape(stored.imagelength, stored.imagewidth, -1)
        samples, maximum = _as_shown(samples, stored)
        return Raster(samples[..., 0] if samples.shape[2] == 1 else samples, maximum, orientation)

    def _by_libtiff(self, index: int, asrgb: bool = False) -> Array:
        from imagecodecs import tiff_decode

        return tiff_decode(self._source.mapped(), index, asrgb=asrgb)


def _is_page(tags: Tags, alone: bool) -> bool:
    """Thumbnails, pyramid levels and masks are not; but some scanners mark their one image so."""
    lesser = tags.number(_KIND) & _REDUCED_OR_MASK or tags.number(_OLD_KIND) == _OLD_REDUCED
    return not lesser or (alone and _SUBDIRECTORIES not in tags)


def _require_data(source: Source, tags: Tags) -> None:
    if tags.number(_COMPRESSION) == _OLD_JPEG:
        raise Error("is old-style JPEG in TIFF, on which no two decoders agree; save it again")
    for code in filter(tags.__contains__, _MEANING):
        tags.values(code)  # if these were cut off, tifffile would go on with defaults
    offsets, lengths = map(tags.values, _TILES if _TILES[0] in tags else _STRIPS)
    ends = map(sum, zip(offsets.tolist(), lengths.tolist(), strict=False))
    source.require(max(ends, default=0))


def _imagej_frames(source: Source, tags: Tags) -> int:
    """ImageJ gives a stack of over 4 GB one directory, and puts the pages one after another."""
    found = re.match(rb"ImageJ=.*\nimages=(\d{1,18})\n", tags.values(_DESCRIPTION).tobytes())
    if not found or tags.number(_COMPRESSION, 1) != 1:
        return 1
    frames = counted(int(found[1]))
    source.require(tags.number(_STRIPS[0]) + frames * sum(tags.values(_STRIPS[1]).tolist()))
    return frames


def _check(page: "TiffPage", size: tuple[int, int]) -> None:
    """Refuse what tifffile would fill with zeros, or we could not show."""
    from tifffile import TIFF

    if page.imagedepth != 1:
        raise Error("is a TIFF volume, which edgecli does not read; save it as pages")
    for what, value, known in (
        ("colour model", page.photometric, _CHANNELS),
        ("compression", page.compression, TIFF.DECOMPRESSORS),
    ):
        if value not in known:
            name = getattr(value, "name", value)
            raise Error(f"is a TIFF with the {what} {name}, which edgecli does not read")
    if page.dtype is None or page.dtype.kind == "c":
        raise Error(f"is a TIFF with {page.bitspersample}-bit samples of a kind that is not read")
    if (page.imagewidth, page.imagelength) != size:
        raise Damaged("a page has two sizes")
    if not _CHANNELS[page.photometric] <= page.samplesperpixel <= 4096:
        raise Damaged(f"its colour model cannot have {page.samplesperpixel} samples a pixel")
    present = [all(part) for part in zip(page.dataoffsets, page.databytecounts, strict=False)]
    # Maps and slides leave out the tiles where there is nothing.
    if len(present) < math.prod(page.chunked) or not (any if page.is_tiled else all)(present):
        raise Damaged("part of a page was never written")


def _comes_as_rgb(page: "TiffPage") -> bool:
    return page.compression in _JPEG and page.planarconfig == 1


def _as_shown(samples: Array, page: "TiffPage") -> tuple[Array, int | None]:
    """Grey or RGB with any alpha straight, and the value of white."""
    if samples.dtype == np.bool_:
        samples = samples.astype(np.uint8)
    bits = page.bitspersample if isinstance(page.bitspersample, int) else 8  # 5-6-5 comes widened
    kind, model = samples.dtype.kind, page.photometric
    full = 1 if kind == "f" else (1 << bits - (kind == "i")) - 1
    maximum = full if kind == "u" and bits < 32 else None

    channels = _CHANNELS[model]
    extras = list(page.extrasamples) or [_STRAIGHT] * (model == _RGB and samples.shape[2] == 4)
    extras = extras[: samples.shape[2] - channels]
    alphas = [i for i, extra in enumerate(extras) if extra in (_PREMULTIPLIED, _STRAIGHT)]
    if samples.shape[2] > channels + bool(alphas):
        samples = samples[..., [*range(channels), *(channels + i for i in alphas[:1])]]
    if alphas and extras[alphas[0]] == _PREMULTIPLIED:
        samples = colour.unpremultiplied(samples, full)

    stored, alpha = samples[..., :channels], samples[..., channels:]
    if model == _MINISWHITE:
        with np.errstate(invalid="ignore"):
            shown = ~stored if kind == "i" else full - stored
    elif model == _CMYK:
        shown = colour.from_cmyk(stored, full)
    elif model in (_LAB, _ICC_LAB):
        shown = _from_lab(stored, bits, signed=model == _LAB)
    elif model == _PALETTE:
        shown, maximum = _palette(page.colormap)[stored[..., 0]], None
        alpha = np.rint(alpha * (np.iinfo(shown.dtype).max / full)).astype(shown.dtype)
    else:
        return samples, maximum
    return np.dstack([shown, alpha]) if alphas else shown, maximum


def _from_lab(lab: Array, bits: int, signed: bool) -> Array:
    if lab.dtype.kind != "u" or bits not in (8, 16):
        raise Error("is a CIELab TIFF of other than 8 or 16 bits, which edgecli does not read")
    half = 1 << bits - 1
    return colour.from_lab(
        lab ^ np.array([0, half, half], lab.dtype) if signed else lab, 2 * half - 1
    )


def _palette(colormap: Any) -> Array:
    """Eight bits if that is all it holds: writers shift them, repeat them or leave them low."""
    if np.ndim(colormap) != 2:
        raise Damaged("it has no palette")
    table = np.ascontiguousarray(colormap.T, np.uint16)
    high, low = np.divmod(table, 256)
    if not high.any():
        return low.astype(np.uint8)
    return high.astype(np.uint8) if not low.any() or (low == high).all() else table


read = Tiff
