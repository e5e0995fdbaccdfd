"""Taking out lone specks, such as hot pixels, which any blur would turn into small discs."""

import numpy as np

from edgecli.arrays import Plane, Source, Stack
from edgecli.filters.windows import neighbours


def without_specks(plane: Plane) -> Plane:
    """Hold each pixel between the second darkest and the second brightest of its neighbours.

    Specks of one or two pixels go. Unlike a median, this keeps corners and lines one pixel wide.
    """
    around = neighbours(plane)
    least, most = _second(np.minimum, np.maximum, around), _second(np.maximum, np.minimum, around)
    return plane.clip(least, most)


def despeckled(source: Source, height: int) -> Source:
    def clean(strip: slice) -> Stack:
        start, stop, _ = strip.indices(height)
        first = max(start - 1, 0)
        planes = source(slice(first, stop + 1))
        return np.array([without_specks(plane)[start - first : stop - first] for plane in planes])

    return clean


def _second(winner: np.ufunc, loser: np.ufunc, planes: list[Plane]) -> Plane:
    first, second = winner(planes[0], planes[1]), loser(planes[0], planes[1])
    for plane in planes[2:]:
        second = winner(second, loser(first, plane))
        first = winner(first, plane)
    return second
