"""A module for each format. Its ``read`` takes a Source, reads the header and gives a Decoder.

imageio decodes what it can. The rest goes to tifffile, imagecodecs or NumPy, because imageio would
drop bits, transparency or pages there, or take much longer; each module says which.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, Protocol

from edgecli.arrays import Array
from edgecli.errors import Error

MAX_PAGES = 100_000

Size = tuple[int, int]  # width and height, as stored


class Raster(NamedTuple):
    """A decoded page, not yet upright."""

    samples: Array  # grey or RGB, perhaps with straight alpha
    maximum: int | None = None  # the value of white, if the samples' type does not say it
    orientation: int = 1


class Decoder(Protocol):
    @property
    def sizes(self) -> Sequence[Size]:
        """One for each page."""

    def decode(self, page: int, luma: bool) -> Raster:
        """With ``luma``, a format that stores luma may give that alone."""


def counted(pages: int) -> int:
    """Call this before doing or keeping anything for each page."""
    if pages > MAX_PAGES:
        raise Error(f"has more than {MAX_PAGES:,} pages, the limit for a file; split it")
    return pages


@cache
def silence(library: str) -> None:
    """Keep a library's log off standard error. A program that sets up logging still gets it."""
    import logging

    logging.getLogger(library).addHandler(logging.NullHandler())
