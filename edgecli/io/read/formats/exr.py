"""OpenEXR, through its own library. Values stay linear, as they are stored."""

import struct
import sys
import threading
from contextlib import redirect_stdout
from typing import Any

import numpy as np
import OpenEXR

from edgecli.errors import Error
from edgecli.io.read.colour import unpremultiplied
from edgecli.io.read.formats import Bands, Heading, Raster, counted
from edgecli.io.read.source import Damaged, Source

_TILED, _DEEP, _MULTIPART = 0x200, 0x800, 0x1000  # flags
_lock = threading.Lock()


class _Muted:
    """Standard output for other threads alone. The library prints its complaints among our JSON."""

    def __init__(self) -> None:
        self._real, self._thread = sys.stdout, threading.get_ident()

    def write(self, text: str, /) -> int:
        return len(text) if threading.get_ident() == self._thread else self._real.write(text)

    def flush(self) -> None:
        self._real.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)


class Exr:
    """Each part is a page. Its bands are R, G and B or Y, then A, then the others by name."""

    def __init__(self, source: Source) -> None:
        self._source = source
        (self._flags,) = source.unpack("<I", 4)
        if self._flags & _DEEP:
            raise Error("is a deep OpenEXR image, which edgecli does not read; flatten it")
        headers = [part.header for part in self._open(header_only=True).parts]
        counted(len(headers))
        corners = [np.array(header["dataWindow"], np.int64) for header in headers]
        self.sizes = [tuple((last - first + 1).tolist()[::-1]) for first, last in corners]
        self._names = [_ordered(header["channels"]) for header in headers]

    def _open(self, header_only: bool) -> Any:
        self._source.stream.seek(0)
        with _lock, redirect_stdout(_Muted()):
            return OpenEXR.File(
                self._source.stream, separate_channels=True, header_only=header_only
            )

    def heading(self, page: int) -> Heading:
        names, colours = self._names[page]
        return Heading(bands=len(names) if len(names) > colours + ("A" in names[1:]) else 0)

    def decode(self, page: int, luma: bool) -> Raster:
        self._require_chunks()
        parts = self._open(header_only=False).parts  # it can read no part alone
        if len(parts) < len(self.sizes) or not parts[page].channels:
            raise Damaged("its pixels cannot be decoded")
        names, colours = self._names[page]
        stored = np.dstack([parts[page].channels[name].pixels for name in names])
        has_alpha = "A" in names[1:]
        shown = (
            unpremultiplied(stored[..., : colours + 1], 1) if has_alpha else stored[..., :colours]
        )
        bands = Bands(stored, None, colours, colours if has_alpha else None)
        return Raster(shown[..., 0] if shown.shape[2] == 1 else shown, bands=bands)

    def _require_chunks(self) -> None:
        """The library would allocate the whole picture first, and then print its complaint."""
        source, offset, is_multipart = self._source, 8, bool(self._flags & _MULTIPART)
        for _ in range(len(self.sizes) + is_multipart):  # headers, each with an end mark
            while source.read(offset, 1) != b"\0":
                name, kind, *_ = source.peek(offset, 512).split(b"\0", 2)
                offset += len(name) + len(kind) + 2
                offset += 4 + source.unpack("<I", offset)[0]
            offset += 1
        # The table of chunks ends where the earliest of them starts.
        first, last = source.size, 0
        while offset < first:
            (start,) = source.unpack("<Q", offset)
            if start <= offset:
                raise Damaged("part of a page was never written")
            first, last, offset = min(first, start), max(last, start), offset + 8
        if not is_multipart:
            layout = "<16xI" if self._flags & _TILED else "<4xI"
            source.require(last + struct.calcsize(layout) + source.unpack(layout, last)[0])
        source.require(last + 12)


def _ordered(channels: list[Any]) -> tuple[list[str], int]:
    """The names of the channels that have a sample for each pixel, and how many are shown."""
    names = sorted(each.name for each in channels if each.xSampling == each.ySampling == 1)
    if not names:
        raise Damaged("it has no channel of full size")
    first = next((list(c) for c in ("RGB", "Y") if set(c) <= set(names)), None)
    first = first or [min(names, key=lambda name: name == "A")]
    rest = sorted((name for name in names if name not in first), key=lambda name: name != "A")
    return first + rest, len(first)


read = Exr
