"""What OME-XML says of the directories of one file, which may hold only part of a set."""

import math
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from edgecli.image.grid import Grid, PixelSize
from edgecli.image.metadata import Axes, Metadata, in_seconds, step


class Image(NamedTuple):
    calibration: Metadata
    names: str  # of the axes along which its planes follow each other, the fastest last
    planes: dict[int, tuple[int, ...]]  # where on them each of this file's directories lies

    def axes(self) -> Axes | None:
        """Of its directories, if they fill a grid."""
        in_order = sorted(self.planes, key=self.planes.__getitem__)
        shape = [len(set(along)) for along in zip(*self.planes.values(), strict=True)]
        if not math.prod(shape) == len(set(self.planes.values())) == len(in_order):
            return None
        names = "".join(name for name, n in zip(self.names, shape, strict=True) if n > 1)
        return Axes(names, tuple(n for n in shape if n > 1), tuple(in_order))


def images(xml: bytes, file_name: str, directories: int) -> list[Image]:
    """None at all if the description is faulty."""
    try:
        root = ElementTree.fromstring(xml.decode(errors="replace").strip())
        own = _own_uuid(root, file_name)
        return [_image(pixels, own, directories) for pixels in root.iterfind("{*}Image/{*}Pixels")]
    except (ElementTree.ParseError, ArithmeticError, LookupError, ValueError):
        return []


def _own_uuid(root: ElementTree.Element, file_name: str) -> str | None:
    """Micro-Manager gives the file none, and then its name must tell."""
    files = {each.text: each.get("FileName", "") for each in root.iterfind(".//{*}UUID")}
    named = (uuid for uuid, name in files.items() if len(files) == 1 or name == file_name)
    return root.get("UUID") or next(named, None)


def _image(pixels: ElementTree.Element, own: str | None, directories: int) -> Image:
    names = pixels.attrib["DimensionOrder"][:1:-1]
    lengths = {name: int(pixels.attrib[f"Size{name}"]) for name in names}
    if (channel := pixels.find("{*}Channel")) is not None:
        lengths["C"] = lengths["C"] // int(channel.get("SamplesPerPixel", 1)) or 1
    planes: dict[int, tuple[int, ...]] = {}
    for run in pixels.iterfind("{*}TiffData"):
        if run.findtext("{*}UUID", own) == own:
            count = run.get("PlaneCount", run.get("NumPlanes", int("IFD" in run.attrib)))
            places = islice(_places_from(run.attrib, lengths), int(count) or None)
            planes.update(zip(range(int(run.get("IFD", 0)), directories), places, strict=False))
    return Image(_calibration(pixels.attrib), names, planes)


def _places_from(run: Mapping[str, str], lengths: Mapping[str, int]) -> Iterator[tuple[int, ...]]:
    shape, first = tuple(lengths.values()), [int(run.get(f"First{name}", 0)) for name in lengths]
    if all(at < length for at, length in zip(first, shape, strict=True)):  # not so after a crop
        for index in range(int(np.ravel_multi_index(first, shape)), math.prod(shape)):
            yield tuple(map(int, np.unravel_index(index, shape)))


def _calibration(pixels: Mapping[str, str]) -> Metadata:
    def length(axis: str) -> PixelSize | None:
        value = float(pixels.get(f"PhysicalSize{axis}", 0))
        return PixelSize.of(value, value, pixels.get(f"PhysicalSize{axis}Unit", "µm"))

    x, y, z = map(length, "XYZ")
    size = x and y and x._replace(y=y.to(x.unit).y)
    interval = in_seconds(pixels.get("TimeIncrement"), pixels.get("TimeIncrementUnit", "s"))
    spacing = step(z and z.to(size.unit if size else "µm").x)
    return Metadata(Grid(pixel_size=size), dialect="ome", spacing=spacing, interval=interval)
