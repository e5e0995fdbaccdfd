"""The ``contour`` operator: a small fitted model of which edges people draw."""

from edgecli.arrays import Stack
from edgecli.automatic.scale import PHOTO_WIDTH, wanted_width
from edgecli.automatic.statistics import Statistics
from edgecli.automatic.thresholds import Fixed
from edgecli.edges.suppression import Response
from edgecli.operators.detectors.outlines import fitted
from edgecli.operators.parts import Detector, Input
from edgecli.operators.registry import Family, operator


@operator("contour", Family.OUTLINES, "edgecli, fitted to BSDS500")
def contour() -> Detector:
    """The outlines that people draw, not grass and fur.

    For photographs of things, in colour or grey. Its strength is a confidence from 0 to 1, not a
    step height, and its automatic thresholds are fixed. It is fitted to pictures about 500 pixels
    wide, so add --adaptive to get the main outlines of a large one, or any of a noisy one.
    """

    def detect(planes: Stack) -> Response:
        from edgecli.operators.detectors.outlines.confidence import respond

        return respond(planes, fitted.FIRST, fitted.SECOND)

    return Detector(
        detect,
        None,
        memory=120,
        input=Input.CHANNELS,
        scaling=_clear_of_noise,
        thresholding=Fixed(*fitted.THRESHOLDS),
    )


def _clear_of_noise(statistics: Statistics, side: int) -> float:
    """Noise silences this operator, so a noisy picture is reduced further than for others."""
    wanted = wanted_width(statistics, side)
    return wanted and max(wanted, PHOTO_WIDTH * (1 + 1.7 * statistics.noise))
