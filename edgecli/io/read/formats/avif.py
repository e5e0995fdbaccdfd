"""AVIF, through imageio; but with 10 or 12 bits, which it cuts to 8, through imagecodecs."""

import struct
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from edgecli.arrays import Array
from edgecli.io.read.formats import Heading, Raster, counted
from edgecli.io.read.formats.boxes import primary_properties
from edgecli.io.read.formats.pillow import Frames, opened
from edgecli.io.read.source import Damaged, Source, Truncated

_HEADERS = 1 << 20  # the boxes that describe the picture come before it
_DEEP, _TWELVE_BITS = 0x40, 0x20


class Avif:
    def __init__(self, source: Source) -> None:
        self._source = source
        with opened(source.whole) as file:  # this parses the boxes, and decodes nothing
            frames, height, width, *_ = file.properties(index=...).shape
            # The container's turn and mirror, as the EXIF tag that says the same.
            tag = file.metadata(index=0, exclude_applied=False).get("Orientation")
        self._orientation = tag if isinstance(tag, int) else 1
        self._frames = Frames(source.whole, [(height, width)] * counted(frames), None)
        self._shown = rows, columns = _clean_aperture(source, height, width)
        self.sizes = [(rows.stop - rows.start, columns.stop - columns.start)] * frames
        configuration = source.peek(0, _HEADERS).partition(b"av1C\x81")[2]
        self._flags = int.from_bytes(configuration[1:2])

    def heading(self, page: int) -> Heading:
        return Heading(orientation=self._orientation)

    def decode(self, page: int, luma: bool) -> Raster:
        if not self._flags & _DEEP:
            return Raster(self._frames.decode(page, luma).samples[self._shown])
        samples = self._deep_frames[page][self._shown]
        maximum = None if samples.itemsize == 1 else 4095 if self._flags & _TWELVE_BITS else 1023
        return Raster(samples, maximum)

    @cached_property
    def _deep_frames(self) -> Array:
        """All at once: asked for one frame of several, imagecodecs 2026.3.6 corrupts its heap."""
        from imagecodecs import avif_decode

        frames = avif_decode(self._source.whole(), numthreads=1)
        return frames if len(self.sizes) > 1 else frames[None]


def _clean_aperture(source: Source, height: int, width: int) -> tuple[slice, slice]:
    """The rows and columns that are shown. As in libavif, a faulty aperture is ignored."""
    with suppress(Damaged, Truncated, LookupError, ArithmeticError, struct.error):
        terms = struct.unpack(">4IiIiI", primary_properties(source)[b"clap"])
        across, down, x, y = map(Fraction, terms[::2], terms[1::2])  # x and y move its centre
        top, left = (height - down) / 2 + y, (width - across) / 2 + x
        is_whole = all(each.denominator == 1 for each in (top, left, down, across))
        if is_whole and 0 <= top < top + down <= height and 0 <= left < left + across <= width:
            return slice(int(top), int(top + down)), slice(int(left), int(left + across))
    return slice(0, height), slice(0, width)


read = Avif
