"""The ``learned`` operator: a small neural network that draws the outlines that people would."""

import math
import os
from typing import Any

from edgecli.arrays import Plane, Stack
from edgecli.automatic.scale import wanted_width
from edgecli.automatic.statistics import Statistics
from edgecli.automatic.thresholds import Fixed
from edgecli.edges.suppression import Response
from edgecli.filters.resample import interpolated, resample
from edgecli.operators.detectors.learned.network import ModelFile, load, predict
from edgecli.operators.detectors.learned.ridges import along_ridges, spread
from edgecli.operators.parts import Detector, Input
from edgecli.operators.registry import Family, operator
from edgecli.parameters import Parameter

WEIGHTS = os.path.join(os.path.dirname(__file__), "outlines.onnx")
THRESHOLDS = 0.2, 0.29  # chosen on the validation photographs, before it had seen them
COARSE_SHARE = 0.35


class Model(Parameter):
    def read(self, given: Any) -> ModelFile | None:
        is_path = isinstance(given, str | os.PathLike) and os.path.isfile(given)
        return ModelFile.at(os.fspath(given)) if is_path and os.access(given, os.R_OK) else None


@operator(
    "learned",
    Family.OUTLINES,
    "edgecli, trained on BSDS500",
    model=Model(None, "Your own network, in place of ours.", "the path of an ONNX file"),
)
def learned(model: ModelFile | None) -> Detector:
    """The outlines that people draw, by a neural network.

    The best for photographs of things, at any size: it chooses its own scale. Its strength is a
    confidence from 0 to 1, and --emit gradient is the soft edge map that ControlNet takes. It needs
    the learned extra. It is not for measuring, nor for pictures unlike photographs.
    """

    def detect(planes: Stack) -> Response:
        session = load(model or ModelFile(WEIGHTS))
        soft = predict(session, planes) if model else spread(_at_two_sizes(session, planes))
        return along_ridges(soft, planes.mean(axis=0))

    return Detector(
        detect,
        None,
        memory=120,
        input=Input.CHANNELS,
        defaults={"scale": "auto"},
        scaling=_as_a_photograph,
        thresholding=Fixed(*THRESHOLDS),
    )


def _as_a_photograph(statistics: Statistics, side: int) -> float:
    return wanted_width(statistics._replace(is_drawing=False, grain=math.inf), side)


def _at_two_sizes(session: Any, planes: Stack) -> Plane:
    """At half the size the network sees twice as far, and is surer of what is large or soft."""
    _, height, width = planes.shape
    half = resample(
        lambda rows: planes[:, rows], (height, width), (-(-height // 2), -(-width // 2))
    )
    coarse = interpolated(predict(session, half(slice(None))), (height, width))[:]
    return (1 - COARSE_SHARE) * predict(session, planes) + COARSE_SHARE * coarse
