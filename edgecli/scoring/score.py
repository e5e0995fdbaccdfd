"""All the figures of an edge map together."""

from collections.abc import Sequence
from typing import NamedTuple

from edgecli.scoring.matching import Matches
from edgecli.scoring.placement import Placement

FIGURES = ("precision", "recall", "f", "fom", "filter_error", "location_error")


class Score(NamedTuple):
    matches: Matches
    placement: Placement

    @classmethod
    def total(cls, parts: Sequence["Score"]) -> "Score":
        matches, placements = (part.matches for part in parts), (part.placement for part in parts)
        return cls(Matches.total(matches), Placement.total(placements))


def figures(score: Score | None) -> dict[str, float | None]:
    """Each of the figures by name; None where there is none."""
    if score is None:
        return dict.fromkeys(FIGURES)
    matches, placed = score
    values = matches.precision, matches.recall, matches.f
    errors = placed.filter_error, placed.location_error
    return dict(zip(FIGURES, (*values, placed.fom, *errors), strict=True))
