"""The bytes of a file, read a part at a time. A name is only ever a path."""

import io
import os
import stat
import struct
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from edgecli.arrays import Array
from edgecli.errors import Error, cause

if TYPE_CHECKING:
    from mmap import mmap

# Without blocking, or a named pipe would wait for a writer that may never come.
_READING = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)
_SMALL = 1 << 18  # a file of up to this size is read at once, which spares several system calls
_BUFFER = 1 << 14  # holds most headers
_SECONDS_FOR_A_WRITER = 2  # how long a named pipe may go without one


class Truncated(Exception):
    """The data ends too soon. The reader makes an Error of this, adding the format's name."""


class Damaged(Exception):
    """The data breaks its format's rules. The reader makes an Error of this too."""


class Source:
    """A seekable stream of known size. To read past its end raises Truncated."""

    def __init__(self, stream: BinaryIO, size: int, path: str = "") -> None:
        self.stream, self.size, self.path = stream, size, path

    @classmethod
    def open(cls, given: str | bytes) -> "Source":
        """From a file's path, or its content."""
        if isinstance(given, bytes):
            return cls(io.BytesIO(given), len(given))
        try:
            descriptor = os.open(given, _READING)
        except OSError as error:
            raise Error(cause(error)) from None
        except ValueError:  # a NUL, or a character that the file system cannot spell
            raise Error("no file can have this name") from None
        try:
            status = os.fstat(descriptor)
            if not stat.S_ISREG(status.st_mode) or status.st_size <= _SMALL:
                content = _content(descriptor, status)
                return cls(io.BytesIO(content), len(content), given)
            stream = open(given, "rb", _BUFFER, opener=lambda *_: os.dup(descriptor))  # noqa: SIM115
            return cls(stream, status.st_size, given)
        except OSError as error:
            raise Error(cause(error)) from None
        finally:
            os.close(descriptor)

    def require(self, end: int) -> None:
        if end > self.size:
            raise Truncated(f"it has {self.size:,} bytes and needs at least {end:,}")

    def peek(self, offset: int, count: int) -> bytes:
        """Up to ``count`` bytes."""
        self.stream.seek(offset)
        return self.stream.read(count)

    def read(self, offset: int, count: int) -> bytes:
        if offset + count > self.size:  # asked here, since a header takes many small reads
            self.require(offset + count)
        self.stream.seek(offset)
        return self.stream.read(count)

    def view(self, offset: int, count: int) -> memoryview:
        """Like ``read``, but with no copy of what is in memory already."""
        if isinstance(self.stream, io.BytesIO):
            self.require(offset + count)
            return memoryview(self.stream.getvalue())[offset : offset + count]
        return memoryview(self.read(offset, count))

    def unpack(self, layout: str, offset: int) -> tuple[Any, ...]:
        return struct.unpack(layout, self.read(offset, struct.calcsize(layout)))

    def array(self, offset: int, count: int, dtype: np.dtype[Any] | str) -> Array:
        self.require(offset + count * np.dtype(dtype).itemsize)
        items = np.empty(count, dtype)
        self.stream.seek(offset)
        if self.stream.readinto(items.view(np.uint8)) < items.nbytes:  # type: ignore[attr-defined]
            raise Truncated("it shrank while it was being read")
        return items

    def whole(self) -> bytes:
        """All of it. We keep no copy, so it is freed as soon as it has been decoded."""
        return self.peek(0, self.size)

    def mapped(self) -> "bytes | mmap":
        """All of it, for a decoder that will touch only some."""
        from mmap import ACCESS_READ, mmap

        if isinstance(self.stream, io.BytesIO):
            return self.stream.getvalue()
        return mmap(self.stream.fileno(), 0, access=ACCESS_READ)


def _content(descriptor: int, status: os.stat_result) -> bytes:
    """All of a small file, or of a pipe."""
    if stat.S_ISDIR(status.st_mode):
        raise Error("is a directory")
    if stat.S_ISREG(status.st_mode):
        data = os.read(descriptor, status.st_size)
        while len(data) < status.st_size and (more := os.read(descriptor, status.st_size)):
            data += more
        return data
    if not stat.S_ISFIFO(status.st_mode):
        raise Error("is a device, not a file")
    if os.name == "posix":
        from select import POLLIN, poll

        waiting = poll()
        waiting.register(descriptor, POLLIN)
        waiting.poll(1000 * _SECONDS_FOR_A_WRITER)
        os.set_blocking(descriptor, True)  # a writer that is there may take its time
    with open(descriptor, "rb", closefd=False) as pipe:
        if data := pipe.read():
            return data
    raise Error("the pipe gave no data")
