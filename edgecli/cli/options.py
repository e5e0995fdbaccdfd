"""The options that several commands share: one flag, one meaning."""

from collections.abc import Callable, Mapping
from typing import Any

import click
from click.shell_completion import CompletionItem

from edgecli.batch.budget import parse_size
from edgecli.batch.destination import DEFAULT_NAME
from edgecli.cli import config
from edgecli.cli.command import Decorator, option, together
from edgecli.errors import Error
from edgecli.files import MAX_PIXELS, Reading
from edgecli.files.bands import parse_band, parse_nodata
from edgecli.files.paging import parse_pages
from edgecli.files.resizing import Resize
from edgecli.machine import usable_cores
from edgecli.operators import all_operators
from edgecli.operators.parameters import Integer, Parameter
from edgecli.picture import parse_range
from edgecli.pipeline.settings import JOBS

Options = Mapping[str, Any]

OPERATOR, INPUT, OUTPUT, RUN = "Operator", "Input", "Output", "Running"

_SHORT_FOR = {
    "sigma": "The operator's sigma: how widely it blurs, in pixels.",
    "eps": "The operator's eps: the smaller, the sharper its peak.",
    "radius": "The operator's radius: how far it reaches, in pixels.",
    "size": "The operator's size: the side of its window, in pixels.",
}


def checked(allowed: Parameter) -> Callable[[click.Context, click.Parameter, Any], Any]:
    """A callback that reads an option as an operator's parameter is read, with the same errors."""
    return lambda _, flag, given: None if given is None else allowed.check(flag.opts[-1], given)


def complete_operator(command: str | None) -> Callable[..., list[CompletionItem]]:
    """Shell completion over the operators that ``command`` takes, or over all."""

    def complete(_: click.Context, flag: click.Parameter, typed: str) -> list[CompletionItem]:
        return [
            CompletionItem(operator.name, help=operator.summary)
            for operator in all_operators()
            if operator.name.startswith(typed.lower()) and command in (None, *operator.commands)
            if not (flag.name == "pre" and operator.build(**operator.defaults).pool)
        ]

    return complete


def operator(command: str, default: str | None = "canny") -> Decorator:
    return together(
        option(
            OPERATOR,
            "--op",
            metavar="NAME[:K=V,...]",
            default=default,
            show_default=True,
            shell_complete=complete_operator(command),
            help="The operator (the method) and its parameters; 'edgecli ops' lists them.",
        ),
        *(
            option(OPERATOR, f"--{name}", metavar=metavar, help=_SHORT_FOR[name])
            for name, metavar in config.SHORTHANDS.items()
        ),
    )


def shorthands(options: Options) -> dict[str, Any]:
    return {name: options[name] for name in config.SHORTHANDS}


pre = option(
    OPERATOR,
    "--pre",
    metavar="NAME[:K=V,...]",
    multiple=True,
    shell_complete=complete_operator("smooth"),
    help="Run this smoother first; may be repeated.",
)


def adaptive(group: str) -> Decorator:
    return option(
        group,
        "--adaptive",
        is_flag=True,
        help="Suit each picture's size, noise and light; try this first."
        " Short for --scale auto --high local.",
    )


inputs = together(
    click.argument("inputs", metavar="INPUT...", nargs=-1, type=click.Path(readable=False)),
    option(
        INPUT,
        "--files-from",
        metavar="FILE",
        type=click.Path(readable=False),
        help="Read more names from this file, one a line or NUL-separated; - is standard input.",
    ),
    option(
        INPUT,
        "--band",
        metavar="N,...|all",
        help="Read these bands, or channels of a stack, from 1; several are combined.",
    ),
    option(INPUT, "--pages", metavar="N-M,...", help="Only these pages or frames, from 1."),
    option(
        INPUT,
        "--nodata",
        metavar="V|none",
        help="The stored value that marks holes.  [default: the file's own]",
    ),
    option(
        INPUT,
        "--range",
        metavar="LO:HI|auto",
        help="The stored values of black and white, such as 0:4095; auto is each image's own.",
    ),
    option(
        INPUT,
        "--resize",
        metavar="N|WxH",
        help="Resize first: to a longest side of at most N, or to exactly W × H.",
    ),
    option(INPUT, "--no-orient", is_flag=True, help="Ignore orientation tags."),
    option(
        INPUT,
        "--max-pixels",
        metavar="N",
        callback=checked(Integer(None, 1, 10**15, "")),
        default=str(MAX_PIXELS),
        show_default=True,
        help="Refuse larger pages.",
    ),
)


def reading(options: Options) -> Reading:
    most = options["max_pixels"]
    resize = Resize.parse(options["resize"], most)
    parts = (
        parse_band(options["band"]),
        parse_nodata(options["nodata"]),
        parse_pages(options["pages"]),
    )
    return Reading(parse_range(options["range"]), not options["no_orient"], most, resize, *parts)


def outputs(default_folder: str) -> Decorator:
    return together(
        option(
            OUTPUT,
            "-o",
            "--output",
            metavar="PATH",
            type=click.Path(readable=False),
            default=default_folder,
            show_default=True,
            help="A folder; or one file, such as out.png; or - for standard output.",
        ),
        option(
            OUTPUT,
            "--name",
            metavar="TEMPLATE",
            default=DEFAULT_NAME,
            show_default=True,
            help="How outputs are named; {op} is the operator.",
        ),
        option(
            OUTPUT,
            "--root",
            metavar="FOLDER",
            type=click.Path(exists=True, file_okay=False),
            help="Mirror the tree below this folder.  [default: the deepest that holds all inputs]",
        ),
    )


format = together(
    option(
        OUTPUT, "--format", metavar="png|tiff|npy", help="PNG by default; TIFF and NPY hold floats."
    ),
    option(OUTPUT, "--stack", is_flag=True, help="Write one TIFF for all the pages of a file."),
)

jobs = option(
    RUN,
    "-j",
    "--jobs",
    metavar="N",
    callback=lambda *given: checked(JOBS)(*given) or usable_cores(),
    help="Cores to use.  [default: all that it is allowed]",
)


def _parse_shard(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    index, _slash, count = text.partition("/")
    if not (index.isdecimal() and count.isdecimal() and 1 <= int(index) <= int(count)):
        raise Error(f"--shard must be I/N with I from 1 to N, such as 2/8; not {text}")
    return int(index), int(count)


running = together(
    jobs,
    option(
        RUN,
        "--memory",
        metavar="SIZE",
        callback=lambda _, __, text: None if text is None else parse_size(text),
        help="Stay within about this much, such as 500MB; larger pages are streamed."
        "  [default: half of what is allowed]",
    ),
    option(RUN, "--resume", is_flag=True, help="Skip inputs whose outputs are up to date."),
    option(RUN, "--check", is_flag=True, help="Write nothing; exit 3 if an output would change."),
    option(RUN, "--dry-run", is_flag=True, help="Write nothing; list each input's outputs."),
    option(RUN, "--shard", metavar="I/N", callback=_parse_shard, help="Do only part I of N."),
    option(RUN, "--scheduler", metavar="ADDRESS", help="Run on the workers of a Dask cluster."),
    option(
        RUN,
        "--config",
        metavar="FILE",
        type=click.Path(readable=False),
        is_eager=True,
        expose_value=False,
        callback=config.load,
        help="Take defaults from this TOML file.  [default: the nearest pyproject.toml]",
    ),
    option(RUN, "--json", is_flag=True, help="Print a line of JSON for each input."),
    option(RUN, "-q", "--quiet", is_flag=True, help="Print errors only."),
    option(RUN, "-v", "--verbose", is_flag=True, help="Print a line for each file."),
)
