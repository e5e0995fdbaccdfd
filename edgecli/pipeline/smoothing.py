"""Running smoothers: before a detector, or to make a smoothed copy in the input's own units."""

from collections.abc import Callable, Sequence

import numpy as np

from edgecli import progress
from edgecli.arrays import Array, Mask, Stack
from edgecli.errors import Error
from edgecli.operators import Choice, Method
from edgecli.parallel import map_pieces
from edgecli.picture import Picture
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


def smooth_picture(picture: Picture, choices: Sequence[Choice], threads: int) -> Array:
    """A smoothed copy with the shape, type and units that the picture came with.

    Alpha and NaN stay as they are. Neither NaN nor the colour under transparent pixels spreads.
    """
    finite = visible = picture.finite()
    if picture.alpha is not None and not (shown := picture.alpha > 0).all():
        visible = shown if finite is None else shown & finite
    colour = picture.colour if visible is None else fill_from_nearest(picture.colour, visible)
    opaque = picture._replace(samples=colour)
    dtype = _working_type(picture)
    choices = [_with_scaled_arrays(choice, picture, visible) for choice in choices]
    source = smoothed(
        lambda rows: opaque.rows(rows).planes("color", 0, dtype), picture.size, choices, threads
    )

    out = picture.samples.copy()

    def store(strip: Strip) -> None:
        values = np.moveaxis(source(strip.rows), 0, -1)
        out[strip.rows, :, : colour.shape[2]] = picture.stored(values)

    map_pieces(store, cut(picture.size, 0), threads)
    if finite is not None:
        out[~finite] = picture.samples[~finite]
    return out.reshape(picture.shape)


def _apply(method: Method, source: Source, size: tuple[int, int], threads: int) -> Source:
    smooth = method.smooth
    assert smooth is not None
    first_row = source(slice(1))
    out = np.empty((len(first_row), *size), first_row.dtype)

    if method.reach is None and not method.joint:  # no strips to share out, so share the channels
        whole = source(slice(None))

        def smooth_channel(channel: int) -> None:
            out[channel] = smooth(whole[channel])

        map_pieces(smooth_channel, range(len(out)), threads)
    else:

        def smooth_strip(strip: Strip) -> None:
            planes = source(strip.padded)
            results = (
                smooth(planes) if method.joint else progress.tracked(map(smooth, planes), len(out))
            )
            for channel, result in enumerate(results):
                out[channel, strip.rows] = result[strip.inner]

        map_pieces(smooth_strip, cut(size, method.reach), threads)
    return lambda rows: out[:, rows]


def _with_scaled_arrays(choice: Choice, picture: Picture, visible: Mask | None) -> Choice:
    """A parameter that is an array, such as a guide, is in the picture's own shape and units."""

    def planes(name: str, array: Array) -> Stack:
        if array.shape != picture.shape:
            raise Error(f"{name} must have the input's shape, {picture.shape}, not {array.shape}")
        colour = picture._replace(samples=array.reshape(picture.samples.shape)).colour
        if visible is not None:
            colour = fill_from_nearest(colour, visible)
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
