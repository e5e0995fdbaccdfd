"""The directories of tags that make up a TIFF file, and the EXIF block of other formats."""

import struct
from collections.abc import Iterator

from edgecli.arrays import Array
from edgecli.files.source import Damaged, Source, Truncated

ORIENTATION = 274

# Of the types of tag, those that hold whole numbers or bytes, with their bytes for each value.
_WIDTHS = {1: 1, 2: 1, 3: 2, 4: 4, 7: 1, 8: 2, 9: 4, 13: 4, 16: 8, 17: 8, 18: 8}


class Tags:
    """One directory. A value is read when it is asked for."""

    def __init__(self, chain: "Chain", offset: int) -> None:
        self._chain = chain
        entries = struct.iter_unpack(chain.entry, chain.source.read(*chain.entries(offset)))
        self._entries = {entry[0]: entry[1:] for entry in entries if entry[1] in _WIDTHS}

    def __contains__(self, code: int) -> bool:
        return code in self._entries

    def values(self, code: int) -> Array:
        """Empty if the tag is absent."""
        chain = self._chain
        kind, count, field = self._entries.get(code, (1, 0, b""))
        dtype = f"{chain.order}u{_WIDTHS[kind]}"
        if count * _WIDTHS[kind] <= len(field):
            return Source.open(field).array(0, count, dtype)
        return chain.source.array(struct.unpack(chain.pointer, field)[0], count, dtype)

    def number(self, code: int, default: int = 0) -> int:
        return int(next(iter(self.values(code)), default)) if code in self else default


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


def exif_orientation(exif: bytes) -> int:
    """The orientation tag. A broken block does the pixels no harm, so it counts as none."""
    try:
        chain = Chain(Source.open(exif.removeprefix(b"Exif\0\0")))
        return Tags(chain, chain.first).number(ORIENTATION, 1)
    except Truncated:
        return 1
