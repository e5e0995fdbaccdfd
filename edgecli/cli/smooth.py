"""``edgecli smooth``."""

from typing import Any

from edgecli.batch.smooth import Smooth
from edgecli.cli import options
from edgecli.cli.command import command
from edgecli.cli.execute import destination, execute
from edgecli.errors import Error
from edgecli.files.encode import FORMATS
from edgecli.operators import choose
from edgecli.pipeline.settings import smoothers


@command(
    "edgecli smooth --op median --size 5 scans/",
    "edgecli smooth --op pseudosphere --sigma 4 photo.jpg -o soft.png",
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
    choices = (*smoothers(given["pre"]), choose(given["op"], "smooth", options.shorthands(given)))
    where = destination(given)
    if where.format not in (None, *FORMATS):
        raise Error(f"a smoothed image cannot be written as {where.format}; use png, tiff or npy")
    return execute(Smooth(choices, where.format), where, given)
