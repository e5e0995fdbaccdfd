"""edges → sub-pixel points → chains."""

from functools import partial
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.contours import Tracing
from edgecli.contours.chains import chain
from edgecli.contours.closing import Joins, joined, without
from edgecli.contours.mending import mended
from edgecli.contours.paths import Paths
from edgecli.contours.subpixel import locate
from edgecli.edges.suppression import Field, direction


class Contours(NamedTuple):
    """All of an image's contours, end to end. Contour k has rows ``bounds[k] : bounds[k + 1]``."""

    points: Array  # a row of x and y for each
    strength: Array
    direction: Array
    bounds: Array
    closed: Mask
    width: Array | None = None  # of the line at each point, if these are centre lines

    @classmethod
    def along(cls, paths: Paths, field: Field) -> "Contours":
        pixels = paths.pixels[:, 1], paths.pixels[:, 0]
        gx, gy, strength = field.gx[pixels][None], field.gy[pixels][None], field.strength[pixels]
        angle = direction(gx, gy)[0] if len(strength) else strength
        return cls(paths.points, strength, angle, paths.bounds, paths.closed, paths.width)


def trace(
    edges: Mask, field: Field, tracing: Tracing, *, signed: bool, joins: Joins = (), gap: float = 0
) -> Paths:
    """``signed`` is as for ``chain``. The ``joins`` of loose ends are already in ``edges``.

    Ends that are still no more than ``gap`` apart are linked.
    """
    follow = tracing.follow or partial(_along_steps, tracing=tracing, signed=signed)
    paths: Paths = follow(without(edges, joins) if joins else edges, field)
    if gap:
        paths = mended(paths, joins, gap, field.strength, is_directed=signed and not tracing.follow)
    elif joins:
        paths = joined(paths, joins)
    return paths._replace(points=paths.points + tracing.offset)


def _along_steps(edges: Mask, field: Field, tracing: Tracing, signed: bool) -> Paths:
    points = locate(edges, field, tracing.pull)
    places = np.column_stack([points.x, points.y])
    if tracing.uphill:
        places += tracing.uphill * np.column_stack([points.nx, points.ny])
    return Paths.along(
        chain(points, signed=signed), places, np.column_stack([points.column, points.row])
    )
