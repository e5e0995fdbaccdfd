"""A page's edges, and all that can be drawn of them."""

from typing import TYPE_CHECKING

from edgecli.pipeline.detection import Edges, Whole
from edgecli.pipeline.settings import Settings
from edgecli.pipeline.view import View
from edgecli.rows import Rows

if TYPE_CHECKING:
    from edgecli.pipeline.contours import Contours


class Found:
    def __init__(self, working: Edges, settings: Settings, view: View) -> None:
        self.settings, self.scale, self.background = settings, view.scale, view.background
        self.edges, self.low, self.high = working.edges, working.low, working.high
        self._working = working
        self._contours: Contours | None = None

    def strength(self) -> Rows:
        assert self._working.strength is not None
        return self._working.strength

    def gradient(self) -> tuple[Rows, Rows]:
        return self._detail.gx, self._detail.gy

    def marks(self) -> Rows:
        """The pixels that thinning kept, before any threshold."""
        return self._detail.marks

    def contours(self) -> "Contours":
        """These need the whole page in memory."""
        from edgecli.pipeline.contours import trace

        if self._contours is None:
            edges, joins = self._working.edges[:], self._working.joins
            self._contours = trace(edges, self._detail.field(), self.settings, joins)
        return self._contours

    @property
    def _detail(self) -> Whole:
        assert self._working.detail is not None
        return self._working.detail
