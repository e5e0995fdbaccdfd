"""A mask that is kept at one bit a pixel."""

import numpy as np

from edgecli.arrays import Array, Mask, Size
from edgecli.image.rows import OnDemand
from edgecli.native import loop

BITS = 64  # in a word. Each row starts one, with its first pixel in the lowest bit


class Packed(OnDemand):
    def __init__(self, size: Size) -> None:
        self.shape, self.dtype = size, np.dtype(bool)
        self.words = np.empty((size[0], -(-size[1] // BITS)), np.int64)

    def _read(self, rows: slice) -> Mask:
        mask = np.empty((rows.stop - rows.start, self.shape[1]), bool)
        if mask.size:
            _unpack_rows(self.words[rows], mask)
        return mask


@loop
def _unpack_rows(words: Array, out: Mask) -> None:
    out[:] = np.unpackbits(words.astype("<i8").view(np.uint8), 1, out.shape[1], "little")
