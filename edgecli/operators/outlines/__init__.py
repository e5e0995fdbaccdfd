"""The ``contour`` operator: a small fitted model of which edges people draw."""

from edgecli.arrays import Stack
from edgecli.operators.method import Method
from edgecli.operators.outlines import fitted
from edgecli.operators.registry import operator
from edgecli.stages.marks import Response


@operator("contour", "Outlines of things", "edgecli, fitted to BSDS500")
def contour() -> Method:
    """The outlines that people draw, not grass and fur.

    For photographs of things, in colour or grey. Its strength is a confidence from 0 to 1, not a
    step height, and its automatic thresholds are fixed. It is fitted to pictures about 500 pixels
    wide, so shrink a large one first to get its main outlines only.
    """

    def detect(planes: Stack) -> Response:
        from edgecli.operators.outlines.confidence import respond

        return respond(planes, fitted.FIRST, fitted.SECOND)

    return Method(None, detect, joint=True, thresholds=fitted.THRESHOLDS)
