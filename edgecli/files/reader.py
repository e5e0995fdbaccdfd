"""Opening an image file: recognise its format by content, and decode a page at a time."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.errors import Error, cause
from edgecli.picture import Picture, Range

MAX_PIXELS = 1_000_000_000
IMAGE_EXTENSIONS = frozenset([".png", ".jpg", ".jpeg", ".tif", ".tiff", ".npy", ".bmp"])


class Reading(NamedTuple):
    """The options that say how files are read."""

    range: Range = None
    orient: bool = True
    max_pixels: int = MAX_PIXELS


class ImageFile:
    """An open file. Whatever is wrong with it is an Error, which does not repeat its name."""

    def __init__(self, stream: BinaryIO, reading: Reading) -> None:
        self._data, self._reading = stream.read(), reading
        if not self._data:
            raise Error("the file is empty")
        decoders = [decode for mark, decode in _DECODERS if self._data.startswith(mark)]
        if not decoders:
            raise Error("not a PNG, JPEG, TIFF or NPY image")
        self._decode = decoders[0]
        self.pages = 1

    def pixels(self, page: int) -> int:
        """The page's width times its height."""
        height, width = self.picture(page).size
        return height * width

    def picture(self, page: int, *, luma: bool = False) -> Picture:
        """Decode a page. With ``luma``, a file that stores its own luma gives that alone."""
        if page not in range(self.pages):
            raise Error(f"there is no page {page}: they run from 0 to {self.pages - 1}")
        try:
            samples = self._decode(self._data, luma)
        except (RuntimeError, ValueError) as error:
            raise Error(f"damaged or truncated: {error}") from None
        return Picture.of(samples, range=self._reading.range)


@contextmanager
def open_image(source: str | bytes, reading: Reading) -> Iterator[ImageFile]:
    """Open the file at a path, or one whose bytes are given."""
    try:
        stream = io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb")  # noqa: SIM115
    except OSError as error:
        raise Error(cause(error)) from None
    with stream:
        yield ImageFile(stream, reading)


def _png(data: bytes, luma: bool) -> Array:
    from imagecodecs import png_decode

    return png_decode(data)


def _jpeg(data: bytes, luma: bool) -> Array:
    from imagecodecs import jpeg8_decode

    if data.rfind(b"\xff\xd9") < data.rfind(b"\xff\xda"):
        raise ValueError("the last scan has no end")
    return jpeg8_decode(data, outcolorspace="GRAYSCALE" if luma else None)


def _tiff(data: bytes, luma: bool) -> Array:
    from tifffile import imread

    return np.asarray(imread(io.BytesIO(data), key=0, maxworkers=1))


def _npy(data: bytes, luma: bool) -> Array:
    return np.load(io.BytesIO(data), allow_pickle=False)


_DECODERS: list[tuple[bytes | tuple[bytes, ...], Callable[[bytes, bool], Array]]] = [
    (b"\x89PNG", _png),
    (b"\xff\xd8\xff", _jpeg),
    ((b"II*\0", b"MM\0*"), _tiff),
    (b"\x93NUMPY", _npy),
]
