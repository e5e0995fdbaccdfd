"""GIF, through imageio. We count the frames first: it takes a cut animation for a shorter one."""

from edgecli.io.read.formats import Decoder, counted
from edgecli.io.read.formats.pillow import Frames
from edgecli.io.read.source import Source

_EXTENSION, _FRAME, _END, _CONTROL = b"!", b",", b";", 0xF9


def read(source: Source) -> Decoder:
    width, height, flags = source.unpack("<HHB", 6)
    offset, sizes, transparent = 13 + _palette_bytes(flags), [], False
    delay, delays = 0, []
    while (block := source.read(offset, 1)) != _END:
        offset += 1  # any other byte here is a stray one, which viewers skip
        if block == _EXTENSION:
            label, flags = source.unpack("BxB", offset)
            transparent |= label == _CONTROL and bool(flags & 1)
            delay = 10 * source.unpack("<H", offset + 3)[0] if label == _CONTROL else delay
            offset = _after_data(source, offset + 1)
        elif block == _FRAME:
            left, top, across, down, flags = source.unpack("<4HB", offset)
            width, height = max(width, left + across), max(height, top + down)
            sizes.append((height, width))
            delays.append(delay)
            counted(len(sizes))
            offset = _after_data(source, offset + 10 + _palette_bytes(flags))
    return Frames(source.whole, sizes, "RGBA" if transparent else "RGB").timed(delays)


def _palette_bytes(flags: int) -> int:
    return 6 << (flags & 7) if flags & 0x80 else 0


def _after_data(source: Source, offset: int) -> int:
    """Data comes in pieces, each after its length, and ends with an empty one."""
    while length := source.read(offset, 1)[0]:
        offset += 1 + length
    return offset + 1
