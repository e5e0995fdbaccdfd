"""What operators see of a picture: its channels as floats, with no holes, perhaps reduced."""

import math
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Plane, Stack
from edgecli.errors import Error
from edgecli.picture import PRIMARIES, Picture
from edgecli.pipeline.footprint import reach_of
from edgecli.pipeline.settings import Settings
from edgecli.pipeline.smoothing import Source
from edgecli.pipeline.visibility import choose_ground, unmasked
from edgecli.rows import Rows, count, each_pixel
from edgecli.stages.fill import fill_from_nearest
from edgecli.stages.resample import Size, nearest, resample

LOCAL_REACH = 32  # two cells of local thresholds


class View(NamedTuple):
    source: Source  # before any smoother
    size: Size
    valid: Rows | None  # None if all pixels are
    scale: float  # its size over the picture's
    background: float
    quantum: float
    artefact: float


def view_of(picture: Picture, valid: Rows | None, settings: Settings, threads: int) -> View:
    is_exact = settings.op.method.exact
    if settings.op.method.joint and not is_exact and picture.bands not in (0, 1, 3):
        raise Error(f"{settings.op.name} takes one band or three, not {picture.bands}; see --band")
    if settings.is_automatic and not is_exact:
        picture = unmasked(picture)
    background = settings.background
    if background is None:
        background = choose_ground(picture, settings.channels)
    scale, has_specks = settings.scale, False
    if scale is None:
        from edgecli.pipeline import adaptive

        scale, has_specks = adaptive.automatic_scale(picture, valid, settings, background)
    height, width = picture.extent or picture.size
    size = max(round(height * scale), 1), max(round(width * scale), 1)
    reach = reach_of((*settings.pre, settings.op))
    if reach and settings.local:
        reach += LOCAL_REACH

    if size != picture.size and is_exact:
        picture = picture._replace(samples=nearest(picture.samples, size), present=None)
        valid = None if valid is None else nearest(valid, size)
    if valid is not None and (size == picture.size or has_specks):
        filled = fill_from_nearest(picture.samples, valid, reach and reach + has_specks)
        picture = picture._replace(samples=filled, present=None)

    def source(rows: slice) -> Stack:
        if is_exact:
            return _stored(picture.rows(rows), settings.channels)
        return picture.rows(rows).planes(settings.channels, background)

    artefact = picture.artefact / (abs(picture.white - picture.black) or 1)
    view = View(source, picture.size, valid, scale, background, picture.quantum, artefact)
    if has_specks:
        view = view._replace(source=adaptive.despeckled(source, picture.size[0]))
    return view if size == view.size else _reduced(view, size, reach, threads)


def valid_pixels(picture: Picture, mask: Rows | None) -> Rows | None:
    """The finite pixels within the mask, or None if that is all of them."""
    finite = picture.finite()
    if mask is not None and tuple(mask.shape) != picture.size:
        sizes = (" × ".join(map(str, shape[::-1])) for shape in (mask.shape, picture.size))
        raise Error("the mask is {} pixels, but the image is {}".format(*sizes))
    if mask is None or count(mask) == math.prod(mask.shape):
        return finite
    return mask if finite is None else each_pixel(np.logical_and, mask, finite)


def _reduced(view: View, size: Size, reach: int | None, threads: int) -> View:
    """Each new pixel is a mean of the valid ones under it, and is valid if most of them are."""
    whole_valid = view.valid
    if whole_valid is None:
        return view._replace(source=resample(view.source, view.size, size, threads), size=size)

    def weighted(rows: slice) -> Stack:
        inside = whole_valid[rows]
        return np.array([*np.where(inside, view.source(rows), 0), inside], np.float32)

    def means(weight: Plane, *sums: Plane) -> Array:
        return np.dstack(sums) / weight.clip(0.5)[..., None]

    *sums, weight = resample(weighted, view.size, size, threads).channels
    valid = each_pixel(lambda share: share > 0.5, weight)
    filled = fill_from_nearest(each_pixel(means, weight, *sums), valid, reach)

    def source(rows: slice) -> Stack:
        return np.ascontiguousarray(np.moveaxis(filled[rows], -1, 0))

    return view._replace(source=source, size=size, valid=valid)


def _stored(picture: Picture, channels: str) -> Array:
    """The samples of the channel that is named, or else of all, with channels first."""
    samples = picture.samples[:]
    if channels == "alpha":
        if picture.alpha is None:
            raise Error("has no alpha channel")
        return picture.alpha[None]
    if channels in PRIMARIES and (picture.bands or samples.shape[2] >= 3):
        samples = picture.primary(channels)
    return np.moveaxis(samples, 2, 0)
