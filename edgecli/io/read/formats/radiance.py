"""Radiance HDR, through imagecodecs."""

import re

import numpy as np

from edgecli.errors import Error
from edgecli.io.read.formats import Heading, Raster
from edgecli.io.read.source import Damaged, Source, Truncated

_HEADER = re.compile(rb"\n\n([-+][XY]) +(\d{1,10}) +([-+][XY]) +(\d{1,10})\n")
_SCANS = b"-Y+X -Y-X +Y-X +Y+X +X-Y -X-Y -X+Y +X+Y".split()  # in the order of EXIF's orientations
_LONGEST_RUN = 127  # pixels in eight bytes


class Radiance:
    def __init__(self, source: Source) -> None:
        self._source, head = source, source.peek(0, 1 << 16)
        found = _HEADER.search(head)
        if not found or found[1] + found[3] not in _SCANS:
            raise Damaged("its header gives no size")
        if b"32-bit_rle_xyze" in head[: found.start()]:
            raise Error(
                "is a Radiance picture in XYZ, which edgecli does not read; convert it to RGB"
            )
        self._start, self._orientation = found.end(), _SCANS.index(found[1] + found[3]) + 1
        self.sizes = [(int(found[2]), int(found[4]))]

    def heading(self, page: int) -> Heading:
        return Heading(orientation=self._orientation)

    def decode(self, page: int, luma: bool) -> Raster:
        from imagecodecs import rgbe_decode

        (height, width), data = self.sizes[0], self._source.whole()[self._start :]
        if 8 * width * height > _LONGEST_RUN * len(data):
            raise Truncated(f"it has too little data for {width} × {height} pixels")
        # The decoder knows only the plainest header.
        header = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y %d +X %d\n" % (height, width)
        return Raster(np.asarray(rgbe_decode(header + data)))


read = Radiance
