"""PBM, PGM, PPM, PAM and PFM, read here: imageio cuts 16-bit colour and rounds other maxvals."""

import re
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.io.read.colour import from_cmyk
from edgecli.io.read.formats import Raster, counted
from edgecli.io.read.source import Damaged, Source, Truncated

_LONGEST_HEADER = 1 << 16
_COMMENT = rb"#[^\r\n]*+"
_GAP = rb"(?:\s|%s)++" % _COMMENT
_NUMBER = _GAP + rb"(\d{1,18})"
_END = rb"(?:%s)?\s" % _COMMENT
_BITMAP = re.compile(rb"P[14]" + 2 * _NUMBER + _END)
_LEVELS = re.compile(rb"P[2356]" + 3 * _NUMBER + _END)
_FLOATS = re.compile(rb"P[Ff]" + 2 * _NUMBER + _GAP + rb"([-+]?)[\d.][-+\d.eE]*" + _END)
_ARBITRARY = re.compile(rb"P7\s(.*?\n)ENDHDR\r?\n", re.DOTALL)
_HEADERS = _LEVELS, _BITMAP, _FLOATS, _ARBITRARY


class _Page(NamedTuple):
    kind: str  # the character after P
    start: int  # of the samples
    width: int
    height: int
    channels: int
    maximum: int | None
    dtype: str
    cmyk: bool = False

    @property
    def is_text(self) -> bool:
        return self.kind in "123"

    @property
    def items(self) -> int:
        """How many items are stored. P4 packs a row's pixels eight to a byte."""
        return self.height * (
            -(-self.width // 8) if self.kind == "4" else self.width * self.channels
        )

    @property
    def end(self) -> int:
        return self.start + self.items * np.dtype(self.dtype).itemsize


class Pnm:
    """Binary images may follow one another in a file, as its pages."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._pages = [page := _header(source, 0)]
        while not page.is_text and page.end < source.size:
            if not (found := re.match(rb"(\s*)P[4-7Ff]\s", source.peek(page.end, 8))):
                break
            self._pages.append(page := _header(source, page.end + len(found[1])))
            counted(len(self._pages))
        self.sizes = [(page.height, page.width) for page in self._pages]

    def decode(self, page: int, luma: bool) -> Raster:
        header = self._pages[page]
        if header.is_text:
            samples = _text(self._source, header)
        else:
            self._source.require(self._pages[-1].end)
            samples = self._source.array(header.start, header.items, header.dtype)
        if header.kind == "4":
            samples = np.unpackbits(samples.reshape(header.height, -1), axis=1, count=header.width)
        if header.maximum and samples.max() > header.maximum:
            raise Damaged(f"a sample is above its maxval of {header.maximum}")
        shape = header.height, header.width, *[header.channels] * (header.channels > 1)
        samples = samples.astype(header.dtype[-2:], copy=False).reshape(shape)
        if header.kind in "14":  # 1 is ink
            samples = 1 - samples
        elif header.kind in "Ff":  # rows run upward
            samples = samples[::-1]
        elif header.cmyk and header.maximum:
            samples = from_cmyk(samples, header.maximum)
        return Raster(samples, header.maximum)


def _header(source: Source, offset: int) -> _Page:
    for length in (128, _LONGEST_HEADER):
        head = source.peek(offset, length)
        if found := next(filter(None, (p.match(head) for p in _HEADERS)), None):
            break
    else:
        raise Damaged("its header is incomplete")
    kind, start, cmyk = chr(head[1]), offset + found.end(), False
    channels = 3 if kind in "36F" else 1
    if kind in "Ff":  # the sign of the scale gives the byte order
        order = "<" if found[3] == b"-" else ">"
        return _Page(kind, start, int(found[1]), int(found[2]), channels, None, order + "f4")
    if kind == "7":
        fields = dict(re.findall(rb"(?m)^\s*(\w+)[ \t]+(\d{1,18})\s", found[1]))
        names = b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL"
        width, height, channels, maximum = (int(fields.get(name, 0)) for name in names)
        cmyk = channels == 4 and b"TUPLTYPE CMYK" in found[1]
    else:
        width, height, maximum = (*map(int, found.groups()), 1)[:3]
    if not 1 <= maximum <= 65535 or not 1 <= channels <= 4:
        raise Damaged(f"its header gives a maxval of {maximum} and a depth of {channels}")
    dtype = ">u2" if maximum > 255 else "u1"
    return _Page(kind, start, width, height, channels, maximum, dtype, cmyk)


def _text(source: Source, header: _Page) -> Array:
    text = re.sub(_COMMENT, b"", source.peek(header.start, source.size)).strip()
    if re.search(rb"[^\d\s]", text):
        raise Damaged("it has more than numbers among its samples")
    if header.kind == "1":  # needs no spaces between digits
        samples = np.frombuffer(text.translate(None, b" \t\n\r\v\f"), np.uint8) - ord("0")
    else:
        samples = np.fromstring(text, np.int64, sep=" ")
    if len(samples) < header.items:
        raise Truncated(f"it has {len(samples):,} of its {header.items:,} samples")
    return samples[: header.items]


read = Pnm
