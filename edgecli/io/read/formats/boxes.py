"""The boxes of which HEIC, MP4 and JPEG XL files are made (ISO/IEC 14496-12)."""

import struct
from collections.abc import Iterator

from edgecli.io.read.source import Damaged, Source


def boxes(source: Source) -> Iterator[tuple[bytes, int]]:
    """The name of each at the top level, and where its content starts. Each must be whole."""
    return ((name, start) for name, start, _ in _spans(source))


def primary_properties(source: Source) -> dict[bytes, bytes]:
    """The content of each that belongs to the main picture (ISO/IEC 23008-12, 9.3)."""
    start, end = next(((a, b) for name, a, b in _spans(source) if name == b"meta"), (0, 4))
    meta = dict(_within(source.read(start + 4, end - start - 4)))  # after its version and flags
    primary, group = int.from_bytes(meta[b"pitm"][4:]), dict(_within(meta[b"iprp"]))
    properties, links = _within(group[b"ipco"]), Source.open(group[b"ipma"])
    version, flags, items = links.unpack(">B2xBI", 0)
    # The top bit of an index says only whether the property is essential.
    head, kind, most = ">IB" if version else ">HB", *(("H", 0x7FFF) if flags & 1 else ("B", 0x7F))
    offset = 8
    for _ in range(items):
        item, count = links.unpack(head, offset)
        indices = links.unpack(f">{count}{kind}", offset + struct.calcsize(head))
        if item == primary:
            return dict(properties[(index & most) - 1] for index in indices if index & most)
        offset += struct.calcsize(f"{head}{count}{kind}")
    return {}


def _within(content: bytes) -> list[tuple[bytes, bytes]]:
    return [(name, content[start:end]) for name, start, end in _spans(Source.open(content))]


def _spans(source: Source) -> Iterator[tuple[bytes, int, int]]:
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
        yield name, start, offset
