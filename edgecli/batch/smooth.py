"""The task of the ``smooth`` command."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.batch.job import Figures, Product, Rendered
from edgecli.files import ImageFile
from edgecli.files.encode import FORMATS, fits_png
from edgecli.operators import Choice
from edgecli.pipeline.footprint import footprint
from edgecli.pipeline.smoothing import smooth_picture


class Smooth(NamedTuple):
    smoothers: tuple[Choice, ...]
    format: str | None  # None chooses one that holds the samples

    @property
    def op(self) -> str:
        return self.smoothers[-1].name

    @property
    def footprint(self) -> int:
        return footprint(self.smoothers, extras=2)

    def products(self, image: ImageFile | None) -> Sequence[Product]:
        if self.format or image is None:
            return [Product("smooth", f) for f in FORMATS if self.format in (f, None)]
        picture = image.picture(0)
        return [self.product(picture.samples.reshape(picture.shape))]

    def render(self, image: ImageFile, page: int, threads: int) -> Rendered:
        picture = image.picture(page)
        result = smooth_picture(picture, self.smoothers, threads)
        if picture.alpha is not None and result.dtype.kind == "u" and result.itemsize <= 2:
            # The file that we write cannot say that opaque is 4095, as a 12-bit one did.
            result[..., -1] = np.rint(picture.opacity(picture.alpha) * np.iinfo(result.dtype).max)
        height, width = picture.size
        return Figures(width, height), [(self.product(result), result)]

    def product(self, samples: Array) -> Product:
        fitting = "png" if fits_png(samples) else "npy" if samples.ndim == 1 else "tiff"
        return Product("smooth", self.format or fitting)
