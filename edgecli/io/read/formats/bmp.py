"""BMP, through imageio; but channel masks and run lengths are read here.

Pillow refuses most masks, and before version 13 it misreads some runs, without a word.
"""

import numpy as np

from edgecli.arrays import Array
from edgecli.image.grid import Grid, PixelSize
from edgecli.image.metadata import Metadata
from edgecli.io.read.formats import Heading, Raster
from edgecli.io.read.formats.pillow import Frames, without_unused_alpha
from edgecli.io.read.source import Damaged, Source, Truncated

_OS2_HEADER, _HEADER_WITH_ALPHA = 12, 56  # sizes
_MASKS, _MASKS_WITH_ALPHA = 3, 6  # kinds of compression
_RUNS = {1: 8, 2: 4}  # two more, and the bits of a pixel in each
_END_OF_ROW, _END_OF_PICTURE, _JUMP = 0, 1, 2  # what may follow a count of zero


class Bmp:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._start, header = source.unpack("<II", 10)
        self._per_metre = source.unpack("<ii", 38) if header >= 40 else (0, 0)
        if header == _OS2_HEADER:
            width, height, self._bits, coding = *source.unpack("<HH2xH", 18), 0
        else:
            width, height, self._bits, coding = source.unpack("<ii2xHI", 18)
        self.sizes, self._upward = [(abs(height), width)], height > 0
        self._header, self._run_bits = header, _RUNS.get(coding)
        self._masks: tuple[int, ...] = ()
        if coding in (_MASKS, _MASKS_WITH_ALPHA) and self._bits in (16, 32):
            with_alpha = coding == _MASKS_WITH_ALPHA or header >= _HEADER_WITH_ALPHA
            masks = source.unpack("<4I" if with_alpha else "<3I", 54)
            self._masks = masks if masks[-1] else masks[:3]

    def heading(self, page: int) -> Heading:
        x, y = self._per_metre
        return Heading(
            Metadata(Grid(pixel_size=PixelSize.from_resolution(x / 1000, y / 1000, "mm")))
        )

    def decode(self, page: int, luma: bool) -> Raster:
        if self._masks:
            return Raster(without_unused_alpha(self._unmasked()))
        if self._run_bits:
            return Raster(self._coloured(self._unrolled()))
        mode = "RGB" if self._bits == 1 else None  # not bool
        return Frames(self._source.whole, self.sizes, mode).decode(page, luma)

    def _unmasked(self) -> Array:
        (height, width), step = self.sizes[0], self._bits // 8
        padded = width + (width % 2 if step == 2 else 0)  # rows are whole words
        rows = self._source.array(self._start, height * padded, f"<u{step}").reshape(height, -1)
        pixels = rows[:: -1 if self._upward else 1, :width]
        deepest = max(mask.bit_count() for mask in self._masks)
        if not 1 <= deepest <= 16 or max(self._masks) >> self._bits:
            raise Damaged("its channel masks do not fit its pixels")
        dtype = np.uint8 if deepest <= 8 else np.uint16
        out = np.zeros((height, width, len(self._masks)), dtype)
        for channel, mask in enumerate(self._masks):
            if mask:
                shift = (mask & -mask).bit_length() - 1
                if mask >> shift != (1 << mask.bit_count()) - 1:
                    raise Damaged("a channel mask has a gap")
                levels = np.rint(np.linspace(0, np.iinfo(dtype).max, (mask >> shift) + 1))
                out[..., channel] = levels.astype(dtype)[(pixels & mask) >> shift]
        return out

    def _unrolled(self) -> Array:
        """The indices into the palette. Those of pixels that the runs pass over are 0."""
        if self._bits != self._run_bits:
            raise Damaged("its run lengths do not fit its pixels")
        (height, width), data = self.sizes[0], self._source.whole()
        per_byte = 8 // self._bits
        indices = np.zeros((height, width), np.uint8)
        at, x, y = self._start, 0, 0

        def take(count: int) -> bytes:
            nonlocal at
            at += count
            if at > len(data):
                raise Truncated("it ends in the middle of the picture")
            return data[at - count : at]

        while y * width + min(x, width) < indices.size:
            count, code = take(2)
            if count:
                packed = bytes([code]) * count
            elif code == _END_OF_ROW:
                x, y = 0, y + 1
                continue
            elif code == _END_OF_PICTURE:
                break
            elif code == _JUMP:
                across, up = take(2)
                x, y = x + across, y + up
                continue
            else:  # so many pixels as they are, padded to whole words
                count, packed = code, take(2 * -(-code // (2 * per_byte)))
            run = np.frombuffer(packed, np.uint8)
            if per_byte == 2:
                run = np.column_stack(np.divmod(run, 16)).ravel()
            place = indices[y, x : x + count]  # some writers code the padding of a row too
            place[:] = run[: place.size]
            x += count
        return indices[:: -1 if self._upward else 1]

    def _coloured(self, indices: Array) -> Array:
        count = min(self._source.unpack("<I", 46)[0] or 256, 1 << self._bits)
        palette = np.zeros((256, 3), np.uint8)
        stored = self._source.array(14 + self._header, 4 * count, "u1")
        palette[:count] = stored.reshape(count, 4)[:, 2::-1]
        ramp = np.array([0, 255]) if count == 2 else np.arange(count)
        is_grey = (ramp == palette[:count].T).all()  # as Pillow decides for other BMPs
        return (palette[:, 0] if is_grey else palette)[indices]


read = Bmp
