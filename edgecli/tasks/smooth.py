"""The task of the ``smooth`` command."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.batch.task import Context, Figures, Product, Rendered
from edgecli.files import ImageFile, Page
from edgecli.files.bands import holes
from edgecli.files.encode import FORMATS, fits_png
from edgecli.memory import Footprint
from edgecli.operators import Choice
from edgecli.picture import Picture
from edgecli.pipeline.footprint import footprint
from edgecli.pipeline.smoothing import smooth_picture


class Smooth(NamedTuple):
    smoothers: tuple[Choice, ...]
    format: str | None  # None chooses one that holds the samples

    @property
    def op(self) -> str:
        return self.smoothers[-1].name

    @property
    def recipe(self) -> object:
        return self

    @property
    def footprint(self) -> Footprint:
        return footprint(self.smoothers, extras=2)._replace(remedy="use --resize")

    def products(self, image: ImageFile | None) -> Sequence[Product]:
        if self.format or image is None:
            return [Product("smooth", f) for f in FORMATS if self.format in (f, None)]
        return [self.product(self.read(image.page(image.numbers[0])))]

    def read(self, page: Page) -> Picture:
        """With every band, unless the format that was asked for cannot hold them."""
        return page.picture(every_band=self.format != "png")

    def render(self, page: Page, context: Context) -> Rendered:
        picture = self.read(page)
        smoothed = smooth_picture(picture, self.smoothers, context.threads)
        smoothed = smoothed._replace(samples=smoothed.each_pixel(_as_written))
        height, width = picture.size
        return Rendered(Figures(width, height), [(self.product(smoothed), smoothed)])

    def product(self, picture: Picture) -> Product:
        fitting = "png" if fits_png(picture.samples) and picture.bands < 2 else "tiff"
        return Product("smooth", self.format or ("npy" if len(picture.shape) == 1 else fitting))


def _as_written(part: Picture) -> Array:
    samples = part.samples[:]
    if part.alpha is not None and samples.dtype.kind == "u" and samples.itemsize <= 2:
        # The file that we write cannot say that opaque is 4095, as a 12-bit one did.
        samples[..., -1] = np.rint(part.opacity(part.alpha) * np.iinfo(samples.dtype).max)
    return with_samples(part, samples).samples[:]


def with_samples(picture: Picture, values: Array) -> Picture:
    """A pixel that has become the no-data value by chance moves a level, so as to make no hole."""
    result = picture._replace(samples=values.reshape(picture.samples.shape))
    if picture.nodata is None or values.dtype.kind == "b":
        return result
    colour, nodata = result.colour, picture.nodata
    strays = picture.unless_hole(holes(colour, nodata))
    step = 1 if values.dtype.kind != "f" else max(abs(nodata) * 1e-5, 1e-30)
    moved = nodata - step if nodata > 0 else nodata + step
    colour[strays] = np.where(holes(colour[strays][..., None], nodata), moved, colour[strays])
    return result
