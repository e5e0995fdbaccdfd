"""How much memory the pipeline needs, so that a batch can share it out."""

from collections.abc import Iterable

from edgecli.operators import Choice

# Bytes a pixel, rounded well up.
IMAGE = 24  # the file, its samples at up to 16-bit RGBA, the strength, the marks and an output
LOCAL = 24  # three float64 planes, from a smoother or for detail
WHOLE_DETECTOR = 120  # one that cannot work in strips; contour needs the most
WHOLE_SMOOTHER = 600  # likewise; the multigrid solver needs the most


def footprint(choices: Iterable[Choice], extras: int = 0) -> int:
    """Bytes a pixel. ``extras`` counts the stages that keep whole planes of their own."""
    whole = [m for m in (choice.method for choice in choices) if m.reach is None or m.link]
    needs = (WHOLE_DETECTOR if method.detect else WHOLE_SMOOTHER for method in whole)
    return IMAGE + extras * LOCAL + max(needs, default=0)
