"""``edgecli detect``."""

from typing import Any

import click

from edgecli.batch.detect import KINDS, SIMPLIFY, Detect, MaskFile, choose_products
from edgecli.cli import options
from edgecli.cli.command import command, option
from edgecli.cli.execute import destination, execute
from edgecli.cli.options import INPUT, OUTPUT
from edgecli.picture import CHANNELS
from edgecli.pipeline.settings import BACKGROUND, MIN_LENGTH, Settings

EDGES = "Edges"


@command(
    "edgecli detect photos/",
    "edgecli detect --op pseudosphere --sigma 3 --eps 0.1 img/*.png",
    "edgecli detect --pre median:size=5 --high 50/255 scan.tif -o lines.png",
)
@options.operator("detect")
@options.pre
@option(
    EDGES,
    "--high",
    metavar="T",
    help="The strength that starts an edge: a fraction of the grey range (0.2), a ratio (50/255),"
    " a percentile (p80) or auto.  [default: auto]",
)
@option(
    EDGES,
    "--low",
    metavar="T",
    help="The strength that carries an edge on.  [default: 0.4 × high, or auto]",
)
@option(EDGES, "--min-length", metavar="N", default="0", help=MIN_LENGTH.help)
@option(EDGES, "--no-thin", is_flag=True, help="Threshold the strength itself: thick edges.")
@options.inputs
@option(
    INPUT,
    "--channels",
    metavar="NAME",
    shell_complete=lambda _, __, typed: [name for name in CHANNELS if name.startswith(typed)],
    help=f"One of {', '.join(CHANNELS)}.  [default: luma; color for contour]",
)
@option(
    INPUT,
    "--mask",
    metavar="FILE",
    type=click.Path(readable=False),
    help="Look only where this image is not zero.",
)
@option(
    INPUT,
    "--background",
    metavar="V",
    default=BACKGROUND.default,
    show_default=True,
    help=BACKGROUND.help,
)
@options.outputs("edges")
@options.format
@option(
    OUTPUT,
    "--emit",
    metavar="KIND,...",
    help=f"Any of {', '.join(KINDS)}.  [default: edges,gradient]",
)
@option(OUTPUT, "--invert", is_flag=True, help="Draw black edges on white.")
@option(
    OUTPUT,
    "--simplify",
    metavar="PIXELS",
    callback=options.checked(SIMPLIFY),
    default=SIMPLIFY.default,
    show_default=True,
    help=SIMPLIFY.help,
)
@options.running
def detect(**given: Any) -> int:
    """Write edge maps, gradient images and contours.

    INPUT is a file, a folder, a pattern, or - for one image on standard input.
    """
    settings = Settings.parse(
        given["op"],
        options.shorthands(given),
        pre=given["pre"],
        low=given["low"],
        high=given["high"],
        channels=given["channels"],
        background=given["background"],
        thin=not given["no_thin"],
        min_length=given["min_length"],
    )
    where = destination(given)
    products = choose_products(given["emit"], where, settings.thin)
    mask = None if given["mask"] is None else MaskFile.open(given["mask"], options.reading(given))
    task = Detect(settings, products, given["invert"], mask, given["simplify"])
    return execute(task, where, given, protected=[given["mask"]] if mask else [])
