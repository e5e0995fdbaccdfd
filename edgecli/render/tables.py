"""Scores as lines of text."""

from collections.abc import Iterator, Sequence

from edgecli.errors import printable
from edgecli.scoring.score import FIGURES, Score, figures


def score_table(heading: str, rows: Sequence[tuple[str, Score]]) -> Iterator[str]:
    """Names come last, where their width cannot upset the columns."""
    widths = [max(len(name), 6) for name in FIGURES]
    yield "  ".join([*map(str.rjust, FIGURES, widths), heading])
    for name, score in rows:
        cells = ["-" if value is None else f"{value:.4f}" for value in figures(score).values()]
        yield "  ".join([*map(str.rjust, cells, widths), printable(name)])
