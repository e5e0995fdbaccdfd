"""Opening an image file: recognise its format by content, and decode a page at a time."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import NamedTuple

import numpy as np

from edgecli.errors import Error, cause
from edgecli.files.formats import Decoder
from edgecli.files.orientation import upright
from edgecli.files.recognise import HEAD, recognise
from edgecli.files.source import Damaged, Source, Truncated
from edgecli.picture import Picture, Range

MAX_PIXELS = 1_000_000_000


class Reading(NamedTuple):
    """The options that say how files are read."""

    range: Range = None
    orient: bool = True
    max_pixels: int = MAX_PIXELS


class ImageFile:
    """An open file. Whatever is wrong with it is an Error, which does not repeat its name.

    Opening reads headers alone, and applies the limits to every page.
    """

    def __init__(self, source: Source, path: str, reading: Reading) -> None:
        if not _is_whole(reading.max_pixels) or reading.max_pixels < 1:
            raise Error(f"max_pixels must be a whole number above 0, not {reading.max_pixels!r}")
        self._reading, self._format = reading, "file"
        self._lock = threading.Lock()  # a decoder has one place in its stream and its animation
        try:
            format = recognise(source.peek(0, HEAD), path)
            self._format = format.name
            module = import_module(f"edgecli.files.formats.{format.module}")
            self._decoder: Decoder = module.read(source)
            self._check_sizes()
        except Exception as error:
            raise self._explained(error) from None
        self.pages = len(self._decoder.sizes)

    def pixels(self, page: int) -> int:
        """The page's width times its height, from the header."""
        width, height = self._decoder.sizes[self._checked(page)]
        return width * height

    def picture(self, page: int, *, luma: bool = False) -> Picture:
        """Decode a page. With ``luma``, a file that stores its own luma gives that alone."""
        try:
            with self._lock:
                samples, maximum, orientation = self._decoder.decode(self._checked(page), luma)
            if self._reading.orient:
                samples = upright(samples, orientation)
        except Exception as error:
            raise self._explained(error) from None
        if maximum and maximum < 255 and 255 % maximum == 0:  # 1, 2 and 4 bits widen exactly
            samples, maximum = samples * np.uint8(255 // maximum), None
        return Picture.of(samples, range=self._reading.range, maximum=maximum)

    def _check_sizes(self) -> None:
        if not self._decoder.sizes:
            raise Damaged("it holds no image")
        for width, height in self._decoder.sizes:
            if width < 1 or height < 1:
                raise Damaged(f"its header gives a size of {width} × {height}")
            if width * height > self._reading.max_pixels:
                raise Error(
                    f"{width} × {height} pixels is over the limit of "
                    f"{self._reading.max_pixels:,} for a page; --max-pixels raises it"
                )

    def _checked(self, page: int) -> int:
        if not _is_whole(page) or not 0 <= page < self.pages:
            raise Error(f"there is no page {page!r}: they run from 0 to {self.pages - 1}")
        return int(page)

    def _explained(self, error: Exception) -> Error:
        """Codecs raise all kinds of exception at bad data, so any but the system's means that."""
        if isinstance(error, Error | MemoryError | ImportError) or getattr(error, "errno", None):
            return Error(cause(error))
        states = {Truncated: "truncated", Damaged: "damaged"}
        state = states.get(type(error), "damaged or truncated")
        detail = " ".join(str(error).split()) or type(error).__name__
        return Error(f"{state} {self._format}: {detail}")


@contextmanager
def open_image(source: str | bytes, reading: Reading) -> Iterator[ImageFile]:
    """Open the file at a path, or one whose bytes are given."""
    opened = Source.open(source)
    with opened.stream:
        yield ImageFile(opened, source if isinstance(source, str) else "", reading)


def _is_whole(number: object) -> bool:
    return isinstance(number, int | np.integer) and not isinstance(number, bool)
