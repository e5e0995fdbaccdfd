"""``edgecli score``."""

import json
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import click

from edgecli.batch.console import EXIT_DIFFERS, EXIT_FAILED, Messages, printable
from edgecli.batch.score import FIGURES, Result, Score, Scorer, figures, find_maps, stored_map
from edgecli.batch.truth import Truth
from edgecli.cli import options
from edgecli.cli.command import command, option, together
from edgecli.cli.options import RUN, checked
from edgecli.operators.parameters import Integer, Number
from edgecli.quality import matching, placement

SCORING = "Scoring"
TOLERANCE = Number(None, 0, 10_000, "How far apart a found and a true pixel may lie and match.")
SUPPORT = Integer(placement.SUPPORT, 1, 1000, "How far across a true edge the two errors look.")
MIN_F = Number(0, 0, 1, "Exit 3 if the F of the whole set is below this.")

scoring = together(
    option(
        SCORING,
        "--tolerance",
        metavar="PIXELS",
        callback=checked(TOLERANCE),
        help=f"{TOLERANCE.help}  [default: {matching.TOLERANCE} × the diagonal]",
    ),
    option(
        SCORING,
        "--support",
        metavar="PIXELS",
        callback=checked(SUPPORT),
        default=str(SUPPORT.default),
        show_default=True,
        help=SUPPORT.help,
    ),
)


def print_table(heading: str, rows: Sequence[tuple[str, Score]]) -> None:
    """Names come last, where their width cannot upset the columns."""
    widths = [max(len(name), 6) for name in FIGURES]
    click.echo("  ".join([*map(str.rjust, FIGURES, widths), heading]))
    for name, score in rows:
        cells = ("-" if value is None else f"{value:.4f}" for value in figures(score).values())
        click.echo("  ".join([*map(str.rjust, cells, widths), printable(name)]))


@command(
    "edgecli score edges/ truth/",
    "edgecli score --tolerance 2 --min-f 0.95 edges/ approved/",
    "edgecli score --json edges/3096.edges.png groundTruth/3096.mat",
)
@click.argument("found", type=click.Path(readable=False))
@click.argument("truth", type=click.Path(readable=False))
@scoring
@option(SCORING, "--invert", is_flag=True, help="Read black edges on white.")
@option(
    SCORING,
    "--min-f",
    metavar="X",
    callback=checked(MIN_F),
    default=str(MIN_F.default),
    help=MIN_F.help,
)
@options.jobs
@option(RUN, "--json", is_flag=True, help="Print one JSON object instead of the table.")
@option(RUN, "-q", "--quiet", is_flag=True, help="Print no message but errors.")
def score(found: str, **given: Any) -> int:
    """Score edge maps against ground truth.

    FOUND and TRUTH are two files, or two folders in which a.edges.png goes with a.png or a.mat.
    A pixel that is not zero is an edge.
    """
    started = time.perf_counter()
    least = given["min_f"]
    truth = Truth(given["truth"], given["invert"], skip=found)
    maps = partial(stored_map, invert=given["invert"])
    scorer = Scorer(truth, maps, given["tolerance"], given["support"])
    subjects = find_maps(found, truth.place)
    messages = Messages(len(subjects), given["quiet"])
    results = scorer.run(subjects, given["jobs"], messages)
    for path, problem in truth.unused(found):
        messages.say(f"{path}: {problem}", alarming=True)
        results.append(Result(None, path, error=problem))

    rows = [(str(result.found), result.scores[0]) for result in results if result.scores]
    total = Score.total([each for _, each in rows]) if rows else None
    if given["json"]:
        click.echo(json.dumps({**figures(total), "images": list(map(_as_json, results))}))
    elif total:
        print_table("image", [*rows, ("all", total)] if len(rows) > 1 else rows)

    failed = len(results) - len(rows)
    too_low = total is not None and total.matches.f < least
    if total and too_low:
        messages.say(f"F is {total.matches.f:.6g}, below --min-f {least:g}", alarming=True)
    if not given["quiet"]:
        counts = f"{len(rows)} scored, {failed} failed" if failed else f"{len(rows)} scored"
        messages.say(f"{counts} in {time.perf_counter() - started:.2f} s")
    return EXIT_FAILED if failed else EXIT_DIFFERS if too_low else 0


def _as_json(result: Result) -> dict[str, object]:
    measured = figures(result.scores[0] if result.scores else None)
    return {"found": result.found, "truth": result.truth, **measured, "error": result.error}
