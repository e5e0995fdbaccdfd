"""Hill climbing."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Point = TypeVar("Point")

MOST_STEPS = 8
LEAST_GAIN = 0.001  # of F. Less than this is chance


def climb(
    start: Point, neighbours: Callable[[Point], Iterable[Point]], height: Callable[[Point], float]
) -> Point:
    """Go to the highest neighbour while that is higher. ``height`` should remember its answers."""
    here = start
    for _ in range(MOST_STEPS):
        best = max(neighbours(here), key=height, default=here)
        if height(best) < height(here) + LEAST_GAIN:
            break
        here = best
    return here
