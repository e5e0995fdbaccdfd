"""``edgecli smooth``."""

from typing import Any

from edgecli.batch.smooth import Smooth
from edgecli.cli import options
from edgecli.cli.average import execute_average
from edgecli.cli.command import command
from edgecli.cli.execute import destination, execute
from edgecli.errors import Error
from edgecli.files.encode import FORMATS
from edgecli.operators import choose
from edgecli.pipeline.settings import smoothers


@command(
    "edgecli smooth --op median --size 5 scans/",
    "edgecli smooth --op extrema --sigma 3 photo.jpg -o plain.png",
    "edgecli smooth --op average frames/",
)
@options.operator("smooth")
@options.pre
@options.inputs
@options.outputs("smoothed")
@options.format
@options.running
def smooth(**given: Any) -> int:
    """Write smoothed images, keeping colour, alpha and bit depth.

    INPUT is a file, a folder, a pattern, or - for one image on standard input.
    """
    op = choose(given["op"], "smooth", options.shorthands(given), frames=True)
    choices = (*smoothers(given["pre"]), op)
    where = destination(given)
    if where.format not in (None, *FORMATS):
        raise Error(f"a smoothed image cannot be written as {where.format}; use png, tiff or npy")
    run = execute_average if op.method.frames else execute
    return run(Smooth(choices, where.format), where, given)
