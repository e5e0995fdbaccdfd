"""What reading and writing PNG share: the signature, the header's fields and a chunk's frame."""

import struct
import zlib

SIGNATURE = b"\x89PNG\r\n\x1a\n"
HEADER = struct.Struct(">IIBB3s")  # width, height, bits, colour type and methods
RESOLUTION, PER_METRE = struct.Struct(">IIB"), 1  # pHYs: across, down, and the unit


def framed(kind: bytes, content: bytes) -> bytes:
    """A whole chunk."""
    return b"".join([len(content).to_bytes(4), kind, content, checksum(kind, content)])


def checksum(kind: bytes, content: bytes) -> bytes:
    return crc32(content, crc32(kind)).to_bytes(4)


def crc32(data: bytes, start: int = 0) -> int:
    """libdeflate's is ten times faster than zlib's, but dearer to call."""
    if len(data) < 4096:
        return zlib.crc32(data, start)
    from imagecodecs import deflate_crc32

    return deflate_crc32(data, start)
