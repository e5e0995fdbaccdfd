"""Where the edge passes each edge pixel, to a fraction of a pixel.

The axis rule is Devernay's (INRIA report 2724, 1995). Pixel centres are at whole numbers.
"""

from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.edges.suppression import Field
from edgecli.native import loops
from edgecli.native.fallback import TIE

CORNER = 0.55  # the curvature, in units of the blur, at which a curve counts as a corner
STRAIGHT = 0.01  # pixels: a zero that seems pulled by less is on a straight edge, and stays
AT_ONCE = 2**14  # points: few enough to stay in cache


class Points(NamedTuple):
    """At most one for each edge pixel, in raster order."""

    row: Array
    column: Array
    x: Array
    y: Array
    nx: Array  # the unit gradient
    ny: Array


def locate(edges: Mask, field: Field, pull: float = 0) -> Points:
    """Place a point on the maximum of the strength, or on the zero of the second derivative.

    Blur of variance s² pulls a maximum toward the centre of its curve by s²κ/2, which is undone.
    ``pull`` is how many times as far it pulls the zero.
    """
    edges = np.ascontiguousarray(edges)
    places = np.flatnonzero(edges)
    if not len(places):
        return Points(places, places, *np.empty((4, 0)))
    batches = [_pixels(places[i : i + AT_ONCE], field) for i in range(0, len(places), AT_ONCE)]
    rivals = edges
    if field.second is None:  # one that gives way is no rival, or there would be a gap
        rivals = edges.copy()
        for pixels in batches:
            rivals[pixels.row, pixels.column] = ~_is_beaten(pixels, edges, field)
    placed = (_placed(pixels, rivals, field, pull) for pixels in batches)
    return Points(*map(np.concatenate, zip(*placed, strict=True)))


def _pixels(places: Array, field: Field) -> Points:
    row = places // field.gx.shape[1]
    column = places - row * field.gx.shape[1]
    return Points(row, column, 1.0 * column, 1.0 * row, *_normal(field, row, column))


def _placed(pixels: Points, rivals: Mask, field: Field, pull: float) -> Points:
    level = abs(pixels.nx) >= abs(pixels.ny)
    offset, variance = _peak(pixels, level, field)
    back = _pull(pixels, variance, field)
    if field.second is None:
        # A parabola along the axis nearer to the gradient, where no sample is interpolated.
        dx, dy = (offset * step for step in _uphill(pixels, level))
        wanted = ~_is_beaten(pixels, rivals, field)
    else:
        dx, dy, wanted = _zero(pixels, level, rivals, field)
        back *= pull
        back[abs(back) < STRAIGHT] = 0
    height, width = rivals.shape
    x = (pixels.column + (dx + back * pixels.nx)).clip(-0.5, width - 0.5)
    y = (pixels.row + (dy + back * pixels.ny)).clip(-0.5, height - 0.5)
    return Points(*(values[wanted] for values in pixels._replace(x=x, y=y)))


def _is_beaten(pixels: Points, rivals: Mask, field: Field) -> Mask:
    """A slanted edge can mark two pixels on one line. A tie goes to the dark side."""
    dx, dy = _uphill(pixels, abs(pixels.nx) >= abs(pixels.ny))
    behind, ahead = _is_rival(rivals, pixels, -dx, -dy), _is_rival(rivals, pixels, dx, dy)
    few = np.flatnonzero(behind | ahead)
    a, b, c = _profile(Points(*(values[few] for values in pixels)), dx[few] != 0, field)
    behind[few] &= a * TIE >= b
    ahead[few] &= c > b * TIE
    return behind | ahead


def _profile(pixels: Points, level: Mask, field: Field) -> list[Array]:
    """The strength before each pixel, at it, and after it, going uphill."""
    dx, dy = _uphill(pixels, level)
    return [_beside(field.strength, pixels, k * dx, k * dy).astype(float) for k in (-1, 0, 1)]


def _peak(pixels: Points, level: Mask, field: Field) -> tuple[Array, Array]:
    """How far uphill the maximum lies, and the variance of the blur."""
    a, b, c = _profile(pixels, level, field)
    # A blurred step has a Gaussian profile, whose logarithm is a parabola.
    positive = (a > 0) & (b > 0) & (c > 0)
    a, b, c = (np.log(samples, out=samples, where=positive) for samples in (a, b, c))
    bend = a - 2 * b + c
    peaked = bend < 0
    variance = _ratio(np.maximum(pixels.nx**2, pixels.ny**2), -bend, peaked & positive)
    return _ratio(a - c, 2 * bend, peaked).clip(-1, 1), variance


def _pull(pixels: Points, variance: Array, field: Field) -> Array:
    """s²κ/2. That fails at a corner, and would give it ears, so look a little way along too."""
    down, right = (np.rint(2 * along).astype(int) for along in (-pixels.nx, pixels.ny))
    before, curvature, after = (
        _curvature(field, pixels.row + k * down, pixels.column + k * right, pixels)
        for k in (-1, 0, 1)
    )
    sharpest = np.maximum.reduce([before**2, curvature**2, after**2])
    fade = 1 / (1 + (sharpest * variance / CORNER**2) ** 3)
    return (fade * variance * curvature / 2).clip(-1, 1)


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
    """At or near ``pixels``."""
    out = np.empty(len(row))
    loops.curvature(field.gx, field.gy, row, column, pixels.nx, pixels.ny, out)
    return out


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
    height, width = plane.shape
    return plane.take(row.clip(0, height - 1) * width + column.clip(0, width - 1))


def _ratio(top: Array, bottom: Array, where: Mask) -> Array:
    return np.divide(top, bottom, out=np.zeros(len(top)), where=where)
