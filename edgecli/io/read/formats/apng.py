"""Animated PNG. Each frame is a small PNG, drawn over what the frames before it left."""

import struct
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.image.metadata import Clip
from edgecli.io.read.formats import Heading, Raster, counted
from edgecli.io.read.formats.png_chunks import Chunk, Header, chunks, heading
from edgecli.io.read.source import Damaged, Source, Truncated

_CONTROL = struct.Struct(">4xIIIIHHBB")
_CLEAR, _RESTORE = 1, 2  # what becomes of a frame's rectangle after it was shown


class _Frame(NamedTuple):
    width: int
    height: int
    left: int
    top: int
    delay: int
    delays_a_second: int  # 0 stands for 100
    disposal: int
    blended: int
    parts: list[Chunk]


class Animation:
    """A still that comes before the first frame is for viewers without APNG, and is no page."""

    def __init__(self, source: Source, header: Header) -> None:
        self._source, self._header = source, header
        self._frames: list[_Frame] = []
        found, promised = list(chunks(source)), 0
        for chunk in found:
            if chunk.kind == b"acTL":
                promised = counted(int.from_bytes(chunk.content(source)[:4]))
            elif chunk.kind == b"fcTL":
                self._frames.append(self._frame(chunk.content(source)))
            elif chunk.kind in (b"IDAT", b"fdAT") and self._frames:
                self._frames[-1].parts.append(chunk)
        if len(self._frames) < promised:
            raise Truncated(f"it has {len(self._frames)} of its {promised} frames")
        self.sizes = [(header.height, header.width)] * counted(len(self._frames))
        delays = [1000 * each.delay / (each.delays_a_second or 100) for each in self._frames]
        self.clip = Clip.of(delays) if len(delays) > 1 else None
        self._heading = heading(source, found)
        self._canvas: Array | None = None  # ready for the frame after the one that is shown
        self._shown: tuple[int, Array] | None = None

    def heading(self, page: int) -> Heading:
        return self._heading

    def decode(self, page: int, luma: bool) -> Raster:
        shown, self._shown = self._shown, None  # after a failure, start again
        if shown is None or shown[0] > page:
            self._canvas = None
            shown = 0, self._draw(self._frames[0])
        while shown[0] < page:
            shown = shown[0] + 1, self._draw(self._frames[shown[0] + 1])
        self._shown = shown
        return Raster(shown[1])

    def _frame(self, control: bytes) -> _Frame:
        if len(control) == _CONTROL.size:
            frame = _Frame._make((*_CONTROL.unpack(control), []))
            across, down = self._header.width - frame.left, self._header.height - frame.top
            if 0 < frame.width <= across and 0 < frame.height <= down:
                return frame
        raise Damaged("a frame does not fit the picture")

    def _draw(self, frame: _Frame) -> Array:
        header = self._header._replace(width=frame.width, height=frame.height)
        patch = np.atleast_3d(header.decode(self._source, frame.parts))
        if patch.shape[2] % 2:  # even a file without alpha can leave parts of the canvas clear
            patch = np.dstack([patch, np.full_like(patch[..., 0], np.iinfo(patch.dtype).max)])
        if self._canvas is None:
            shape = self._header.height, self._header.width, patch.shape[2]
            self._canvas = np.zeros(shape, patch.dtype)
        area = np.s_[frame.top : frame.top + frame.height, frame.left : frame.left + frame.width]
        shown = self._canvas.copy()
        shown[area] = _over(patch, shown[area]) if frame.blended else patch
        if frame.disposal != _RESTORE:
            self._canvas[area] = 0 if frame.disposal == _CLEAR else shown[area]
        return shown


def _over(top: Array, bottom: Array) -> Array:
    """Porter and Duff's "over", with straight alpha."""
    full = np.iinfo(top.dtype).max
    upper = top[..., -1:] / full
    lower = bottom[..., -1:] / full * (1 - upper)
    alpha = upper + lower
    colour = (top[..., :-1] * upper + bottom[..., :-1] * lower) / np.where(alpha > 0, alpha, 1)
    return np.rint(np.dstack([colour, alpha * full])).astype(top.dtype)
