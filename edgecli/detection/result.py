"""A page's edges, and all that can be drawn of them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from edgecli.arrays import Array, Mask
from edgecli.detection.linking import Edges
from edgecli.detection.plan import Plan
from edgecli.detection.response import PageResponse
from edgecli.edges.needs import Need
from edgecli.edges.thresholds import Thresholds
from edgecli.errors import Error
from edgecli.filters.quantiles import median
from edgecli.image.rows import Rows
from edgecli.operators import Input

if TYPE_CHECKING:
    from edgecli.contours.paths import Paths
    from edgecli.contours.tracing import Contours


class Result:
    """It keeps only what the plan's outputs need."""

    def __init__(
        self, plan: Plan, response: PageResponse, thresholds: Thresholds, edges: Edges
    ) -> None:
        self.settings, self.edges = plan.settings, edges.pixels
        self.scale, self.background = response.view.scale, response.view.background
        self.low, self.high = map(typical, thresholds)
        self._linked, self._field = edges, response.field
        self._strength = response.strength if Need.STRENGTH in plan.outputs else None
        self._candidates = response.candidates if Need.CANDIDATES in plan.outputs else None
        self._paths: Paths | None = None
        self._contours: Contours | None = None

    def strength(self) -> Rows:
        assert self._strength is not None
        return self._strength

    def candidates(self) -> Rows:
        """The pixels that non-maximum suppression kept, before any threshold."""
        assert self._candidates is not None
        return self._candidates

    def gradient(self) -> tuple[Rows, Rows]:
        assert self._field is not None
        return self._field.gx, self._field.gy

    def contours(self) -> "Contours":
        if self._contours is None:
            from edgecli.contours.tracing import Contours

            assert self._field is not None
            self._contours = Contours.along(self._all_traced(), self._field.rows(slice(None)))
        return self._contours

    def _all_traced(self) -> "Paths":
        if self._paths is None:
            is_exact = self.settings.op.detector.input is Input.SAMPLES
            gap = 0 if is_exact else self.settings.close * self.scale
            self._paths = self._traced(self._linked.pixels[:], slice(None), self._linked.joins, gap)
        return self._paths

    def blur(self) -> float:
        """That of the edges, in the pixels of the copy that they were found on."""
        from edgecli.contours.width import blur

        assert self._field is not None
        return blur(self._linked.pixels[:], self._field.rows(slice(None)))

    def _traced(
        self, edges: Mask, rows: slice, joins: Sequence[Array] = (), gap: float = 0
    ) -> "Paths":
        from edgecli.contours.tracing import trace

        if not self.settings.thin:
            raise Error("contours follow thin edges; leave out thin=False")
        assert self._field is not None
        tracing, signed = self.settings.op.detector.tracing, self.settings.channels != "color"
        return trace(edges, self._field.rows(rows), tracing, signed=signed, joins=joins, gap=gap)


def typical(threshold: float | Rows) -> float:
    """Of local ones, the median."""
    if isinstance(threshold, float | int):
        return float(threshold)
    return float(median(threshold[:: max(len(threshold) // 64, 1)][:, ::8]))
