"""A mask that is kept at one bit a pixel."""

import numpy as np

from edgecli.arrays import Mask, Size
from edgecli.image.rows import OnDemand

BITS = 64  # in a word. Each row starts one, with its first pixel in the lowest bit


class Packed(OnDemand):
    def __init__(self, size: Size) -> None:
        self.shape, self.dtype = size, np.dtype(bool)
        self.words = np.empty((size[0], -(-size[1] // BITS)), np.int64)

    def _read(self, rows: slice) -> Mask:
        octets = self.words[rows].astype("<i8", copy=False).view(np.uint8)
        return np.unpackbits(octets, 1, self.shape[1], "little").view(bool)
