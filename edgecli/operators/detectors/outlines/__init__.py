"""The ``contour`` operator: a small fitted model of which edges people draw."""

from edgecli.arrays import Stack
from edgecli.operators.detectors.outlines import fitted
from edgecli.operators.method import Method
from edgecli.operators.registry import Family, operator
from edgecli.stages.marks import Response


@operator("contour", Family.OUTLINES, "edgecli, fitted to BSDS500")
def contour() -> Method:
    """The outlines that people draw, not grass and fur.

    For photographs of things, in colour or grey. Its strength is a confidence from 0 to 1, not a
    step height, and its automatic thresholds are fixed. It is fitted to pictures about 500 pixels
    wide, so add --adaptive to get the main outlines of a large one, or any of a noisy one.
    """

    def detect(planes: Stack) -> Response:
        from edgecli.operators.detectors.outlines.confidence import respond

        return respond(planes, fitted.FIRST, fitted.SECOND)

    return Method(None, detect, joint=True, thresholds=fitted.THRESHOLDS, memory=120, shy=True)
