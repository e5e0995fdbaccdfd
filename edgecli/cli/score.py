"""``edgecli score``."""

import json
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import click

from edgecli.batch.console import EXIT_DIFFERS, EXIT_FAILED, Messages, printable
from edgecli.batch.destination import Destination
from edgecli.batch.job import Batch, Job
from edgecli.batch.run import on_threads, run
from edgecli.cli import options
from edgecli.cli.command import command, option, together
from edgecli.cli.options import RUN, checked
from edgecli.errors import Error
from edgecli.files import Reading
from edgecli.operators.parameters import Integer, Number
from edgecli.quality import matching, placement
from edgecli.quality.score import Score, figures
from edgecli.render.tables import score_table
from edgecli.tasks.score import ScoreMaps, Scorer, Verdict, find_maps
from edgecli.tasks.truth import Truth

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
    for line in score_table(heading, rows):
        click.echo(printable(line))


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
    task = ScoreMaps(Scorer(truth, given["tolerance"], given["support"]), given["invert"])
    jobs = find_maps(found, truth.place)
    messages = Messages(len(jobs), given["quiet"])
    results: list[tuple[str | None, Verdict]] = [*_judge(task, jobs, given["jobs"], messages)]
    for path, problem in truth.unused(found):
        messages.say(f"{path}: {problem}", alarming=True)
        results.append((None, Verdict(path, error=problem)))

    rows = [(str(path), verdict.scores[0]) for path, verdict in results if verdict.scores]
    total = Score.total([each for _, each in rows]) if rows else None
    if given["json"]:
        click.echo(json.dumps({**figures(total), "images": [_as_json(*r) for r in results]}))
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


def _judge(
    task: ScoreMaps, jobs: Sequence[Job], cores: int, messages: Messages
) -> list[tuple[str, Verdict]]:
    """Each file's verdict, in the jobs' order. Failures are said as they happen."""
    verdicts = {}
    try:
        for outcome in run(Batch(task, Reading(), Destination.parse(".")), jobs, on_threads(cores)):
            if outcome.error:
                verdict = Verdict(None, error=outcome.error)
                with suppress(Error):  # an unreadable file still claims its partner
                    verdict = verdict._replace(truth=task.scorer.truth.partner(outcome.job.stem)[0])
            else:
                verdict = Verdict.total(outcome.findings)
            if verdict.error:
                messages.say(f"{outcome.job.input}: {verdict.error}", alarming=True)
            verdicts[outcome.job.input] = verdict
            messages.advance()
    finally:
        messages.close()
    return [(job.input, verdicts[job.input]) for job in jobs]


def _as_json(path: str | None, verdict: Verdict) -> dict[str, object]:
    measured = figures(verdict.scores[0] if verdict.scores else None)
    return {"found": path, "truth": verdict.truth, **measured, "error": verdict.error}
