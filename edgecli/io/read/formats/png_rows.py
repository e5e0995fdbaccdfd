"""A PNG that is not interlaced, a strip of rows at a time.

Each strip is decoded as a small PNG of its own, so every depth and palette is read as it is whole.
"""

import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from edgecli.arrays import Array
from edgecli.io.read.formats.png_chunks import CHANNELS, Chunk, Header
from edgecli.io.read.source import Source, Truncated

_READ = 1 << 20  # bytes at a time, since one chunk may hold the whole picture
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by the number of channels


def decode_strips(
    source: Source, header: Header, parts: Sequence[Chunk], step: int
) -> Iterator[Array]:
    bits = header.bits * CHANNELS[header.colour_type]
    length = -(-header.width * bits // 8)
    # Filters see only bytes. So undo them as if there were no palette and no samples under 8 bits.
    depth = max(header.bits, 8)
    channels = max(bits // depth, 1)
    bare = Header(8 * length // (depth * channels), 0, depth, _COLOUR_TYPES[channels], bytes(3))

    above = bytes(1 + length)  # the filters' row before the first, itself with no filter
    sizes = [min(step, header.height - top) for top in range(0, header.height, step)]
    for lines in _inflated(source, parts, [rows * (1 + length) for rows in sizes]):
        count = len(lines) // (1 + length)
        plain = bare._replace(height=1 + count).by_libpng(zlib.compress(above + lines, 0))[1:]
        rows = plain.astype(plain.dtype.newbyteorder(">")).reshape(count, -1).view(np.uint8)
        unfiltered = np.pad(rows, [(0, 0), (1, 0)])
        above = unfiltered[-1].tobytes()
        if header.tables or header.bits < 8:
            plain = header._replace(height=count).by_libpng(zlib.compress(unfiltered.data, 0))
        yield plain


def _inflated(source: Source, parts: Sequence[Chunk], sizes: Sequence[int]) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    pieces = (
        source.read(part.start + offset, min(_READ, part.length - offset))
        for part in parts
        for offset in range(0, part.length, _READ)
    )

    def take(size: int) -> bytes:
        data = bytearray()
        while len(data) < size and not inflater.eof:
            piece = inflater.unconsumed_tail or next(pieces, b"")
            more = inflater.decompress(piece, size - len(data))
            if not piece and not more:
                raise Truncated("its data runs out before the picture is complete")
            data += more
        return bytes(data)

    for size in sizes:
        if len(data := take(size)) < size:
            raise Truncated("its data runs out before the picture is complete")
        yield data
    take(1)  # which reaches the stream's checksum
