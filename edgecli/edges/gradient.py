"""The gradient that two filters give, which most operators are."""

from collections.abc import Callable

import numpy as np

from edgecli.arrays import Mask, Plane
from edgecli.edges.suppression import Response
from edgecli.filters.correlate import Filter
from edgecli.native import loops


class FilterPair:
    """A filter along x and one along y, applied to a plane or to what ``before`` makes of it."""

    def __init__(
        self, x: Filter, y: Filter, before: Callable[[Plane], Plane] | None = None
    ) -> None:
        self.x, self.y, self.before = x, y, before
        self.reach = max(x.reach, y.reach)  # of the two filters alone

    def __call__(self, plane: Plane) -> Response:
        plane = self.before(plane) if self.before else plane
        return Response(self.x(plane), self.y(plane))

    def maxima(self, plane: Plane, rows: slice) -> tuple[Plane, Mask]:
        """The strength and the candidates of some rows. Not storing the gradient saves a third."""
        plane = np.ascontiguousarray(self.before(plane) if self.before else plane)
        shape = plane[rows].shape
        strength, candidates = np.empty(shape, np.float32), np.empty(shape, bool)
        loops.gradient_maxima(plane, self.x.single, self.y.single, rows.start, strength, candidates)
        return strength, candidates
