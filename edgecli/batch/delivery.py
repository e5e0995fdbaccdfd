"""What becomes of an output: it is written, or with ``--check`` compared with the one on disk."""

import os
import sys
import zlib

import numpy as np

from edgecli.arrays import Array
from edgecli.batch.console import plural
from edgecli.batch.inputs import STANDARD_STREAM
from edgecli.errors import Error, cause
from edgecli.files import Reading, atomic, open_image
from edgecli.files.encode import encode
from edgecli.picture import Picture

Content = Array | bytes  # samples to encode, or a finished file


def write(path: str, content: Content, format: str, threads: int) -> int:
    """Write an output whole or not at all, and give its checksum."""
    data = content if isinstance(content, bytes) else encode(content, format, threads)
    try:
        if path == STANDARD_STREAM:
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        else:
            atomic.write(path, data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise Error(f"cannot write {path}: {cause(error)}") from None
    return zlib.crc32(data)


def checksum(path: str) -> int | None:
    """That of the regular file at ``path``, as ``write`` gives it."""
    try:
        return zlib.crc32(_read(path)) if os.path.isfile(path) else None
    except OSError:
        return None


def difference(path: str, content: Content) -> str | None:
    """How the file at ``path`` differs. Neither compression nor line endings count."""
    if not os.path.isfile(path):
        return f"{path} is missing"
    try:
        if isinstance(content, bytes):
            return None if _read(path).splitlines() == content.splitlines() else f"{path} differs"
        with open_image(path, Reading(max_pixels=sys.maxsize)) as image:
            stored = image.picture(0).samples
    except (Error, OSError) as error:
        return f"{path} cannot be read: {cause(error)}"
    fresh = Picture.of(content).samples
    if fresh.dtype == np.bool_:
        stored = stored != 0
    # An optimiser may have turned grey into a palette, which reads as RGB.
    if stored.shape[:2] != fresh.shape[:2] or stored.shape[2] % 2 != fresh.shape[2] % 2:
        return f"{path} has another size, or other channels"
    unequal = (stored != fresh) & ~(np.isnan(stored) & np.isnan(fresh))
    count = int(np.count_nonzero(unequal.any(axis=2)))
    return f"{path} differs in {plural(count, 'pixel')}" if count else None


def _read(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read()
