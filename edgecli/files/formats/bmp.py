"""BMP, through imageio; but pixels with channel masks, most of which it refuses, are read here."""

import numpy as np

from edgecli.arrays import Array
from edgecli.files.formats import Raster
from edgecli.files.formats.pillow import Frames, without_unused_alpha
from edgecli.files.source import Damaged, Source

_OS2_HEADER, _HEADER_WITH_ALPHA = 12, 56  # sizes
_MASKS, _MASKS_WITH_ALPHA = 3, 6  # kinds of compression


class Bmp:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._start, header = source.unpack("<II", 10)
        if header == _OS2_HEADER:
            width, height, self._bits, coding = *source.unpack("<HH2xH", 18), 0
        else:
            width, height, self._bits, coding = source.unpack("<ii2xHI", 18)
        self.sizes, self._upward = [(width, abs(height))], height > 0
        self._masks: tuple[int, ...] = ()
        if coding in (_MASKS, _MASKS_WITH_ALPHA) and self._bits in (16, 32):
            with_alpha = coding == _MASKS_WITH_ALPHA or header >= _HEADER_WITH_ALPHA
            masks = source.unpack("<4I" if with_alpha else "<3I", 54)
            self._masks = masks if masks[-1] else masks[:3]

    def decode(self, page: int, luma: bool) -> Raster:
        if self._masks:
            return Raster(without_unused_alpha(self._unmasked()))
        mode = "RGB" if self._bits == 1 else None  # not bool
        return Frames(self._source.whole, self.sizes, mode).decode(page, luma)

    def _unmasked(self) -> Array:
        (width, height), step = self.sizes[0], self._bits // 8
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


read = Bmp
