"""The boxes of which HEIC, MP4 and JPEG XL files are made (ISO/IEC 14496-12)."""

from collections.abc import Iterator

from edgecli.io.read.source import Damaged, Source


def boxes(source: Source) -> Iterator[tuple[bytes, int]]:
    """The name of each at the top level, and where its content starts. Each must be whole."""
    offset = 0
    while offset + 8 <= source.size:
        length, name = source.unpack(">I4s", offset)
        if not all(32 <= byte < 127 for byte in name):
            return  # what a camera has appended
        start = offset + 8
        if length == 1:
            (length,), start = source.unpack(">Q", start), start + 8
        offset = offset + length if length else source.size
        if offset < start:
            raise Damaged("a box is shorter than its own header")
        source.require(offset)
        yield name, start
