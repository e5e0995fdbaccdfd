"""PNG, through imagecodecs: imageio is slower, drops tRNS and cuts 16-bit colour to 8 bits."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.files.formats import Decoder, Raster, silence
from edgecli.files.formats.tags import exif_orientation
from edgecli.files.png_layout import HEADER, SIGNATURE, checksum, framed
from edgecli.files.source import Damaged, Source, Truncated
from edgecli.stages.core import loops

_PALETTE = 3
_CHANNELS = {0: 1, 2: 3, _PALETTE: 1, 4: 2, 6: 4}  # of each colour type
_BEST_DEFLATE_RATIO = 1032


class Chunk(NamedTuple):
    kind: bytes
    start: int  # of its content
    length: int

    def content(self, source: Source) -> bytes:
        """Read and checked."""
        content = source.read(self.start, self.length)
        if source.read(self.start + self.length, 4) != checksum(self.kind, content):
            raise Damaged(f"its {self.kind.decode()} chunk fails its checksum")
        return content

    def rows(self, source: Source, checked: bool = False) -> memoryview:
        """Its part of the compressed rows. An animation's fdAT chunks start with a number."""
        content = memoryview(self.content(source)) if checked else source.view(*self[1:])
        return content[4 * (self.kind == b"fdAT") :]


class Header(NamedTuple):
    """All that is needed to decode the compressed rows."""

    width: int
    height: int
    bits: int
    colour_type: int
    methods: bytes  # of compression, filtering and interlacing; zeros are the plain ones
    tables: bytes = b""  # the PLTE and tRNS chunks, whole

    def decode(self, source: Source, parts: Sequence[Chunk]) -> Array:
        """The picture in some IDAT or fdAT chunks."""
        size = self.width * self.height * _CHANNELS[self.colour_type] * self.bits // 8
        if size > _BEST_DEFLATE_RATIO * sum(part.length for part in parts):
            raise Truncated(f"it has too little data for {self.width} × {self.height} pixels")
        if loops.unfilter and self.bits in (8, 16) and not (self.tables or any(self.methods)):
            # The stream has a checksum of its own, which spares us those of thousands of chunks.
            with suppress(RuntimeError):  # libpng forgives surplus data, and names other faults
                return self._by_libdeflate(b"".join(part.rows(source) for part in parts), size)
        return self._by_libpng(b"".join(part.rows(source, checked=True) for part in parts))

    def _by_libdeflate(self, compressed: bytes, size: int) -> Array:
        """With our own loop, in one buffer: about twice as fast as libpng."""
        from imagecodecs import deflate_decode

        rows = np.empty(size + self.height, np.uint8)  # each starts with its filter's number
        if len(deflate_decode(compressed, out=rows.data)) < len(rows):
            raise Truncated("its data runs out before the picture is complete")
        assert loops.unfilter
        loops.unfilter(size // (self.width * self.height), rows.reshape(self.height, -1))
        samples = rows[:size].view(f"u{self.bits // 8}")
        if self.bits == 16 and np.little_endian:
            samples.byteswap(inplace=True)
        channels = _CHANNELS[self.colour_type]
        return samples.reshape(self.height, self.width, *[channels] * (channels > 1))

    def _by_libpng(self, compressed: bytes) -> Array:
        from imagecodecs import png_decode

        silence("imagecodecs")
        header = framed(b"IHDR", HEADER.pack(*self[:5]))
        parts = [SIGNATURE, header, self.tables, framed(b"IDAT", compressed), framed(b"IEND", b"")]
        return png_decode(b"".join(parts))


class Png:
    def __init__(self, source: Source, header: Header) -> None:
        self._source, self._header = source, header
        self.sizes = [(header.width, header.height)]

    def decode(self, page: int, luma: bool) -> Raster:
        source = Source.open(self._source.whole())  # one read, not one for each chunk
        found = list(chunks(source))
        samples = self._header.decode(source, [chunk for chunk in found if chunk.kind == b"IDAT"])
        return Raster(samples, None, orientation(source, found))


def read(source: Source) -> Decoder:
    if source.read(0, 8) != SIGNATURE:
        raise Damaged("its line ends were changed, as by a transfer in text mode")
    walk = chunks(source)
    first = next(walk, None)
    if first is None or (first.kind, first.length) != (b"IHDR", HEADER.size):
        raise Damaged("it has no header")
    header = Header(*HEADER.unpack(first.content(source)))
    if header.colour_type not in _CHANNELS:
        raise Damaged(f"there is no colour type {header.colour_type}")
    animated = False
    for chunk in walk:
        if chunk.kind == b"IDAT":
            break
        animated |= chunk.kind == b"acTL"
        if chunk.kind == b"tRNS" or (chunk.kind == b"PLTE" and header.colour_type == _PALETTE):
            table = framed(chunk.kind, chunk.content(source))
            header = header._replace(tables=header.tables + table)
    if header.colour_type == _PALETTE and not header.tables:
        raise Damaged("it has no palette")
    if animated:
        from edgecli.files.formats.apng import Animation

        return Animation(source, header)
    return Png(source, header)


def chunks(source: Source) -> Iterator[Chunk]:
    """Up to the end chunk, which must be there."""
    offset = len(SIGNATURE)
    while True:
        length, kind = source.unpack(">I4s", offset)
        if kind == b"IEND":
            return
        if not kind.isalpha():
            raise Damaged(f"its data breaks off at byte {offset:,}")
        yield Chunk(kind, offset + 8, length)
        offset += 12 + length


def orientation(source: Source, found: Sequence[Chunk]) -> int:
    exif = next((chunk for chunk in found if chunk.kind == b"eXIf"), None)
    return exif_orientation(exif.content(source)) if exif else 1
