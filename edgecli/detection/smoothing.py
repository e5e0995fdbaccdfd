"""Running smoothers: before a detector, or to make a smoothed copy in the input's own units."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from edgecli.arrays import Array, Size, Source, Stack
from edgecli.detection.plan import reach_of
from edgecli.errors import Error
from edgecli.filters.fill import fill_from_nearest
from edgecli.image import rows
from edgecli.image.picture import Picture
from edgecli.image.rows import Rows
from edgecli.image.strips import Strip, cut
from edgecli.image.workspace import IN_MEMORY, Planes, Workspace
from edgecli.operators import Choice, Input, Smoother
from edgecli.system import progress
from edgecli.system.parallel import map_parts


def smoothed(source: Source, size: Size, choices: Sequence[Choice], workspace: Workspace) -> Source:
    """The image after each of the smoothers in turn."""
    for choice in progress.tracked(choices, len(choices)):
        source = _apply(choice.smoother, source, size, workspace)
    return source


def smooth_picture(picture: Picture, choices: Sequence[Choice], workspace: Workspace) -> Picture:
    """A smoothed copy with the type and the units that the picture came with.

    Alpha, holes and NaN stay as they are. None spreads, nor does a transparent pixel's colour.
    """
    finite, visible = picture.finite(), _visible(picture)
    colour = rows.each_pixel(lambda part: part[..., : picture.colours], picture.samples)
    if visible is not None:
        # What lies under transparent pixels is written too. Only a streamed page skimps on it.
        reach = (
            reach_of([choice.smoother for choice in choices])
            if workspace.is_streamed(picture.size)
            else None
        )
        colour = fill_from_nearest(colour, visible, reach, workspace)
    opaque = picture._replace(samples=colour, present=None)
    dtype = _working_type(picture)
    choices = [_with_scaled_arrays(choice, picture, visible) for choice in choices]
    source = smoothed(
        lambda strip: opaque.rows(strip).planes("color", 0, dtype), picture.size, choices, workspace
    )

    out = workspace.empty(picture.samples.shape, picture.samples.dtype)

    def store(strip: Strip) -> None:
        original = picture.samples[strip.rows]
        part = original.copy()
        part[..., : picture.colours] = picture.stored(np.moveaxis(source(strip.rows), 0, -1))
        if finite is not None:
            holes = ~finite[strip.rows]
            part[holes] = original[holes]
        out[strip.rows] = part

    map_parts(store, cut(picture.size, 0), workspace.threads)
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


def _apply(smoother: Smoother, source: Source, size: Size, workspace: Workspace) -> Source:
    smooth, first_row = smoother.smooth, source(slice(1))
    count = len(first_row)
    out = Planes(count, size, first_row.dtype, workspace)

    joint = smoother.input is Input.CHANNELS
    if joint and count not in (1, 3):  # it knows grey and colour, and takes other bands one by one
        smooth, joint = partial(_alone, smooth), False

    if smoother.reach is None and not joint:  # no strips to share out, so share the channels
        whole = source(slice(None))

        def smooth_channel(channel: int) -> None:
            out.channels[channel][:] = smooth(whole[channel])

        map_parts(smooth_channel, range(count), workspace.threads)
    else:

        def smooth_strip(strip: Strip) -> None:
            planes = source(strip.padded)
            results = smooth(planes) if joint else progress.tracked(map(smooth, planes), count)
            out[strip.rows] = (result[strip.inner] for result in results)

        map_parts(smooth_strip, cut(size, smoother.reach), workspace.threads)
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
            colour = fill_from_nearest(colour, visible, None, IN_MEMORY)[:]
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
