"""edges → sub-pixel points → chains."""

from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.errors import Error
from edgecli.pipeline.detection import Edges
from edgecli.pipeline.settings import Settings
from edgecli.stages.chains import chain
from edgecli.stages.marks import direction
from edgecli.stages.subpixel import locate


class Contours(NamedTuple):
    """All of an image's contours, end to end. Contour k has rows ``bounds[k] : bounds[k + 1]``."""

    points: Array  # a row of x and y for each
    strength: Array
    direction: Array
    bounds: Array
    closed: Mask
    size: tuple[int, int]  # the image's height and width


def trace(found: Edges, settings: Settings) -> Contours:
    """The contours of edges that were found in detail."""
    if not settings.thin:
        raise Error("contours follow thin edges; leave out thin=False")
    field = found.field
    assert field is not None
    points = locate(found.edges, field)
    order, bounds, closed = chain(points, signed=settings.channels != "color")
    pixels = points.row[order], points.column[order]
    gx, gy, strength = field.gx[pixels][None], field.gy[pixels][None], field.strength[pixels]
    return Contours(
        np.column_stack([points.x[order], points.y[order]]) + settings.op.method.offset,
        strength,
        direction(gx, gy)[0] if len(order) else strength,
        bounds,
        closed,
        (found.edges.shape[0], found.edges.shape[1]),
    )
