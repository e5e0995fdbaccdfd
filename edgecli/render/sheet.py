"""Drawing a contact sheet: pictures of one size in a grid, each under its label."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask

SMALLEST, LARGEST = 360, 1024  # the longer side of a panel, in pixels
GAP, LABEL_SIZE, REMARK_SIZE = 12, 18, 14
HEADING = LABEL_SIZE + REMARK_SIZE + GAP
PAPER, INK, FAINT_INK = (226, 226, 226), (0, 0, 0), (70, 70, 70)


class Panel(NamedTuple):
    samples: Array  # 8-bit grey or RGB
    label: str
    remark: str


class Zoom(NamedTuple):
    """Whole factors, so that every pixel is treated alike. One of the two is 1."""

    up: int
    down: int

    @classmethod
    def to_fit(cls, size: Sequence[int]) -> "Zoom":
        return cls(math.ceil(SMALLEST / max(size)), math.ceil(max(size) / LARGEST))

    def picture(self, samples: Array) -> Array:
        from PIL import Image

        reduced = np.asarray(Image.fromarray(samples).reduce(self.down))
        return reduced.repeat(self.up, axis=0).repeat(self.up, axis=1)

    def edges(self, edges: Mask) -> Array:
        """A line through a block makes it white; a plain mean would fade thin lines away."""
        counts: Array = edges
        for axis, length in enumerate(edges.shape):
            counts = np.add.reduceat(counts, np.arange(0, length, self.down), axis, np.int32)
        grey = (counts.clip(max=self.down) * 255 // self.down).astype(np.uint8)
        return grey.repeat(self.up, axis=0).repeat(self.up, axis=1)


def draw(panels: Sequence[Panel]) -> Array:
    """The sheet in 8-bit RGB. Cells widen to hold the longest text."""
    from PIL import Image, ImageDraw, ImageFont

    large, small = ImageFont.load_default(LABEL_SIZE), ImageFont.load_default(REMARK_SIZE)
    height, width = panels[0].samples.shape[:2]
    text = max(max(large.getlength(p.label), small.getlength(p.remark)) for p in panels)
    across, down = max(width, math.ceil(text)) + GAP, HEADING + height + GAP

    def on_a_screen(columns: int) -> float:
        return max(columns * across / 16, math.ceil(len(panels) / columns) * down / 10)

    columns = min(range(1, len(panels) + 1), key=on_a_screen)
    rows = math.ceil(len(panels) / columns)
    sheet = Image.new("RGB", (GAP + columns * across, GAP + rows * down), PAPER)
    pen = ImageDraw.Draw(sheet)
    for index, panel in enumerate(panels):
        x, y = GAP + index % columns * across, GAP + index // columns * down
        pen.text((x, y), panel.label, INK, large)
        pen.text((x, y + LABEL_SIZE + GAP // 3), panel.remark, FAINT_INK, small)
        sheet.paste(Image.fromarray(panel.samples), (x, y + HEADING))
    return np.asarray(sheet)
