"""Running smoothers: before a detector, or to make a smoothed copy in the input's own units."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from edgecli import progress, rows
from edgecli.arrays import Array, Stack
from edgecli.errors import Error
from edgecli.operators import Choice, Method
from edgecli.parallel import map_pieces
from edgecli.picture import Picture
from edgecli.pipeline.footprint import reach_of
from edgecli.rows import Rows
from edgecli.stages.fill import fill_from_nearest
from edgecli.stages.strips import Strip, cut

Source = Callable[[slice], Stack]  # gives any rows of an image


def smoothed(
    source: Source, size: tuple[int, int], choices: Sequence[Choice], threads: int
) -> Source:
    """The image after each of the smoothers in turn."""
    for choice in progress.tracked(choices, len(choices)):
        source = _apply(choice.method, source, size, threads)
    return source


def smooth_picture(picture: Picture, choices: Sequence[Choice], threads: int) -> Picture:
    """A smoothed copy with the type and the units that the picture came with.

    Alpha, holes and NaN stay as they are. None spreads, nor does a transparent pixel's colour.
    """
    finite, visible = picture.finite(), _visible(picture)
    colour = rows.each_pixel(lambda part: part[..., : picture.colours], picture.samples)
    if visible is not None:
        # What lies under transparent pixels is written too. Only a streamed page skimps on it.
        reach = reach_of(choices) if rows.is_streamed(picture.size) else None
        colour = fill_from_nearest(colour, visible, reach)
    opaque = picture._replace(samples=colour, present=None)
    dtype = _working_type(picture)
    choices = [_with_scaled_arrays(choice, picture, visible) for choice in choices]
    source = smoothed(
        lambda band: opaque.rows(band).planes("color", 0, dtype), picture.size, choices, threads
    )

    out = rows.empty(picture.samples.shape, picture.samples.dtype)

    def store(strip: Strip) -> None:
        original = picture.samples[strip.rows]
        part = original.copy()
        part[..., : picture.colours] = picture.stored(np.moveaxis(source(strip.rows), 0, -1))
        if finite is not None:
            holes = ~finite[strip.rows]
            part[holes] = original[holes]
        out[strip.rows] = part

    map_pieces(store, cut(picture.size, 0), threads)
    return picture._replace(samples=out)


def _visible(picture: Picture) -> Rows | None:
    """The pixels that are neither holes nor transparent, or None if that is all of them."""
    finite = picture.finite()
    if not picture.has_alpha:
        return finite
    shown = rows.each_pixel(lambda part: part[..., -1] > 0, picture.samples)
    if rows.count(shown) == math.prod(picture.size):
        return finite
    return shown if finite is None else rows.each_pixel(np.logical_and, shown, finite)


def _apply(method: Method, source: Source, size: tuple[int, int], threads: int) -> Source:
    smooth = method.smooth
    assert smooth is not None
    first_row = source(slice(1))
    count = len(first_row)
    out = rows.Planes(count, size, first_row.dtype)

    joint = method.joint and count in (1, 3)
    if method.joint and not joint:  # it knows grey and colour, so it takes other bands one by one
        smooth = partial(_alone, smooth)

    if method.reach is None and not joint:  # no strips to share out, so share the channels
        whole = source(slice(None))

        def smooth_channel(channel: int) -> None:
            out.channels[channel][:] = smooth(whole[channel])

        map_pieces(smooth_channel, range(count), threads)
    else:

        def smooth_strip(strip: Strip) -> None:
            planes = source(strip.padded)
            results = smooth(planes) if joint else progress.tracked(map(smooth, planes), count)
            out[strip.rows] = (result[strip.inner] for result in results)

        map_pieces(smooth_strip, cut(size, method.reach), threads)
    return out


def _alone(smooth: Callable[[Array], Array], plane: Array) -> Array:
    return smooth(plane[None])[0]


def _with_scaled_arrays(choice: Choice, picture: Picture, visible: Rows | None) -> Choice:
    """A parameter that is an array, such as a guide, is in the picture's own shape and units."""

    def planes(name: str, array: Array) -> Stack:
        if array.shape != picture.shape:
            raise Error(f"{name} must have the input's shape, {picture.shape}, not {array.shape}")
        colour = picture._replace(samples=array.reshape(picture.samples.shape)).colour
        if visible is not None:
            colour = fill_from_nearest(colour, visible)[:]
        if not np.isfinite(colour).all():
            raise Error(f"{name} must be finite wherever the input is")
        return np.ascontiguousarray(np.moveaxis(picture.scaled(colour), -1, 0))

    return choice._replace(
        values=tuple(
            (key, planes(f"{choice.name}: {key}", v) if isinstance(v, np.ndarray) else v)
            for key, v in choice.values
        )
    )


def _working_type(picture: Picture) -> type:
    """Float32 where it holds every sample well enough to give it back; else float64."""
    dtype = picture.samples.dtype
    if dtype.kind == "f":
        fits = dtype.itemsize <= 4 and (picture.black, picture.white) == (0, 1)
    else:
        fits = dtype.itemsize <= 2
    return np.float32 if fits else np.float64
