"""``edgecli smooth``."""

from typing import Any

import click
from click.core import ParameterSource

from edgecli.cli import options
from edgecli.cli.command import command
from edgecli.cli.execute import destination, execute
from edgecli.detection.settings import Settings, smoothers
from edgecli.errors import Error
from edgecli.io.write.encode import FORMATS
from edgecli.operators import choose
from edgecli.operators.parts import Combiner
from edgecli.tasks.average import Average
from edgecli.tasks.smooth import Smooth


@command(
    "edgecli smooth --op median --size 5 scans/",
    "edgecli smooth --op extrema --sigma 3 photo.jpg -o plain.png",
    "edgecli smooth --op average frames/",
    main_options="--op --sigma --size --resize --output --format --resume --json",
)
@options.operator("smooth")
@options.flags(Settings, "pre")
@options.inputs
@options.outputs("smoothed")
@options.format
@options.running
def smooth(**given: Any) -> int:
    """Write smoothed images, keeping colour, alpha and bit depth.

    INPUT is a file, a folder, a pattern, or - for one image on standard input.
    """
    op = choose(given["op"], "smooth", options.shorthands(given), combining=True)
    pre, where = smoothers(given["pre"]), destination(given)
    if where.page_format not in (None, *FORMATS):
        raise Error(f"a smoothed image cannot be written as {where.format}; use png, tiff or npy")
    if op.part(Combiner):
        if where.is_video:
            raise Error(f"{op.name} makes one image, not a video; use png, tiff or npy")
        return execute(Average(pre, op, where.format), where, _for_one_output(op.name, given))
    return execute(Smooth((*pre, op), where.page_format), where, given)


def _for_one_output(op: str, given: options.Given) -> options.Given:
    """Leave out the options that are about an output for each input."""
    apart = ("resume", "shard", "scheduler", "root")
    for flag in apart:
        # As a default from a file it is meant for other runs, and ignoring it changes no result.
        if click.get_current_context().get_parameter_source(flag) is ParameterSource.COMMANDLINE:
            raise Error(f"{op} makes one output from all inputs, so it takes no --{flag}")
    return {**given, **dict.fromkeys(apart)}
