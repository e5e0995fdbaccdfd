"""HEIC, by libheif through pi-heif, which leaves out the GPL encoder that pillow-heif carries."""

import numpy as np
from pi_heif import HeifFile, open_heif

from edgecli.io.read.colour import unpremultiplied
from edgecli.io.read.formats import Raster, counted
from edgecli.io.read.formats.boxes import boxes
from edgecli.io.read.source import Source, Truncated


class Heic:
    """Each picture is a page; thumbnails and depth maps are not. libheif turns them upright."""

    def __init__(self, source: Source) -> None:
        self._source = source
        if b"meta" not in dict(boxes(source)):
            raise Truncated("it ends before its list of pictures")
        self.sizes = [picture.size[::-1] for picture in self._open()]
        counted(len(self.sizes))

    def _open(self) -> HeifFile:
        """Anew for each page, since an open file keeps all that it has decoded."""
        return open_heif(self._source.whole(), convert_hdr_to_8bit=False, hdr_to_16bit=False)

    def decode(self, page: int, luma: bool) -> Raster:
        picture = self._open()[page]
        samples = np.array(picture)
        layout, _, bits = picture.mode.partition(";")
        maximum = (1 << int(bits.rstrip("L") or 8)) - 1
        return Raster(unpremultiplied(samples, maximum) if "a" in layout else samples, maximum)


read = Heic
