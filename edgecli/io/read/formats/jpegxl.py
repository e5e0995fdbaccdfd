"""JPEG XL, by libjxl through imagecodecs. That can only decode, so we read the header.

Its fields are those of ISO/IEC 18181-1: SizeHeader, then the start of ImageMetadata.
"""

from functools import cached_property

from edgecli.arrays import Array
from edgecli.io.read.formats import Heading, Raster, counted
from edgecli.io.read.formats.boxes import boxes
from edgecli.io.read.source import Source, Truncated

_RATIOS = (1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1)  # of width to height
_SIDE = (9, 1), (13, 1), (18, 1), (30, 1)
_PREVIEW_EIGHTHS, _PREVIEW = (
    ((0, 16), (0, 32), (5, 1), (9, 33)),
    ((6, 1), (8, 65), (10, 321), (12, 1345)),
)


class Bits:
    def __init__(self, data: bytes) -> None:
        self._rest = int.from_bytes(data, "little")

    def take(self, count: int = 1) -> int:
        self._rest, value = divmod(self._rest, 1 << count)
        return value

    def choice(self, *codings: tuple[int, int]) -> int:
        """Two bits choose how many follow, and what is added to them."""
        count, offset = codings[self.take(2)]
        return self.take(count) + offset

    def size(self) -> tuple[int, int]:
        is_small = self.take()

        def side() -> int:
            return 8 * (self.take(5) + 1) if is_small else self.choice(*_SIDE)

        height, ratio = side(), self.take(3)
        across, down = _RATIOS[ratio - 1]
        return height * across // down if ratio else side(), height

    def skip_preview(self) -> None:
        codings = _PREVIEW_EIGHTHS if self.take() else _PREVIEW
        self.choice(*codings)
        if not self.take(3):
            self.choice(*codings)


class JpegXl:
    def __init__(self, source: Source) -> None:
        self._source, start = source, 0
        if source.read(0, 1) != b"\xff":
            parts = [
                at + 4 * (name == b"jxlp")
                for name, at in boxes(source)
                if name in (b"jxlc", b"jxlp")
            ]
            if not parts:
                raise Truncated("it ends before its picture")
            start = parts[0]
        source.require(start + 8)
        bits = Bits(source.peek(start + 2, 64))
        self.sizes = [bits.size()[::-1]]
        self._orientation, self._is_animated, self._depth = 1, False, 8
        if bits.take():  # all is at its default
            return
        if bits.take():
            self._orientation = bits.take(3) + 1
            if bits.take():
                bits.size()  # at which to show it
            if bits.take():
                bits.skip_preview()
            self._is_animated = bool(bits.take())
        if self._is_animated:  # its clock, its loops, and whether it has time codes
            bits.choice((0, 100), (0, 1000), (10, 1), (30, 1))
            bits.choice((0, 1), (0, 1001), (8, 1), (10, 1))
            bits.choice((0, 0), (3, 0), (16, 0), (32, 0))
            bits.take()
        self._depth = 0 if bits.take() else bits.choice((0, 8), (0, 10), (0, 12), (6, 1))

    def count(self, enough: int) -> int:
        return counted(len(self._frames)) if self._is_animated else 1

    def heading(self, page: int) -> Heading:
        return Heading(orientation=self._orientation)

    def decode(self, page: int, luma: bool) -> Raster:
        samples = self._frames[page] if self._is_animated else self._decode()
        if samples.ndim == 3 and samples.shape[:2] != self.sizes[0]:  # further channels
            samples = samples[0]
        maximum = (1 << self._depth) - 1 if samples.dtype.kind == "u" else None
        return Raster(samples, maximum)

    @cached_property
    def _frames(self) -> Array:
        """All at once, as nothing else tells how many there are."""
        frames = self._decode()
        return frames if frames.shape[1:3] == self.sizes[0] else frames[None]

    def _decode(self) -> Array:
        from imagecodecs import jpegxl_decode

        return jpegxl_decode(self._source.whole(), keeporientation=True, numthreads=1)


read = JpegXl
