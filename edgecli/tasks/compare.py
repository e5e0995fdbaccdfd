"""The task of the ``compare`` command."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from edgecli.batch.task import Context, Figures, Product, Rendered
from edgecli.errors import Error
from edgecli.files import ImageFile, Page
from edgecli.memory import Footprint
from edgecli.picture import Picture
from edgecli.pipeline.finding import find
from edgecli.pipeline.found import Found
from edgecli.pipeline.settings import Settings
from edgecli.pipeline.visibility import choose_ground
from edgecli.render import maps, sheet
from edgecli.tasks.score import FOOTPRINT, Scorer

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
    stretch: bool = False
    scorer: Scorer | None = None

    @property
    def op(self) -> str:
        return "+".join(dict.fromkeys(settings.op.name for settings in self.candidates))

    @property
    def recipe(self) -> object:
        return self.candidates, self.crop, self.invert, self.stretch

    @property
    def footprint(self) -> Footprint:
        most = max(settings.footprint(extras=2).whole for settings in self.candidates)
        return Footprint(0).beside(most + FOOTPRINT * bool(self.scorer), "compare", "use --resize")

    def products(self, image: ImageFile | None) -> Sequence[Product]:
        return [SHEET]

    def render(self, page: Page, context: Context) -> Rendered:
        """Operators see the whole page, so a crop shows the very edges that detect would write."""
        decode = cache(page.picture)
        picture = decode()
        height, width = picture.size
        crop = (self.crop or Crop(0, 0, width, height)).within(height, width)
        zoom = sheet.Zoom.to_fit(crop[2:])

        if self.stretch:
            picture = maps.stretched(picture)
        part = picture.rows(crop.slices)
        shown = zoom.picture(maps.as_shown(part, choose_ground(picture, "color")))
        where = f", crop {','.join(map(str, crop))}" if self.crop else ""
        remark = f"{width} x {height}{where}, shown at {zoom.up}:{zoom.down}"
        panels = [sheet.Panel(shown, "input", remark)]
        edge_maps = []
        results = self._detect(page, decode, context.threads)
        for settings, (found, seconds) in zip(self.candidates, results, strict=True):
            edge_maps.append(found.edges[:])
            lines = zoom.edges(found.edges[crop.slices])
            remark = f"low {found.low:.3g}, high {found.high:.3g}, {1000 * seconds:.1f} ms"
            if found.scale != 1:
                remark = f"scale {found.scale:g}, {remark}"
            panels.append(sheet.Panel(~lines if self.invert else lines, str(settings.op), remark))
        verdict = self.scorer and self.scorer.judge(context.name, edge_maps)
        return Rendered(Figures(width, height), [(SHEET, sheet.draw(panels))], verdict)

    def _detect(
        self, page: Page, decode: Callable[..., Picture], threads: int
    ) -> Iterator[tuple[Found, float]]:
        """Each candidate's edges, and the seconds that they took."""
        for settings in self.candidates:
            how = settings.reading()
            picture = decode() if page.file.is_as_shown(**how) else decode(**how)
            # A first run imports modules, which should not count against the operator.
            corner = picture.rows(np.s_[:8, :16])._replace(extent=None)
            with suppress(Error):
                find(corner, settings, None, detail=False, threads=1)
            started = time.perf_counter()
            found = find(picture, settings, None, detail=False, threads=threads)
            yield found, time.perf_counter() - started
