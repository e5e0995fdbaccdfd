"""What can be measured, and how many digits each value is given."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from edgecli.arrays import Array
from edgecli.automatic.thresholds import FromNoise
from edgecli.detection.plan import Plan
from edgecli.detection.settings import Settings
from edgecli.edges.needs import Need
from edgecli.errors import Error
from edgecli.image.grid import decimals
from edgecli.options import Options, option
from edgecli.parameters import OneOf

Table = dict[str, Array]  # by columns

COLUMNS = {
    "objects": (
        *("x", "y", "area", "perimeter", "diameter", "major", "minor", "angle"),
        *("feret_min", "feret_max", "holes", "mean", "at_border"),
    ),
    "circles": ("x", "y", "diameter", "form", "rms", "coverage"),
    "ellipses": ("x", "y", "major", "minor", "angle", "form", "rms", "coverage"),
    "segments": ("x0", "y0", "x1", "y1", "length", "angle", "form", "rms"),
}
MEASURING = "Measuring"
MEMORY = 64  # bytes a pixel


@dataclass(frozen=True)
class Search(Options):
    find: str = option(
        MEASURING,
        "SHAPES",
        OneOf("objects", list(COLUMNS), "What to measure: objects, circles, ellipses or segments."),
        suggestions=lambda: list(COLUMNS),
    )


def plan_of(settings: Settings, given: Mapping[str, Any]) -> Plan:
    """Scale and gamma are auto unless they were ``given``. A fitted model keeps its own."""
    if isinstance(settings.op.detector.thresholding, FromNoise):
        left_open: dict[str, Any] = {
            name: "auto" for name in ("scale", "gamma") if given.get(name) is None
        }
        settings = replace(settings, **left_open)
    if not settings.thin:
        raise Error("outlines follow thin edges; leave out no-thin")
    plan = Plan.of(settings, Need.CONTOURS, masked=True)  # and so is decoded at its full size
    return plan._replace(
        footprint=plan.footprint._replace(whole=0).beside(
            plan.footprint.whole + MEMORY, "measuring", "use --resize"
        )
    )


def rounded(column: str, values: Array, pixel: float) -> list[Any]:
    """Lengths keep a ten-thousandth of a ``pixel``, as contours do."""
    if values.dtype.kind != "f" or column == "id":
        return values.tolist()
    if column == "mean":
        return [float(f"{value:.7g}") for value in values.tolist()]
    step = {"angle": 1, "coverage": 1, "area": 10 * pixel * pixel}.get(column, pixel)
    return (values.round(decimals(step)) + 0.0).tolist()  # the sum turns −0 into 0


def rows_of(table: Mapping[str, Array], pixel: float) -> list[list[Any]]:
    return [
        list(row) for row in zip(*(rounded(n, v, pixel) for n, v in table.items()), strict=True)
    ]
