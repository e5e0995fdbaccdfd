"""How much memory the pipeline needs, so that a batch can share it out."""

from collections.abc import Iterable

from edgecli.operators import Choice

# Bytes a pixel, rounded well up.
IMAGE = 24  # the file, its samples at up to 16-bit RGBA, the strength, the marks and an output
LOCAL = 24  # three float64 planes, from a smoother or for detail
WHOLE = 600  # an operator that cannot work in strips; the multigrid solver needs the most


def footprint(choices: Iterable[Choice], extras: int = 0) -> int:
    """Bytes a pixel. ``extras`` counts the stages that keep whole planes of their own."""
    in_strips = all(choice.method.reach is not None for choice in choices)
    return IMAGE + extras * LOCAL + (0 if in_strips else WHOLE)
