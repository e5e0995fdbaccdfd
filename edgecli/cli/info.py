"""``edgecli info``."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import click
import numpy as np

from edgecli.batch.console import EXIT_FAILED
from edgecli.batch.naming import with_standard_input
from edgecli.batch.outcome import Job
from edgecli.cli import options
from edgecli.cli.command import command, option
from edgecli.cli.execute import find_inputs
from edgecli.errors import Error, cause, printable
from edgecli.image.grid import Georeference
from edgecli.image.metadata import Clip
from edgecli.io.read import Page, Reading, open_image
from edgecli.io.read.paging import chosen
from edgecli.options import OUTPUT

Facts = dict[str, Any]


@command(
    "edgecli info scan.tif",
    "edgecli info --json --pages 3 stacks/",
    main_options="--band --pages --json",
)
@options.inputs
@option(OUTPUT, "--json", is_flag=True, help="Print a line of JSON for each input.")
def info(**given: Any) -> int:
    """Show what edgecli sees in files.

    It gives the size, pages, bands, range, no-data, pixel size and place on the Earth. The figures
    are those of the first page, or of the first that --pages names.
    """
    reading, code = options.parse(Reading, given), 0
    found = find_inputs(given, skip=None)
    for warning in found.warnings:
        click.echo(f"warning: {warning}", err=True)
    for path, _, problem in found.inputs:
        facts: Facts = {}
        try:
            facts, problem = _look(with_standard_input(Job(path, "", "", problem)), reading)
        except Exception as error:
            problem = cause(error)
        if problem:
            code = EXIT_FAILED
            click.echo(printable(f"{path}: {problem}"), err=True)
        if given["json"]:
            status = "failed" if problem else "ok"
            click.echo(json.dumps({"input": path, "status": status, **facts, "error": problem}))
        elif facts:
            lines = (f"  {name:14}{text}" for name, text in _in_words(facts))
            click.echo("\n".join([printable(path), *lines]).encode(errors="replace"))
    return code


def _look(job: Job, reading: Reading) -> tuple[Facts, str | None]:
    """The facts, and any damage that they could be had in spite of."""
    if job.problem:
        raise Error(job.problem)
    with open_image(
        job.input if job.data is None else job.data, replace(reading, pages=None)
    ) as image:
        first = chosen(reading.pages, image.pages)[0] if reading.pages else image.numbers[0]
        return _facts(image.page(first)) | _of_clip(image.clip), image.damage


def _facts(page: Page) -> Facts:
    image = page.file
    picture, metadata = page.picture(every_band=True), page.metadata
    finite, dtype, nodata = picture.finite(), picture.samples.dtype, metadata.nodata
    values = picture.colour if finite is None else picture.colour[finite[:]]
    axes = image.axes[0] if len(image.axes) == 1 else None
    return {
        "format": image.format,
        "width": picture.size[1],
        "height": picture.size[0],
        "pages": image.pages,
        "axes": list(zip(axes.names, axes.shape, strict=True)) if axes else [],
        "bands": picture.samples.shape[2],
        "alpha": picture.alpha is not None,
        "type": dtype.name,
        "bits": int(picture.opaque).bit_length() if dtype.char in "BH" else 8 * dtype.itemsize,
        "range": [values.min().item(), values.max().item()] if values.size else None,
        "black": picture.black,
        "white": picture.white,
        "nodata": nodata if nodata is None or math.isfinite(nodata) else str(nodata),
        "holes": 0 if finite is None else int(np.count_nonzero(~finite[:])),
        "pixel_size": metadata.grid.pixel_size and metadata.grid.pixel_size._asdict(),
        "georeference": metadata.grid.georeference and _place(metadata.grid.georeference),
    } | ({"offset": metadata.offset} if metadata.offset else {})


def _of_clip(clip: Clip | None) -> Facts:
    if clip is None:
        return {}
    return {
        "frame_rate": float(clip.rate),
        "duration": clip.duration,
        "pixel_aspect": float(clip.aspect or 1),
        "interlaced": clip.is_interlaced,
    }


def _place(place: Georeference) -> Facts:
    return {
        "epsg": place.epsg,
        "unit": place.unit,
        "transform": place.transform,
        "control_points": len(place.points),
    }


def _in_words(facts: Facts) -> Iterator[tuple[str, str]]:
    axes = " × ".join(f"{name} {length}" for name, length in facts["axes"])
    yield "format", facts["format"]
    yield "size", "{width} × {height}".format(**facts)
    if "offset" in facts:
        yield "offset", "{}, {}".format(*facts["offset"])
    yield "pages", str(facts["pages"]) + (f" ({axes})" if axes else "")
    if "frame_rate" in facts:
        yield (
            "frame rate",
            "{frame_rate:.5g} a second".format(**facts) + ", interlaced" * facts["interlaced"],
        )
        yield "duration", "{duration:.6g} s".format(**facts)
        if facts["pixel_aspect"] != 1:
            yield "pixel aspect", "{pixel_aspect:.4g} times as wide as high".format(**facts)
    yield "bands", str(facts["bands"]) + ", with alpha" * facts["alpha"]
    yield "depth", "{bits} bits, {type}".format(**facts)
    values = "{:g} to {:g}".format(*facts["range"]) if facts["range"] else "no values"
    yield "range", values + "; black is {black:g} and white {white:g}".format(**facts)
    nodata = "none" if facts["nodata"] is None else f"{float(facts['nodata']):.9g}"
    yield (
        "no-data",
        nodata + (f"; {facts['holes']:,} pixels have no data" if facts["holes"] else ""),
    )
    size, place = facts["pixel_size"], facts["georeference"]
    transform = place and place["transform"]
    if transform:
        a, b, _, d, e, _ = transform
        size = {"x": math.hypot(a, d), "y": math.hypot(b, e), "unit": place["unit"] or "map units"}
    yield "pixel size", "{x:.6g} × {y:.6g} {unit}".format(**size) if size else "unknown"
    if not place:
        yield "georeference", "none"
        return
    where = f"{place['control_points']} control points"
    if transform:
        where = f"top left corner at {transform.c:.10g}, {transform.f:.10g}"
    system = f"EPSG:{place['epsg']}" if place["epsg"] else "no EPSG code"
    yield "georeference", f"{system}; {where}"
