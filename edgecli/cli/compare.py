"""``edgecli compare``."""

import json
from collections.abc import Sequence
from typing import Any

import click

from edgecli.batch.console import EXIT_FAILED, EXIT_INTERRUPTED, printable
from edgecli.batch.inputs import STANDARD_STREAM
from edgecli.batch.job import Outcome
from edgecli.cli import options
from edgecli.cli.command import command, option, together
from edgecli.cli.execute import destination, execute
from edgecli.cli.options import OPERATOR, OUTPUT, RUN
from edgecli.cli.score import SCORING, print_table, scoring
from edgecli.errors import Error
from edgecli.pipeline.settings import Settings
from edgecli.quality.score import Score, figures
from edgecli.tasks.compare import SHEET, Compare, Crop
from edgecli.tasks.score import Scorer, Verdict
from edgecli.tasks.truth import Truth

USUAL = ("canny", "pseudosphere", "sigma-lambda", "facet", "mean", "median")
AS_IN_DETECT = {"high": "T", "low": "T", "scale": "F|auto", "min_length": "N", "channels": "NAME"}


@command(
    "edgecli compare photo.jpg",
    "edgecli compare --op canny:sigma=1 --op canny:sigma=3 --crop 200,120,96,96 frame.tif",
    "edgecli compare --op canny --op contour --truth truth/ photos/",
    main_options="--op --adaptive --resize --output --crop --truth",
)
@option(
    OPERATOR,
    "--op",
    metavar="NAME[:K=V,...]",
    multiple=True,
    default=USUAL,
    shell_complete=options.complete_operator("detect"),
    help=f"An operator to show; may be repeated.  [default: {', '.join(USUAL)}]",
)
@options.pre
@together(
    *(
        option(OPERATOR, f"--{name.replace('_', '-')}", metavar=metavar, help="As in detect.")
        for name, metavar in AS_IN_DETECT.items()
    )
)
@options.adaptive(OPERATOR)
@options.inputs
@options.outputs("compare")
@option(OUTPUT, "--crop", metavar="X,Y,W,H", help="Show only this part, enlarged.")
@option(OUTPUT, "--invert", is_flag=True, help="Draw, and read the truth as, black on white.")
@option(OUTPUT, "--stretch", is_flag=True, help="Show the input from black to white.")
@option(
    SCORING,
    "--truth",
    metavar="PATH",
    type=click.Path(exists=True, readable=False),
    help="Also rank the operators against this file or folder, as score would.",
)
@scoring
@options.jobs
@option(RUN, "--json", is_flag=True, help="Print a line of JSON for each input, and the ranking.")
@option(RUN, "-q", "--quiet", is_flag=True, help="Print no message but errors.")
@option(RUN, "-v", "--verbose", is_flag=True, help="Print a line for each file.")
def compare(**given: Any) -> int:
    """Show operators side by side, on a contact sheet for each input.

    Each label is a value to paste after detect's --op.
    """
    shared = {
        name: given[name] for name in ("pre", "adaptive", *AS_IN_DETECT) if given[name] is not None
    }
    candidates = dict.fromkeys(Settings.parse(op, **shared) for op in given["op"])
    crop = None if given["crop"] is None else Crop.parse(given["crop"])
    task = Compare(tuple(candidates), crop, given["invert"], given["stretch"])
    where = destination(given)
    if where.format not in (None, SHEET.format):
        raise Error(f"a contact sheet is written as {SHEET.format}, not as {where.format}")
    if given["truth"] is None:
        return execute(task, where, given)
    if where.place == STANDARD_STREAM:
        raise Error("-o - and --truth do not go together; give -o a file or a folder")

    truth = Truth(given["truth"], given["invert"], skip=where.folder)
    scorer = Scorer(truth, given["tolerance"], given["support"])
    outcomes: list[Outcome] = []
    code = execute(task._replace(scorer=scorer), where, given, truth.paths, outcomes.append)
    if code == EXIT_INTERRUPTED:
        return code
    done = sorted((o for o in outcomes if not o.error), key=lambda outcome: outcome.job.input)
    verdicts = [Verdict.total(outcome.findings) for outcome in done]
    for outcome, verdict in zip(done, verdicts, strict=True):
        if verdict.error:
            click.echo(printable(f"{outcome.job.input}: {verdict.error}"), err=True)
            code = EXIT_FAILED
    _print_ranking([str(settings.op) for settings in candidates], verdicts, given["json"])
    return code


def _print_ranking(labels: Sequence[str], verdicts: Sequence[Verdict], as_json: bool) -> None:
    """Best first: by F, and among equals by the figure of merit."""
    columns = zip(*(verdict.scores for verdict in verdicts if verdict.scores), strict=True)
    rows = list(zip(labels, map(Score.total, columns), strict=False))
    rows.sort(key=lambda row: (-row[1].matches.f, -row[1].placement.fom))
    if as_json:
        click.echo(json.dumps({"ranking": [{"op": op, **figures(score)} for op, score in rows]}))
    elif rows:
        print_table("op", rows)
