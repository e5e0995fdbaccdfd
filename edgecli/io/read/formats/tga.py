"""Truevision TGA, through imageio."""

from edgecli.io.read.formats import Raster
from edgecli.io.read.formats.pillow import Frames, without_unused_alpha
from edgecli.io.read.source import Damaged, Source

_KINDS = (1, 2, 3, 9, 10, 11)  # palette, colour and grey; then the same with run-length coding
_SIGNATURE = b"TRUEVISION-XFILE.\0"  # ends a file of version 2
_ALPHA_KIND = 494  # its place in the extension area


class Tga:
    def __init__(self, source: Source) -> None:
        has_palette, kind, palette_bits, width, height, bits = source.unpack("<xBB4xB4xHHB", 0)
        if has_palette > 1 or kind not in _KINDS or bits not in (1, 8, 15, 16, 24, 32):
            raise Damaged("it does not start with a TGA header")
        self.sizes = [(height, width)]
        mode = "L" if bits == 1 else None
        if kind % 8 == 1:
            mode = "RGBA" if palette_bits == 32 else "RGB"
        elif kind % 8 == 2 and (bits < 24 or _denies_alpha(source)):  # a spare bit is seldom alpha
            mode = "RGB"
        self._frames = Frames(source.whole, self.sizes, mode)

    def decode(self, page: int, luma: bool) -> Raster:
        return Raster(without_unused_alpha(self._frames.decode(page, luma).samples))


def _denies_alpha(source: Source) -> bool:
    """Whether the file says that a pixel's fourth byte means nothing. Older Pillows do not look."""
    footer = source.peek(max(source.size - 26, 0), 26)
    area = int.from_bytes(footer[:4], "little")
    return footer[8:] == _SIGNATURE and area > 0 and source.peek(area + _ALPHA_KIND, 1) == b"\0"


read = Tga
