"""What follows from the settings and the outputs alone, and is thus worked out once for a run."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from edgecli.detection.settings import Settings
from edgecli.edges.needs import Need
from edgecli.edges.thresholds import LOCAL, Threshold
from edgecli.image.strips import ROWS_PER_REACH
from edgecli.operators import Detector, Input, Smoother
from edgecli.system.memory import Footprint

# Bytes a pixel, rounded well up.
IMAGE = 24  # the file, its samples at up to 16-bit RGBA, the strength, the candidates and an output
PLANES = 24  # three of float64, for a step that keeps its own
CLOSING = 12  # the edges, the strength and the network of lines
TRACING = 48  # the gradient, and a point with its text for a tenth of the pixels

USUAL_SCALE = 0.25  # what auto is expected to choose for a page that is large enough to matter
LOCAL_REACH = 32  # two cells of local thresholds
SMALLER = "use --scale or --resize"

Steps = Sequence[tuple[str, Detector | Smoother]]  # each with its name


class Plan(NamedTuple):
    settings: Settings
    outputs: Need  # what is read of the result
    needs: Need  # that, and what the steps read
    reach: int | None  # how far a pixel can matter to them all
    decoding: dict[str, Any]  # what to ask of a page
    footprint: Footprint

    @classmethod
    def of(cls, settings: Settings, outputs: Need = Need.NOTHING, masked: bool = False) -> "Plan":
        detector, is_local = settings.op.detector, settings.high == LOCAL
        steps: Steps = [(settings.op.name, detector), *((c.name, c.smoother) for c in settings.pre)]
        given = [each for each in (settings.low, settings.high) if isinstance(each, Threshold)]

        needs = outputs | detector.linking.needs
        if not isinstance(settings.high, Threshold):
            needs |= detector.thresholding.needs
        if is_local or settings.close or not settings.thin or any(t.is_percentile for t in given):
            needs |= Need.STRENGTH

        reach = reach_of([step for _, step in steps])
        scale = USUAL_SCALE if isinstance(settings.scale, str) else settings.scale
        decoding = {
            "luma": settings.channels == "luma",
            "gamma": settings.gamma,
            "indices": detector.input is Input.SAMPLES,
            # A mask has the page's full size, so then the picture must too.
            "shrink": 1 if masked or isinstance(settings.scale, str) else 1 / scale,
        }
        extras = masked, outputs & ~Need.STRENGTH, settings.pre, settings.min_length, is_local
        memory = footprint(steps, sum(map(bool, extras)), scale)
        if settings.close:
            memory = memory.beside(CLOSING * scale**2, "--close", SMALLER)
        if Need.CONTOURS in outputs:
            memory = memory.beside(TRACING * scale**2, "tracing contours", SMALLER)
        return cls(
            settings, outputs, needs, reach and reach + LOCAL_REACH * is_local, decoding, memory
        )


def footprint(steps: Steps, extras: int, scale: float = 1) -> Footprint:
    """``extras`` counts the other steps that keep whole planes of their own."""
    whole = IMAGE + extras * PLANES + scale**2 * max((step.memory for _, step in steps), default=0)
    reach = max((step.reach or 0 for _, step in steps), default=0)
    memory = Footprint(whole, (ROWS_PER_REACH + 2) * reach)
    for name, step in steps:
        if not step.is_local:
            memory = memory.beside(scale**2 * step.memory, name, SMALLER)
    return memory


def reach_of(steps: Sequence[Detector | Smoother]) -> int | None:
    """How far along either axis a pixel can matter to all of these in turn; None is anywhere."""
    # One that reaches no other row may still work along the whole of its own.
    if not all(step.reach and step.is_local for step in steps):
        return None
    return sum(step.reach or 0 for step in steps) + 2  # and suppression, and the histograms
