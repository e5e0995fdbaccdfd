"""WebP, still or animated, through imageio."""

from edgecli.files.formats import Decoder, counted
from edgecli.files.formats.pillow import Frames
from edgecli.files.formats.tags import exif_orientation
from edgecli.files.source import Damaged, Source


def read(source: Source) -> Decoder:
    end = 8 + source.unpack("<I", 4)[0]
    source.require(end)
    offset, frames, orientation = 12, 0, 1
    while offset + 8 <= end:
        name, length = source.unpack("<4sI", offset)
        frames = counted(frames + (name == b"ANMF"))
        if name == b"EXIF":
            orientation = exif_orientation(source.read(offset + 8, length))
        offset += 8 + length + length % 2
    return Frames(source, [_size(source)] * max(frames, 1), None, orientation)


def _size(source: Source) -> tuple[int, int]:
    """The first chunk has it: that of an extended, a lossless or a lossy file."""
    name = source.read(12, 4)
    if name == b"VP8X":
        width, height = (int.from_bytes(part, "little") for part in source.unpack("3s3s", 24))
        return width + 1, height + 1
    if name == b"VP8L":
        (bits,) = source.unpack("<I", 21)
        return (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
    if name == b"VP8 ":
        width, height = source.unpack("<HH", 26)
        return width & 0x3FFF, height & 0x3FFF
    raise Damaged("it has no header")
