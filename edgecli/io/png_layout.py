"""What reading and writing PNG share: the signature, the header's fields and a chunk's frame."""

import struct
import zlib
from functools import cache
from typing import Any

from edgecli.arrays import Array

SIGNATURE = b"\x89PNG\r\n\x1a\n"
HEADER = struct.Struct(">IIBB3s")  # width, height, bits, colour type and methods
RESOLUTION, PER_METRE = struct.Struct(">IIB"), 1  # pHYs: across, down, and the unit


def framed(kind: bytes, content: bytes) -> bytes:
    """A whole chunk."""
    return b"".join([len(content).to_bytes(4), kind, content, checksum(kind, content)])


def checksum(kind: bytes, content: bytes) -> bytes:
    return crc32(content, zlib.crc32(kind)).to_bytes(4)


def crc32(data: bytes, start: int = 0) -> int:
    """libdeflate's is ten times faster than zlib's, but dearer to call."""
    return zlib.crc32(data, start) if len(data) < 2**14 else _codecs().deflate_crc32(data, start)


def adler32(data: Array) -> int:
    return _codecs().deflate_adler32(data)


@cache
def _codecs() -> Any:
    import imagecodecs

    return imagecodecs
