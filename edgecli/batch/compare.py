"""The task of the ``compare`` command."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Mask
from edgecli.batch import maps, sheet
from edgecli.batch.job import Figures, Product, Rendered
from edgecli.errors import Error
from edgecli.files import ImageFile
from edgecli.pipeline.detection import Edges, find_edges
from edgecli.pipeline.footprint import footprint
from edgecli.pipeline.settings import Settings

SHEET = Product("compare", "png")


class Crop(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @classmethod
    def parse(cls, text: str) -> "Crop":
        with suppress(TypeError, ValueError):
            crop = cls(*map(int, text.split(",")))
            if min(crop[:2]) >= 0 and min(crop[2:]) > 0:
                return crop
        raise Error(f"--crop must be X,Y,W,H in whole pixels, such as 100,50,64,64; not {text}")

    def within(self, height: int, width: int) -> "Crop":
        if self.x >= width or self.y >= height:
            raise Error(
                f"--crop starts at {self.x},{self.y}, outside its {width} × {height} pixels"
            )
        return Crop(
            self.x, self.y, min(self.width, width - self.x), min(self.height, height - self.y)
        )

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.y, self.y + self.height), slice(self.x, self.x + self.width)


class Compare(NamedTuple):
    candidates: tuple[Settings, ...]
    crop: Crop | None = None
    invert: bool = False

    @property
    def op(self) -> str:
        return "+".join(dict.fromkeys(settings.op.name for settings in self.candidates))

    @property
    def footprint(self) -> int:
        return max(footprint((settings.op, *settings.pre), 2) for settings in self.candidates)

    def products(self, image: ImageFile | None) -> Sequence[Product]:
        return [SHEET]

    def maps(self, image: ImageFile, page: int) -> Iterator[Mask]:
        return (found.edges for found, _ in self._detect(image, page, threads=1))

    def render(self, image: ImageFile, page: int, threads: int) -> Rendered:
        """Operators see the whole page, so a crop shows the very edges that detect would write."""
        picture = image.picture(page)
        height, width = picture.size
        crop = (self.crop or Crop(0, 0, width, height)).within(height, width)
        zoom = sheet.Zoom.to_fit(crop[2:])

        part = picture._replace(samples=picture.samples[crop.slices])
        shown = zoom.picture(maps.as_shown(part, self.candidates[0].background))
        where = f", crop {','.join(map(str, crop))}" if self.crop else ""
        remark = f"{width} x {height}{where}, shown at {zoom.up}:{zoom.down}"
        panels = [sheet.Panel(shown, "input", remark)]
        results = self._detect(image, page, threads)
        for settings, (found, seconds) in zip(self.candidates, results, strict=True):
            lines = zoom.edges(found.edges[crop.slices])
            remark = f"low {found.low:.3g}, high {found.high:.3g}, {1000 * seconds:.1f} ms"
            panels.append(sheet.Panel(~lines if self.invert else lines, str(settings.op), remark))
        return Figures(width, height), [(SHEET, sheet.draw(panels))]

    def _detect(self, image: ImageFile, page: int, threads: int) -> Iterator[tuple[Edges, float]]:
        """Each candidate's edges, and the seconds that they took."""
        decode = cache(lambda luma: image.picture(page, luma=luma))
        for settings in self.candidates:
            picture = decode(settings.channels == "luma")
            # A first run imports modules, which should not count against the operator.
            corner = picture._replace(samples=np.array(picture.samples[:8, :16]))
            with suppress(Error):
                find_edges(corner, settings, None, detail=False, threads=1)
            started = time.perf_counter()
            found = find_edges(picture, settings, None, detail=False, threads=threads)
            yield found, time.perf_counter() - started
