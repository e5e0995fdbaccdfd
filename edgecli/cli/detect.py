"""``edgecli detect``."""

from typing import Any

import click

from edgecli.cli import options
from edgecli.cli.command import command, option
from edgecli.cli.execute import destination, execute
from edgecli.cli.options import INPUT, OUTPUT
from edgecli.picture import CHANNELS
from edgecli.pipeline.settings import BACKGROUND, CLOSE, MIN_LENGTH, Settings
from edgecli.render.kinds import KINDS, SIMPLIFY, Style
from edgecli.render.units import UNITS, Scale
from edgecli.tasks.detect import Detect, choose_products
from edgecli.tasks.mask import MaskFile

EDGES = "Edges"


@command(
    "edgecli detect --adaptive photos/",
    "edgecli detect --adaptive --stretch --emit overlay photos/ -o review/",
    "edgecli detect --op pseudosphere --sigma 3 --eps 0.1 img/*.png",
    "edgecli detect --op line drawing.png -o drawing.svg",
    main_options="--op --sigma --adaptive --high --min-length --resize --output --emit --stretch"
    " --invert --resume --json",
)
@options.operator("detect")
@options.pre
@options.adaptive(EDGES)
@option(
    EDGES,
    "--scale",
    metavar="F|auto",
    help="Detect on a copy reduced by F, such as 0.25; outputs keep the input's size.",
)
@option(
    EDGES,
    "--high",
    metavar="T",
    help="The strength that starts an edge; raise it for fewer. A fraction of black to white (0.2),"
    " a ratio (50/255), a percentile (p80), auto, or local to follow the light and the noise."
    "  [default: auto]",
)
@option(
    EDGES,
    "--low",
    metavar="T",
    help="The strength that carries an edge on.  [default: 0.4 × high, or auto]",
)
@option(EDGES, "--min-length", metavar="N", default="0", help=MIN_LENGTH.help)
@option(EDGES, "--close", metavar="PIXELS", default="0", help=CLOSE.help)
@option(EDGES, "--no-thin", is_flag=True, help="Threshold the strength itself: thick edges.")
@options.inputs
@option(
    INPUT,
    "--channels",
    metavar="NAME",
    shell_complete=lambda _, __, typed: [name for name in CHANNELS if name.startswith(typed)],
    help=f"One of {', '.join(CHANNELS)}.  [default: luma, or color if the operator prefers]",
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
    help=f"{BACKGROUND.help}  [default: 0.5, unless that hides the artwork]",
)
@options.outputs("edges")
@options.format
@option(
    OUTPUT,
    "--emit",
    metavar="KIND,...",
    help=f"What to write: any of {', '.join(KINDS)}.  [default: edges,gradient]",
)
@option(OUTPUT, "--stretch", is_flag=True, help="Brighten gradient, ridge and overlay for viewing.")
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
@option(
    OUTPUT,
    "--units",
    metavar="|".join(map(str, UNITS.choices)),
    callback=options.checked(UNITS),
    default=UNITS.default,
    show_default=True,
    help=UNITS.help,
)
@option(
    OUTPUT,
    "--pixel-size",
    metavar="SIZE",
    help="Of the input, for --units: such as 0.325um or 300dpi.  [default: what the file says]",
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
        scale=given["scale"],
        adaptive=given["adaptive"],
        thin=not given["no_thin"],
        min_length=given["min_length"],
        close=given["close"],
    )
    where = destination(given)
    products = choose_products(given["emit"], where, settings.thin)
    mask = None if given["mask"] is None else MaskFile.open(given["mask"], options.reading(given))
    pixel_size = None if given["pixel_size"] is None else Scale.parse(given["pixel_size"])
    style = Style(given["invert"], given["simplify"], given["stretch"], given["units"], pixel_size)
    task = Detect(settings, products, style, mask, _is_untuned(settings, given))
    return execute(task, where, given, protected=[given["mask"]] if mask else [])


def _is_untuned(settings: Settings, given: options.Options) -> bool:
    """Whether ``--adaptive`` could help, and would overrule nothing that the user has chosen."""
    chosen = [given[name] for name in ("scale", "adaptive", "resize", "high", "low")]
    has_parameters = "=" in given["op"] or any(options.shorthands(given).values())
    return not (any(chosen) or has_parameters or settings.op.method.trace or settings.scale is None)
