"""``edgecli compare``."""

from typing import Any

import click

from edgecli.batch.inputs import STANDARD_STREAM
from edgecli.cli import options
from edgecli.cli.command import command, option
from edgecli.cli.execute import destination, execute
from edgecli.cli.score import SCORING, scoring
from edgecli.detection.settings import Settings
from edgecli.errors import Error
from edgecli.options import OPERATOR, OUTPUT, RUN
from edgecli.render.kinds import Style
from edgecli.tasks.compare import SHEET, Compare, Crop
from edgecli.tasks.score import Scorer
from edgecli.tasks.truth import Truth

USUAL = ("canny", "pseudosphere", "sigma-lambda", "facet", "mean", "median")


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
@options.flags(Settings)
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
    candidates = dict.fromkeys(options.parse(Settings, {**given, "op": op}) for op in given["op"])
    crop = None if given["crop"] is None else Crop.parse(given["crop"])
    where, scorer = destination(given), None
    if where.format not in (None, SHEET.format):
        raise Error(f"a contact sheet is written as {SHEET.format}, not as {where.format}")
    if given["truth"] is not None:
        if where.place == STANDARD_STREAM:
            raise Error("-o - and --truth do not go together; give -o a file or a folder")
        truth = Truth(given["truth"], given["invert"], skip=where.folder)
        scorer = Scorer(truth, given["tolerance"], given["support"])
    task = Compare(list(candidates), crop, options.parse(Style, given), scorer, given["json"])
    return execute(task, where, given, scorer.truth.paths if scorer else ())
