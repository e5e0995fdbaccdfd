"""Paths for a cutter or a plotter, as SVG or DXF: simplified, or fitted with curves."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.geometry.corners import Chained
from edgecli.geometry.curves import Path, fit_curves
from edgecli.geometry.groups import Groups
from edgecli.geometry.primitives import Step, as_arcs
from edgecli.geometry.simplify import simplify
from edgecli.image.grid import Grid, decimals
from edgecli.render import vectors

POLYLINES, CURVES = 0.1, 0.3  # pixels: what ``--simplify`` is by default
FLATTENING = 0.1  # the share of it that is kept for turning Bézier curves into arcs
DXF_UNITS = {"px": 0, "in": 1, "mm": 4, "um": 13}


class Lines(NamedTuple):
    points: Array  # in the page's pixels
    bounds: Array
    closed: Mask
    scale: float  # of the copy that they were found on
    blur: float  # in that copy's pixels


def cut_file(format: str, lines: Lines, grid: Grid, tolerance: float | None, curves: bool) -> bytes:
    if format == "svg":
        grid = grid.in_units("mm") if grid.pixel.unit == "um" else grid  # it has no smaller unit
    if tolerance is None:
        tolerance = CURVES / lines.scale if curves else POLYLINES
    points, pixel = grid.from_corner(lines.points), min(grid.pixel[:2])
    if curves:
        unit, chained = pixel / lines.scale, Chained(Groups(lines.bounds), lines.closed)
        within = (1 - FLATTENING) * tolerance * lines.scale
        paths = [_scaled(p, unit) for p in fit_curves(points / unit, chained, within, lines.blur)]
    else:
        keep = simplify(lines.points, lines.bounds, lines.closed, tolerance)
        points, bounds = points[keep], np.append(0, keep.cumsum())[lines.bounds]
        if format == "svg":
            return _svg(
                grid, b"".join(vectors.svg_paths(points, bounds, lines.closed, decimals(pixel) - 1))
            )
        paths = list(_polylines(points, bounds, lines.closed))
    if format == "svg":
        return _svg(grid, "".join(_svg_path(path, decimals(pixel) - 1) for path in paths).encode())
    return _dxf(paths, grid, max(FLATTENING * tolerance, 1e-3) * pixel)


def _scaled(path: Path, unit: float) -> Path:
    steps = [
        Step(unit * end, bulge, controls and (unit * controls[0], unit * controls[1]))
        for end, bulge, controls in path.steps
    ]
    return Path(unit * path.start, steps, path.closed)


def _polylines(points: Array, bounds: Array, closed: Mask) -> Iterator[Path]:
    nodes = (points @ (1, 1j)).tolist()
    for (first, end), is_closed in zip(pairwise(bounds.tolist()), closed.tolist(), strict=True):
        ends = nodes[first + 1 : end] + [nodes[first]] * is_closed
        yield Path(nodes[first], list(map(Step, ends)), is_closed)


def _svg(grid: Grid, paths: bytes) -> bytes:
    x, y, unit = grid.pixel
    width, height = (f"{round(n, 5):.12g}" for n in (grid.size[1] * x, grid.size[0] * y))
    unit, pen = ("", "") if unit == "px" else (unit, f' stroke-width="{min(x, y):.4g}"')
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}{unit}" height="{height}{unit}"'
        f' viewBox="0 0 {width} {height}" fill="none" stroke="black"{pen}'
        ' stroke-linecap="round" stroke-linejoin="round">\n'
    )
    return head.encode() + paths + b"</svg>\n"


def _svg_path(path: Path, digits: int) -> str:
    def pair(point: complex) -> str:
        return f"{point.real:z.{digits}f},{point.imag:z.{digits}f}"

    words, here = [f"M{pair(path.start)}"], path.start
    for end, bulge, controls in path.steps:
        if controls:
            words.append(f"C{pair(controls[0])} {pair(controls[1])} {pair(end)}")
        elif bulge:
            radius = abs(end - here) * (1 + bulge * bulge) / (4 * abs(bulge))
            # Rounded up, it would move a half circle's centre. Too short, it is stretched.
            radius -= 2 * 10.0**-digits * (abs(bulge) == 1)
            words.append(
                f"A{pair(radius + 1j * radius)} 0 {abs(bulge) > 1:d} {bulge > 0:d} {pair(end)}"
            )
        else:
            words.append(f"L{pair(end)}")
        here = end
    if path.closed:
        words[len(words) - words[-1].startswith("L") :] = ["Z"]
    return f'<path d="{" ".join(words)}"/>\n'


def _dxf(paths: list[Path], grid: Grid, flatness: float) -> bytes:
    """Release 12, which every cutter reads. Its y runs upward, from the picture's bottom edge."""
    (x, y, unit), digits = grid.pixel, decimals(min(grid.pixel[:2]))
    width, height = grid.size[1] * x, grid.size[0] * y

    def place(point: complex) -> str:
        return f"10\n{point.real:z.{digits}f}\n20\n{height - point.imag:z.{digits}f}\n30\n0\n"

    parts = [
        f"0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$INSUNITS\n70\n{DXF_UNITS[unit]}\n",
        f"9\n$MEASUREMENT\n70\n{unit != 'in':d}\n",
        f"9\n$EXTMIN\n{place(1j * height)}9\n$EXTMAX\n{place(width)}",
        "0\nENDSEC\n0\nSECTION\n2\nENTITIES\n",
    ]
    for path in paths:
        if path.is_circle:
            centre = (path.start + path.steps[0].end) / 2
            parts.append(
                f"0\nCIRCLE\n8\n0\n{place(centre)}40\n{abs(path.start - centre):.{digits}f}\n"
            )
            continue
        parts.append(f"0\nPOLYLINE\n8\n0\n66\n1\n{place(1j * height)}70\n{path.closed:d}\n")
        here = path.start
        for step in path.steps:
            for end, bulge, _ in as_arcs(here, step, flatness):
                parts.append(
                    f"0\nVERTEX\n8\n0\n{place(here)}" + (f"42\n{-bulge:.8f}\n" if bulge else "")
                )
                here = end
        if not path.closed:
            parts.append(f"0\nVERTEX\n8\n0\n{place(here)}")
        parts.append("0\nSEQEND\n8\n0\n")
    return "".join([*parts, "0\nENDSEC\n0\nEOF\n"]).encode()
