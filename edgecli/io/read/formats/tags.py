"""The directories of tags that make up a TIFF file, and the EXIF block of other formats."""

import struct
from collections.abc import Iterator

from edgecli.arrays import Array
from edgecli.image.grid import PixelSize
from edgecli.io.read.source import Damaged, Source, Truncated

DESCRIPTION, ORIENTATION, SOFTWARE = 270, 274, 305
_RESOLUTIONS, _RESOLUTION_UNIT = (282, 283), 296
_UNITS = {2: "in", 3: "cm", 4: "mm", 5: "µm"}  # the last two are DNG's

# Of the types of tag, those that hold whole numbers or bytes, with their bytes for each value.
_WIDTHS = {1: 1, 2: 1, 3: 2, 4: 4, 7: 1, 8: 2, 9: 4, 13: 4, 16: 8, 17: 8, 18: 8}
_RATIONAL, _DOUBLE = 5, 12


class Tags:
    """One directory. A value is read when it is asked for."""

    def __init__(self, chain: "Chain", offset: int) -> None:
        self._chain = chain
        entries = struct.iter_unpack(chain.entry, chain.source.read(*chain.entries(offset)))
        self._entries = {entry[0]: entry[1:] for entry in entries}

    def __contains__(self, code: int) -> bool:
        return code in self._entries

    def values(self, code: int) -> Array:
        """Whole numbers or bytes. Empty if the tag is absent, or of another type."""
        kind, count, field = self._entries.get(code, (0, 0, b""))
        return self._array(field, count if kind in _WIDTHS else 0, f"u{_WIDTHS.get(kind, 1)}")

    def number(self, code: int, default: int = 0) -> int:
        return int(next(iter(self.values(code)), default)) if code in self else default

    def reals(self, code: int) -> list[float]:
        kind, count, field = self._entries.get(code, (_DOUBLE, 0, b""))
        if kind == _RATIONAL:
            pairs = self._array(field, 2 * count, "u4").reshape(-1, 2).tolist()
            return [above / below if below else 0 for above, below in pairs]
        return (self._array(field, count, "f8") if kind == _DOUBLE else self.values(code)).tolist()

    def text(self, code: int) -> bytes:
        return self.values(code).tobytes().rstrip(b"\0")

    def has_unit(self) -> bool:
        return self.number(_RESOLUTION_UNIT) in _UNITS

    def pixel_size(self, unit: str | None = None) -> PixelSize | None:
        """From the resolution: in its own unit, or in one that a description gave."""
        try:
            x, y = (next(iter(self.reals(code)), 0) for code in _RESOLUTIONS)
        except Truncated:
            return None
        if unit is None:  # a resolution of 1 is what writers put when they know none
            unit = "" if x == y == 1 else _UNITS.get(self.number(_RESOLUTION_UNIT, 2), "")
        return PixelSize.from_resolution(x, y, unit)

    def _array(self, field: bytes, count: int, kind: str) -> Array:
        chain = self._chain
        if count * int(kind[1:]) <= len(field):
            return Source.open(field).array(0, count, chain.order + kind)
        return chain.source.array(struct.unpack(chain.pointer, field)[0], count, chain.order + kind)


class Chain:
    """A file's directories, each of which ends with the offset of the next."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.order = order = "<" if source.read(0, 2) == b"II" else ">"
        big = source.unpack(order + "H", 2) == (43,)
        layouts = ("Q", "Q", "HHQ8s") if big else ("H", "I", "HHI4s")
        self.count, self.pointer, self.entry = (order + layout for layout in layouts)
        self.first: int = source.unpack(self.pointer, 8 if big else 4)[0]

    def entries(self, offset: int) -> tuple[int, int]:
        """Where a directory's entries start, and how many bytes they take."""
        (count,) = self.source.unpack(self.count, offset)
        return offset + struct.calcsize(self.count), count * struct.calcsize(self.entry)

    def __iter__(self) -> Iterator[int]:
        seen, offset = set(), self.first
        while offset:
            if offset in seen:
                raise Damaged("its chain of pages runs in a circle")
            seen.add(offset)
            yield offset
            (offset,) = self.source.unpack(self.pointer, sum(self.entries(offset)))


def read_exif(exif: bytes) -> tuple[int, PixelSize | None]:
    """The orientation and the pixel size. A broken block does no harm: it says nothing."""
    try:
        chain = Chain(Source.open(exif.removeprefix(b"Exif\0\0")))
        tags = Tags(chain, chain.first)
        return tags.number(ORIENTATION, 1), tags.pixel_size()
    except Truncated:
        return 1, None


def exif_orientation(exif: bytes) -> int:
    return read_exif(exif)[0]
