"""Edges that were found on a reduced copy, at the size of the page."""

import math

import numpy as np

from edgecli import progress, rows
from edgecli.arrays import Array
from edgecli.pipeline.contours import Contours, trace
from edgecli.pipeline.detection import Edges
from edgecli.pipeline.found import Found
from edgecli.pipeline.settings import Settings
from edgecli.pipeline.view import View
from edgecli.rows import Rows
from edgecli.stages.draw import draw, on_grid
from edgecli.stages.resample import Size, interpolated, nearest

# Lines are drawn in bands of at most so many pixels, of the reduced copy and of the page. These
# do not depend on the memory that there is, so neither do the lines.
COARSE_BAND, FINE_BAND = 2**20, 2**24
MARGIN = 16  # rows of the copy that decide how its points are chained


class Enlarged(Found):
    """Lines are drawn anew, and measurements are interpolated."""

    def __init__(
        self, working: Edges, settings: Settings, view: View, size: Size, valid: Rows | None
    ) -> None:
        super().__init__(working, settings, view)
        if valid is not None and valid.shape != size:  # it is that of a pyramid's level
            valid = nearest(valid, size)
        self._small, self._size, self._valid = view.size, size, valid
        self.edges = self._drawn(working.edges)

    def strength(self) -> Rows:
        return self._interpolated(super().strength())

    def gradient(self) -> tuple[Rows, Rows]:
        gx, gy = super().gradient()
        return self._interpolated(gx), self._interpolated(gy)

    def marks(self) -> Rows:
        return self._drawn(super().marks())

    def contours(self) -> Contours:
        small = super().contours()
        width = None if small.width is None else small.width * max(self._size) / max(self._small)
        points = on_grid(small.points, self._small, self._size)
        return small._replace(points=points, size=self._size, width=width)

    def _drawn(self, pixels: Rows) -> Rows:
        if not self.settings.thin:
            share = self._interpolated(rows.each_pixel(lambda part: part * np.float32(1), pixels))
            return rows.each_pixel(lambda share: share >= 0.5, share)
        count = max(math.prod(self._small) / COARSE_BAND, math.prod(self._size) / FINE_BAND)
        height, step = self._size[0], math.ceil(self._size[0] / math.ceil(count))
        if step == height and not rows.is_streamed(self._size):
            return self._band_drawn(pixels, slice(0, height))
        out = rows.empty(self._size, bool)
        cuts = rows.in_steps(height, step)
        for band in progress.tracked(cuts, len(cuts)):
            out[band] = self._band_drawn(pixels, band)
        return out

    def _band_drawn(self, pixels: Rows, band: slice) -> Array:
        share, method = self._small[0] / self._size[0], self.settings.op.method
        margin = MARGIN + (method.reach or 0 if method.trace else 0)
        top = max(int(band.start * share) - margin, 0)
        part = slice(top, int(band.stop * share) + margin)
        is_whole = self._working.joins or (top == 0 and part.stop >= self._small[0])
        if is_whole and pixels is self._working.edges:
            lines, top = super().contours(), 0
        else:
            lines = trace(pixels[part], self._detail.field(part), self.settings)
        points = lines.points + np.array([0, top])
        drawn = draw(points, lines.bounds, lines.closed, self._small, self._size, band)
        return drawn if self._valid is None else drawn & self._valid[band]

    def _interpolated(self, plane: Rows) -> Rows:
        large = interpolated(plane, self._size)
        return large if self._valid is None else rows.each_pixel(np.multiply, large, self._valid)
