"""Where the edge passes each edge pixel, to a fraction of a pixel.

The axis rule is Devernay's (INRIA report 2724, 1995). Pixel centres are at whole numbers.
"""

from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.stages.core.twin import TIE
from edgecli.stages.marks import Field

CORNER = 0.55  # the curvature, in units of the blur, at which a curve counts as a corner


class Points(NamedTuple):
    """At most one for each edge pixel, in raster order."""

    row: Array
    column: Array
    x: Array
    y: Array
    nx: Array  # the unit gradient
    ny: Array


def locate(edges: Mask, field: Field) -> Points:
    """Place a point on the crest of the strength, or on the zero of the second derivative."""
    row, column = np.nonzero(edges)
    pixels = Points(row, column, 1.0 * column, 1.0 * row, *_normal(field, row, column))
    level = abs(pixels.nx) >= abs(pixels.ny)
    if field.second is None:
        dx, dy, wanted = _crest(pixels, level, edges, field)
    else:
        dx, dy, wanted = _zero(pixels, level, edges, field)
    height, width = edges.shape
    x, y = (column + dx).clip(-0.5, width - 0.5), (row + dy).clip(-0.5, height - 0.5)
    return Points(*(values[wanted] for values in pixels._replace(x=x, y=y)))


def _crest(pixels: Points, level: Mask, edges: Mask, field: Field) -> tuple[Array, Array, Mask]:
    """Fit a parabola along the axis nearer to the gradient, where no sample is interpolated."""
    dx, dy = _uphill(pixels, level)
    a, b, c = (_beside(field.strength, pixels, k * dx, k * dy).astype(float) for k in (-1, 0, 1))
    # A slanted edge can mark two pixels on one line. As in thinning, a tie goes to the dark side.
    rivals = edges.copy()
    for _ in range(2):  # one that gives way along its own axis is no rival, or there would be a gap
        beaten = _is_rival(rivals, pixels, -dx, -dy) & (a * TIE >= b)
        beaten |= _is_rival(rivals, pixels, dx, dy) & (c > b * TIE)
        rivals[pixels.row, pixels.column] = ~beaten

    # A blurred step has a Gaussian profile, whose logarithm is a parabola.
    positive = (a > 0) & (b > 0) & (c > 0)
    a, b, c = (np.log(samples, out=samples, where=positive) for samples in (a, b, c))
    bend = a - 2 * b + c
    peaked = bend < 0
    offset = _ratio(a - c, 2 * bend, peaked).clip(-1, 1)

    # Blur of variance s² pulls a curve toward its centre by s²κ/2. The parabola's width gives s.
    variance = _ratio(np.maximum(pixels.nx**2, pixels.ny**2), -bend, peaked & positive)
    # That fails at a corner, and would give it ears, so look a little way along the edge too.
    down, right = (np.rint(2 * along).astype(int) for along in (-pixels.nx, pixels.ny))
    before, curvature, after = (
        _curvature(field, pixels.row + k * down, pixels.column + k * right, pixels)
        for k in (-1, 0, 1)
    )
    sharpest = np.maximum.reduce([before**2, curvature**2, after**2])
    fade = 1 / (1 + (sharpest * variance / CORNER**2) ** 3)
    pull = (fade * variance * curvature / 2).clip(-1, 1)
    return offset * dx + pull * pixels.nx, offset * dy + pull * pixels.ny, ~beaten


def _zero(pixels: Points, level: Mask, edges: Mask, field: Field) -> tuple[Array, Array, Mask]:
    """Interpolate along the axis nearer to the gradient, or failing that along the other."""
    second = field.second
    assert second is not None
    here = second[pixels.row, pixels.column].astype(float)
    side = np.where(here > 0, 1, -1)  # it is positive on the dark side

    def search(level: Mask) -> tuple[Array, Array, Array, Mask]:
        dx, dy = (side * step for step in _uphill(pixels, level))
        normal = _normal(field, pixels.row + dy, pixels.column + dx)
        there = _beside(second, pixels, dx, dy) * _facing(pixels, *normal)
        crosses = (here > 0) != (there > 0)
        return dx, dy, _ratio(here, here - there, crosses), crosses

    dx, dy, share, crosses = search(level)
    farther = np.where(here > 0, share > 0.5, share >= 0.5)
    beaten = farther & _is_rival(edges, pixels, dx, dy)
    other_dx, other_dy, other_share, _ = search(~level)
    x = np.where(crosses, share * dx, other_share * other_dx)
    y = np.where(crosses, share * dy, other_share * other_dy)
    return x, y, ~beaten


def _curvature(field: Field, row: Array, column: Array, pixels: Points) -> Array:
    """The divergence of the unit gradient, by central differences, at or near ``pixels``."""
    total = np.zeros(len(pixels.row))
    for dx, dy in (1, 0), (-1, 0), (0, 1), (0, -1):
        nx, ny = _normal(field, row + dy, column + dx)
        total += _facing(pixels, nx, ny) * (nx * dx + ny * dy) / 2
    return total


def _facing(pixels: Points, nx: Array, ny: Array) -> Array:
    """−1 where a neighbour's gradient is reversed: between colours, its sign can flip at random."""
    return np.where(nx * pixels.nx + ny * pixels.ny < 0, -1, 1)


def _normal(field: Field, row: Array, column: Array) -> tuple[Array, Array]:
    gx, gy = (_at(plane, row, column).astype(float) for plane in (field.gx, field.gy))
    length = np.sqrt(gx * gx + gy * gy)
    return _ratio(gx, length, length > 0), _ratio(gy, length, length > 0)


def _uphill(pixels: Points, level: Mask) -> tuple[Array, Array]:
    """One step toward the bright side: along x where ``level``, else along y."""
    return np.where(pixels.nx < 0, -1, 1) * level, np.where(pixels.ny < 0, -1, 1) * ~level


def _is_rival(edges: Mask, pixels: Points, dx: Array, dy: Array) -> Mask:
    row, column = pixels.row + dy, pixels.column + dx
    inside = (row >= 0) & (row < edges.shape[0]) & (column >= 0) & (column < edges.shape[1])
    return inside & _at(edges, row, column)


def _beside(plane: Array, pixels: Points, dx: Array, dy: Array) -> Array:
    return _at(plane, pixels.row + dy, pixels.column + dx)


def _at(plane: Array, row: Array, column: Array) -> Array:
    return plane[row.clip(0, plane.shape[0] - 1), column.clip(0, plane.shape[1] - 1)]


def _ratio(top: Array, bottom: Array, where: Mask) -> Array:
    return np.divide(top, bottom, out=np.zeros(len(top)), where=where)
