"""The task of the ``detect`` command."""

import os
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.batch import maps, vectors
from edgecli.batch.destination import TEXT_FORMATS, Destination
from edgecli.batch.job import Figures, Product, Rendered
from edgecli.errors import Error, unknown
from edgecli.files import ImageFile, Reading, open_image
from edgecli.files.encode import FORMATS
from edgecli.operators.parameters import Number
from edgecli.pipeline.contours import trace
from edgecli.pipeline.detection import Edges, find_edges
from edgecli.pipeline.footprint import footprint
from edgecli.pipeline.settings import Settings
from edgecli.stages.marks import direction

KINDS = ("edges", "gradient", "ridge", "gx", "gy", "direction", "overlay", *TEXT_FORMATS)
SIMPLIFY = Number(0.1, 0, 1000, "In SVG, drop the points within this distance of the path.")
_FROM_EDGES_AND_STRENGTH = {"edges", "gradient", "overlay"}  # the rest cost more memory


class MaskFile(NamedTuple):
    path: str
    reading: Reading
    stamp: tuple[int, int]  # size and time of change, so that a new mask is a new setting

    @classmethod
    def open(cls, path: str, reading: Reading) -> "MaskFile":
        try:
            with open_image(path, reading):
                status = os.stat(path)
            mask = cls(os.path.abspath(path), reading, (status.st_size, status.st_mtime_ns))
            _load(mask)
        except Error as error:
            raise Error(f"--mask {path}: {error}") from None
        return mask


@lru_cache(maxsize=1)
def _load(mask: MaskFile) -> Mask:
    with open_image(mask.path, mask.reading) as image:
        return image.picture(0).nonzero()


class Detect(NamedTuple):
    settings: Settings
    wanted: tuple[Product, ...]
    invert: bool = False
    mask: MaskFile | None = None
    simplify: float = SIMPLIFY.default

    @property
    def op(self) -> str:
        return self.settings.op.name

    @property
    def footprint(self) -> int:
        settings = self.settings
        plain = all(product.kind in ("edges", "gradient") for product in self.wanted)
        extras = sum(map(bool, (settings.pre, self.mask, settings.min_length, not plain)))
        return footprint((settings.op, *settings.pre), extras)

    def products(self, image: ImageFile | None) -> Sequence[Product]:
        return self.wanted

    def render(self, image: ImageFile, page: int, threads: int) -> Rendered:
        picture = image.picture(page, luma=self.settings.channels == "luma")
        detail = any(product.kind not in _FROM_EDGES_AND_STRENGTH for product in self.wanted)
        mask = self.mask and _load(self.mask)
        found = find_edges(picture, self.settings, mask, detail=detail, threads=threads)
        deep = picture.samples.itemsize > 1
        contours = cache(lambda: trace(found, self.settings))

        def content(kind: str, format: str) -> Array | bytes:
            if kind == "edges":
                return maps.edge_map(found.edges, self.invert)
            if kind == "overlay":
                return maps.overlay(image.picture(page), self.settings.background, found.edges)
            if format == "svg":
                return vectors.as_svg(contours(), self.simplify)
            if kind == "contours":
                return (vectors.as_csv if format == "csv" else vectors.as_json)(contours())
            return _measurement(found, kind, format, deep)

        height, width = picture.size
        figures = Figures(width, height, found.low, found.high, int(np.count_nonzero(found.edges)))
        return figures, ((product, content(*product)) for product in self.wanted)


def _measurement(found: Edges, kind: str, format: str, deep: bool) -> Array:
    """Float32 as it is, or for PNG a picture of it."""
    values, field = found.strength, found.field
    if kind != "gradient":
        assert field is not None
        if kind == "direction":
            if format == "png":
                return maps.colour_wheel(field.gx, field.gy, field.strength)
            return direction(field.gx, field.gy)
        values = field.strength * field.marks if kind == "ridge" else getattr(field, kind)
    if format != "png":
        return values
    return (maps.signed_levels if kind in ("gx", "gy") else maps.levels)(values, deep)


def choose_products(emit: str | None, destination: Destination, thin: bool) -> tuple[Product, ...]:
    """Read ``--emit``. Without it, one file takes the edge map, or contours if it is named so."""
    format = destination.format or "png"
    if emit is None and format in TEXT_FORMATS:
        emit = format
    elif emit is None:
        emit = "edges" if destination.is_file else "edges,gradient"
    products = []
    for kind in dict.fromkeys(kind.strip().lower() for kind in emit.split(",")):
        if kind not in KINDS:
            raise unknown("--emit kind", kind, KINDS)
        if kind not in TEXT_FORMATS:
            if format not in FORMATS:
                raise Error(f"{kind} is an image, which cannot be written as {format}")
            products.append(Product(kind, "png" if kind == "overlay" else format))
        elif thin:
            products.append(Product("contours", kind))
        else:
            raise Error(f"{kind} contours follow thin edges; leave out --no-thin")
    # With no {ext} to fill in, the name has chosen the format.
    if destination.format and (destination.is_file or "{ext}" not in destination.template):
        for kind, written in products:
            if written != format:
                raise Error(f"{kind} would be written as {written}, not as {format}")
    return tuple(products)
