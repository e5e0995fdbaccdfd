"""``--mask``: a file that is read once, and travels with the task."""

import os
import zlib
from functools import lru_cache
from typing import NamedTuple

from edgecli.arrays import Size
from edgecli.batch.output.delivery import checksum, sidecar_checksums
from edgecli.errors import Error
from edgecli.image import rows
from edgecli.image.rows import Rows
from edgecli.image.workspace import IN_MEMORY, Workspace
from edgecli.io.read import Reading, open_image
from edgecli.io.read.source import Source
from edgecli.io.write import atomic


class MaskFile(NamedTuple):
    source: str | bytes  # its path; or its content, if it came from a pipe
    reading: Reading
    recipe: object  # in values that JSON can hold: a new mask is a new setting

    @classmethod
    def open(cls, path: str, reading: Reading) -> "MaskFile":
        reading = reading.for_mask()
        try:
            if atomic.is_special(path):
                content = Source.open(path).whole()
                pixels = 0
                mask = cls(content, reading, (len(content), zlib.crc32(content)))
            else:
                with open_image(path, reading) as image:
                    pixels = image.pixels(0)
                whole_path = os.path.abspath(path)
                mask = cls(
                    whole_path, reading, (whole_path, checksum(path), *sidecar_checksums(path))
                )
            if pixels <= rows.STREAMED_PIXELS * 16:  # a larger one may have to be streamed
                mask.load()
        except Error as error:
            raise Error(f"--mask {path}: {error}") from None
        return mask

    def load(self, size: Size = (1, 1), workspace: Workspace = IN_MEMORY) -> Rows:
        """For a page of this size, and streamed if that is."""
        return _load(
            self, Workspace(1, workspace.folder) if workspace.is_streamed(size) else IN_MEMORY
        )


@lru_cache(maxsize=1)
def _load(mask: MaskFile, workspace: Workspace) -> Rows:
    with open_image(mask.source, mask.reading) as image:
        return image.picture(0, workspace, exact=True).nonzero()
