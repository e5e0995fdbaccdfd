"""What an operator makes of one strip."""

from typing import NamedTuple

import numpy as np

from edgecli.arrays import Mask, Plane, Stack
from edgecli.operators import Method
from edgecli.stages import colour
from edgecli.stages.gradient import FilterPair
from edgecli.stages.marks import Field, mark


class Part(NamedTuple):
    """Of a strip's own rows, without its margins."""

    strength: Plane  # with the next row too, if there is one: the survey's blocks reach into it
    marks: Mask
    field: Field | None  # only with ``detail``


def respond(
    method: Method, planes: Stack, inner: slice, valid: Mask | None, *, thin: bool, detail: bool
) -> Part:
    """``planes`` and ``valid`` hold a strip with its margins, and ``inner`` is its own rows."""
    detect, longer = method.detect, slice(inner.start, inner.stop + 1)
    assert detect is not None
    is_plain = thin and not detail and valid is None and len(planes) == 1
    if is_plain and isinstance(detect, FilterPair):
        strength, marks = detect.crests(planes[0], longer)
        return Part(strength, marks[: inner.stop - inner.start], None)

    response = detect(planes) if method.joint else colour.combine(list(map(detect, planes)))
    field = mark(response, thinned=thin)
    if valid is not None:
        gx, gy, strength = (np.where(valid, part, np.float32(0)) for part in field[:3])
        field = field._replace(gx=gx, gy=gy, strength=strength, marks=field.marks & valid)
    own = Field._make(None if part is None else part[inner] for part in field) if detail else None
    return Part(field.strength[longer], field.marks[inner], own)
