"""How much memory the pipeline needs, so that a batch can share it out."""

from collections.abc import Sequence

from edgecli.memory import Footprint
from edgecli.operators import Choice
from edgecli.stages.strips import ROWS_PER_REACH

# Bytes a pixel, rounded well up.
IMAGE = 24  # the file, its samples at up to 16-bit RGBA, the strength, the marks and an output
LOCAL = 24  # three float64 planes, from a smoother or for detail


CLOSING = 12  # the edges, the strength and the network of lines
TRACING = 48  # the gradient, and a point with its text for a tenth of the pixels

USUAL_SCALE = 0.25  # what auto is expected to choose for a page that is large enough to matter
SMALLER = "use --scale or --resize"


def footprint(choices: Sequence[Choice], extras: int = 0, scale: float = 1) -> Footprint:
    """``extras`` counts the stages that keep whole planes of their own."""
    methods = [choice.method for choice in choices]
    whole = IMAGE + extras * LOCAL + scale**2 * max(method.memory for method in methods)
    found = Footprint(whole, (ROWS_PER_REACH + 2) * max(method.reach or 0 for method in methods))
    for choice, method in zip(choices, methods, strict=True):
        if method.reach is None or method.link:
            found = found.beside(scale**2 * method.memory, choice.name, SMALLER)
    return found


def reach_of(choices: Sequence[Choice]) -> int | None:
    """How far along either axis a pixel can matter to all of these in turn; None is anywhere."""
    methods = [choice.method for choice in choices]
    # One that reaches no other row may still work along the whole of its own.
    if any(not method.reach or method.link for method in methods):
        return None
    return sum(method.reach or 0 for method in methods) + 2  # and thinning, and the survey
