"""Decoding by imageio's Pillow plug-in, for the formats that it reads without loss.

Each format's module reads the header first, because opening a file here can allocate its pixels.
"""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from edgecli.arrays import Array, Size
from edgecli.image.metadata import Clip
from edgecli.io.read.formats import Heading, Raster
from edgecli.io.read.formats.quiet import our_settings
from edgecli.io.read.source import Damaged

Content = Callable[[], bytes]  # gives the whole file, when it is needed


class Frames:
    """A decoder. It stays open, so that each frame of an animation builds on the last."""

    def __init__(
        self, content: Content, sizes: Sequence[Size], mode: str | None, orientation: int = 1
    ) -> None:
        """``mode`` is Pillow's, to convert to; None keeps the file's own."""
        self.sizes, self._mode, self._orientation = sizes, mode, orientation
        self._content = content
        self._file: Any = None
        self.clip: Clip | None = None

    def timed(self, milliseconds: Sequence[float]) -> "Frames":
        self.clip = Clip.of(milliseconds) if len(milliseconds) > 1 else None
        return self

    def heading(self, page: int) -> Heading:
        return Heading(orientation=self._orientation)

    def decode(self, page: int, luma: bool) -> Raster:
        with opened(self._content, self._file) as file:
            self._file = None  # after a failure, start again
            samples = file.read(index=page, mode=self._mode, writeable_output=False)
            if len(self.sizes) > 1:
                self._file = file
        return Raster(samples)


def without_unused_alpha(samples: Array) -> Array:
    """Writers of BMP and TGA often leave the fourth byte at zero, and mean nothing by it."""
    if samples.shape[2:] == (4,) and not samples[..., 3].any():
        return samples[..., :3]
    return samples


@contextmanager
def opened(content: Content, file: Any = None) -> Iterator[Any]:
    """imageio's view of the content, or ``file`` again, for use within this block."""
    from imageio.v3 import imopen

    with our_settings():
        if file is None:
            try:
                file = imopen(io.BytesIO(content()), "r", plugin="pillow")
            except OSError:
                raise Damaged("its header is faulty, or of a kind that is not read") from None
        yield file
