"""edges → sub-pixel points → chains."""

from functools import partial
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.errors import Error
from edgecli.pipeline.settings import Settings
from edgecli.stages.chains import chain
from edgecli.stages.close import Joins, joined, without
from edgecli.stages.marks import Field, direction
from edgecli.stages.paths import Paths
from edgecli.stages.subpixel import locate


class Contours(NamedTuple):
    """All of an image's contours, end to end. Contour k has rows ``bounds[k] : bounds[k + 1]``."""

    points: Array  # a row of x and y for each
    strength: Array
    direction: Array
    bounds: Array
    closed: Mask
    size: tuple[int, int]  # the image's height and width
    width: Array | None = None  # of the line at each point, if these are centre lines


def trace(edges: Mask, field: Field, settings: Settings, joins: Joins = ()) -> Contours:
    """``joins`` are the ways by which loose ends were joined, already in ``edges``."""
    if not settings.thin:
        raise Error("contours follow thin edges; leave out thin=False")
    method = settings.op.method
    follow = method.trace or partial(_along_steps, settings=settings)
    paths = follow(without(edges, joins) if joins else edges, field)
    if joins:
        paths = joined(paths, joins)
    pixels = paths.pixels[:, 1], paths.pixels[:, 0]
    gx, gy, strength = field.gx[pixels][None], field.gy[pixels][None], field.strength[pixels]
    return Contours(
        paths.points + method.offset,
        strength,
        direction(gx, gy)[0] if len(strength) else strength,
        paths.bounds,
        paths.closed,
        (edges.shape[0], edges.shape[1]),
        paths.width,
    )


def _along_steps(edges: Mask, field: Field, settings: Settings) -> Paths:
    method = settings.op.method
    points = locate(edges, field, method.pull)
    places = np.column_stack([points.x, points.y])
    if method.uphill:
        places += method.uphill * np.column_stack([points.nx, points.ny])
    chains = chain(points, signed=settings.channels != "color")
    return Paths.along(chains, places, np.column_stack([points.column, points.row]))
