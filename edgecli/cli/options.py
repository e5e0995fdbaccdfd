"""The options that several commands share: one flag, one meaning."""

from collections.abc import Callable, Mapping
from typing import Any

import click
from click.shell_completion import CompletionItem

from edgecli.batch.destination import DEFAULT_NAME
from edgecli.cli import config
from edgecli.cli.command import Decorator, option, together
from edgecli.errors import Error
from edgecli.files import MAX_PIXELS, Reading
from edgecli.machine import usable_cores
from edgecli.operators import all_operators
from edgecli.operators.parameters import Integer, Parameter
from edgecli.picture import parse_range
from edgecli.pipeline.settings import JOBS

Options = Mapping[str, Any]

OPERATOR, INPUT, OUTPUT, RUN = "Operator", "Input", "Output", "Running"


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
            if not (flag.name == "pre" and operator.build(**operator.defaults).frames)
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
            help="The operator and its parameters; 'edgecli ops' lists them.",
        ),
        *(
            option(OPERATOR, f"--{name}", metavar=metavar, help=f"Short for the operator's {name}.")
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
        "--range",
        metavar="LO:HI|auto",
        help="The stored values of black and white, such as 0:4095; auto is each image's own.",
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
    return Reading(parse_range(options["range"]), not options["no_orient"], options["max_pixels"])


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


format = option(
    OUTPUT, "--format", metavar="png|tiff|npy", help="PNG by default; TIFF and NPY hold floats."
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
