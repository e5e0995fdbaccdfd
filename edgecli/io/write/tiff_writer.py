"""Writing TIFF a page at a time: deflated, with the page's metadata, and with a stack's axes."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.image import rows
from edgecli.image.metadata import Metadata
from edgecli.image.picture import Picture
from edgecli.image.rows import Rows
from edgecli.io import geotiff
from edgecli.io.read import bands
from edgecli.system import progress
from edgecli.system.parallel import map_parts

TILE, TILED_FROM = 512, 4096 * 4096  # a tile's side, and the pixels above which a page has them
STRIP_BYTES = 1 << 18
CLASSIC_BYTES = 4_000_000_000  # under 4 GiB by more than deflate and the tags can add

_MASK = 4  # the kind of directory, and its colour model


class Layout(NamedTuple):
    """What a file must know of its pages before the first is written."""

    pages: int = 1
    axes: str = ""  # of the grid that they form, if they do
    shape: tuple[int, ...] = ()
    pixels: int = 0  # of them all, if they may differ in size


class TiffWriter:
    def __init__(self, stream: BinaryIO, layout: Layout, software: str) -> None:
        self._stream, self._layout, self._software = stream, layout, software
        self._file: Any = None
        self._dialect: str | None = None
        self._is_described = False

    def add(self, picture: Picture, metadata: Metadata, threads: int) -> None:
        samples = picture.samples
        description = self._begin(picture, metadata) if self._file is None else None
        colours, has_alpha = picture.colours, picture.has_alpha
        is_rgb = colours == 3 and not picture.bands
        extras = ["unspecified"] * (0 if is_rgb else colours - 1) + ["unassalpha"] * has_alpha
        tags = (
            list(geotiff.tags_of(metadata.grid.georeference)) if metadata.grid.georeference else []
        )
        if picture.nodata is not None:
            value = bands.as_sample(picture.nodata, samples.dtype)
            tags.append((geotiff.NODATA, "s", 0, repr(np.asarray(value).item())))
        self._write(
            samples,
            threads,
            photometric="rgb" if is_rgb else "minisblack",
            planarconfig="contig" if samples.shape[2] > 1 else None,
            extrasamples=extras or None,
            description=description,
            extratags=tags,
            **self._resolution(metadata),
        )
        # A further directory would upset the count of pages that a description gives.
        if picture.present is not None and not self._is_described and not _is_marked(picture):
            self._write(picture.present, threads, photometric=_MASK, subfiletype=_MASK)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _begin(self, first: Picture, metadata: Metadata) -> bytes | None:
        import tifffile

        pixels = self._layout.pixels or self._layout.pages * math.prod(first.size)
        is_big = pixels * first.samples.shape[2] * first.samples.dtype.itemsize > CLASSIC_BYTES
        self._file = tifffile.TiffWriter(self._stream, bigtiff=is_big, byteorder="<", ome=False)
        self._dialect, description = _describe(first, self._layout, metadata)
        self._is_described = description is not None
        return None if description is None else description.encode()

    def _write(self, samples: Rows, threads: int, **options: Any) -> None:
        height, width = samples.shape[:2]
        # ImageJ reads no tiles.
        is_tiled = height * width > TILED_FROM and self._dialect != "imagej"
        row = math.prod(samples.shape[1:]) * samples.dtype.itemsize
        size = (TILE, TILE) if is_tiled else (min(max(STRIP_BYTES // row, 1), height), width)
        self._file.write(
            _segments(samples, size, is_tiled, threads),
            shape=samples.shape[: 2 if samples.shape[2:] == (1,) else None],
            dtype=samples.dtype,
            tile=size if is_tiled else None,
            rowsperstrip=None if is_tiled else size[0],
            compression="zlib",
            metadata=None,
            software=self._software,
            **options,
        )

    def _resolution(self, metadata: Metadata) -> dict[str, Any]:
        size = metadata.grid.pixel_size
        if size is None:
            return {}
        unit, name = ("in", "inch") if size.unit == "in" else ("cm", "centimeter")
        if self._dialect == "imagej":  # its description has the unit
            unit, name = size.unit, "none"
        resolution = size.resolution(unit)
        fits = all(2**-31 < value < 2**31 for value in resolution)
        return {"resolution": resolution, "resolutionunit": name} if fits else {}


def _segments(
    samples: Rows, size: tuple[int, int], is_tiled: bool, threads: int
) -> Iterator[bytes]:
    """The tiles or strips in order, deflated."""
    from imagecodecs import deflate_encode

    def deflated(part: Array) -> bytes:
        if is_tiled and part.shape[:2] != size:
            tile = np.zeros((*size, *part.shape[2:]), part.dtype)
            tile[: len(part), : part.shape[1]] = part
            part = tile
        part = np.packbits(part, axis=1) if part.dtype == np.bool_ else part
        # The low bytes of deep samples are noise, on which more effort is wasted.
        level = 4 if part.itemsize == 1 else 1
        return bytes(
            deflate_encode(np.ascontiguousarray(part, part.dtype.newbyteorder("<")), level=level)
        )

    cuts = rows.strips_of(samples, size[0])
    for strip in progress.tracked(cuts, len(cuts)):
        part = samples[strip]
        places = product(*map(rows.in_steps, part.shape, size))
        yield from map_parts(deflated, [part[place] for place in places], threads)
        del part  # before the next is read


def _is_marked(picture: Picture) -> bool:
    """Whether the no-data value alone tells all the holes."""
    if picture.nodata is None or picture.present is None:
        return False
    nodata = picture.nodata
    return all(
        part.unless_hole(np.True_)[~bands.holes(part.colour, nodata)].all()
        for part in picture.parts()
    )


def _describe(first: Picture, layout: Layout, said: Metadata) -> tuple[str | None, str | None]:
    """A dialect and a description: the input's own where that can say it, and else the next."""
    from tifffile import OmeXmlError

    if math.prod(layout.shape) != layout.pages:
        return None, None
    has_samples = first.samples.shape[2] > 1
    axes = layout.axes + "YX" + "S" * has_samples
    shape = (*layout.shape, *first.samples.shape[: 2 + has_samples])
    dialect = said.dialect or (
        "imagej" if layout.axes and (said.spacing or said.interval) else None
    )
    if dialect == "imagej" and _fits_imagej(first, layout.axes):
        return "imagej", _imagej(axes, shape, said)
    if dialect:
        with suppress(OmeXmlError):
            return "ome", _ome(first.samples, layout.pages, axes, shape, said)
    return None, json.dumps({"shape": shape, "axes": axes}) if layout.axes else None


def _fits_imagej(first: Picture, axes: str) -> bool:
    channels, kind = first.samples.shape[2], first.samples.dtype.char
    is_held = kind in "BHhf" if channels == 1 else (channels, kind, first.bands) == (3, "B", 0)
    return is_held and bool(re.fullmatch("T?Z?C?|I", axes))


def _imagej(axes: str, shape: tuple[int, ...], said: Metadata) -> str:
    from tifffile import imagej_description

    unit = said.grid.pixel_size and said.grid.pixel_size.unit
    unit = {"µm": "um", "Å": r"\u00C5", "in": "inch"}.get(unit or "", unit)
    given: dict[str, Any] = {"unit": unit, "spacing": said.spacing, "finterval": said.interval}
    given = {key: value for key, value in given.items() if value}
    # To ImageJ, images along no named axis are slices.
    return imagej_description(shape, axes.replace("I", "Z"), rgb="S" in axes, **given)


def _ome(samples: Rows, pages: int, axes: str, shape: tuple[int, ...], said: Metadata) -> str:
    from tifffile import OmeXml

    given: dict[str, Any] = {"TimeIncrement": said.interval} if said.interval else {}
    if size := said.grid.pixel_size:
        for axis, length in zip("XYZ", (size.x, size.y, said.spacing), strict=True):
            if length:
                given |= {f"PhysicalSize{axis}": length, f"PhysicalSize{axis}Unit": size.unit}
    elif said.spacing and said.dialect == "ome":
        given["PhysicalSizeZ"] = said.spacing
    xml = OmeXml(UUID="", Creator="edgecli")
    xml.addimage(samples.dtype, shape, (pages, 1, 1, *samples.shape), axes=axes, **given)  # type: ignore[arg-type]
    # A UUID is optional, and a fresh one would change the file on every run.
    text = xml.tostring(declaration=True).replace(' UUID="urn:uuid:"', "")
    return text.encode("ascii", "xmlcharrefreplace").decode()
