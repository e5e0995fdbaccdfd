"""Geometric, robust fits of lines, circles and ellipses, to many groups of points at once.

A model's parameters are a row for each group. Residuals are orthogonal distances, in pixels.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.geometry.groups import Groups

TUKEY = 4.685  # deviations, beyond which a point has no weight
MEDIAN_OF_NORMAL = 0.6745  # of its absolute value
LEAST_DEVIATION = 0.02  # pixels: so that a perfect outline has inliers too


class Residuals(NamedTuple):
    distance: Array  # along the normal
    nx: Array  # the model's unit normal at the nearest point: outward, for a closed shape
    ny: Array
    place: Array  # of that point: an angle round a closed shape, or a distance along a line
    slopes: list[Array]  # of the distance, by each parameter


class Model(NamedTuple):
    start: Callable[[Array, Array, Groups], Array]  # an algebraic fit, to points about the origin
    residuals: Callable[[Array, Array, Array], Residuals]  # of x and y, with parameters for each


def fit(
    model: Model, points: Array, groups: Groups, start: Array | None = None, rounds: int = 8
) -> Array:
    """Gauss-Newton steps with Tukey's biweight. The first two parameters are a point's x and y."""
    centre = groups.mean(points)
    x, y = (points - groups.spread(centre)).T.copy()
    with np.errstate(all="ignore"):  # a hopeless fit ends as NaN, which passes no test
        if start is None:
            parameters = model.start(x, y, groups)
        else:
            parameters = start.copy()
            parameters[:, :2] -= centre
        for _ in range(rounds):
            distance, *_, slopes = model.residuals(x, y, groups.spread(parameters).T)
            reach = groups.spread(TUKEY * deviation(distance, groups))
            weights = (1 - (distance / reach) ** 2).clip(0) ** 2
            parameters -= _least_squares(slopes, distance, groups, weights)
    parameters[:, :2] += centre
    return parameters


def residuals(model: Model, points: Array, groups: Groups, parameters: Array) -> Residuals:
    with np.errstate(all="ignore"):
        return model.residuals(points[:, 0], points[:, 1], groups.spread(parameters).T)


def deviation(distance: Array, groups: Groups) -> Array:
    """Of each group's inliers."""
    return (groups.median(abs(distance)) / MEDIAN_OF_NORMAL).clip(LEAST_DEVIATION)


def _least_squares(
    columns: list[Array], values: Array, groups: Groups, weights: Array | float = 1
) -> Array:
    count = len(columns)
    normal, right = np.empty((len(groups), count, count)), np.empty((len(groups), count, 1))
    for i, column in enumerate(columns):
        weighted = column * weights
        right[:, i, 0] = groups.sum(weighted * values)
        for j in range(i + 1):
            normal[:, i, j] = normal[:, j, i] = groups.sum(weighted * columns[j])
    is_hopeless = ~np.isfinite(normal).all(axis=(1, 2))
    normal[is_hopeless], right[is_hopeless] = np.eye(count), np.nan
    # A little damping settles what the points leave open, such as the angle of a circle.
    damping = (normal * 1e-9 + 1e-9) * np.eye(count)
    return np.linalg.solve(normal + damping, right)[..., 0]


def _line_start(x: Array, y: Array, groups: Groups) -> Array:
    angle = np.arctan2(groups.sum(2 * x * y), groups.sum(x * x - y * y)) / 2
    return np.column_stack([0 * angle, 0 * angle, angle])


def _line_residuals(x: Array, y: Array, parameters: Array) -> Residuals:
    cx, cy, angle = parameters
    cos, sin = np.cos(angle), np.sin(angle)
    along, aside = (x - cx) * cos + (y - cy) * sin, (y - cy) * cos - (x - cx) * sin
    return Residuals(aside, -sin, cos, along, [sin, -cos, -along])


def _circle_start(x: Array, y: Array, groups: Groups) -> Array:
    """Kåsa's."""
    cx, cy, rest = _least_squares([2 * x, 2 * y, np.ones_like(x)], x * x + y * y, groups).T
    return np.column_stack([cx, cy, np.sqrt(rest + cx * cx + cy * cy)])


def _circle_residuals(x: Array, y: Array, parameters: Array) -> Residuals:
    cx, cy, radius = parameters
    away = np.sqrt((x - cx) ** 2 + (y - cy) ** 2)
    nx, ny = (x - cx) / away, (y - cy) / away
    return Residuals(away - radius, nx, ny, np.arctan2(ny, nx), [-nx, -ny, np.full_like(nx, -1)])


def _ellipse_start(x: Array, y: Array, groups: Groups) -> Array:
    """The conic (1 − u) x² + (1 + u) y² − 2v xy = 2d x + 2e y + f, whose trace is fixed."""
    columns = [x * x - y * y, 2 * x * y, 2 * x, 2 * y, np.ones_like(x)]
    u, v, d, e, f = _least_squares(columns, x * x + y * y, groups).T
    apart = np.hypot(u, v)
    cx, cy = np.array([(1 + u) * d + v * e, v * d + (1 - u) * e]) / (1 - apart**2)
    level = f + d * cx + e * cy
    axes = np.sqrt(level / (1 - apart)), np.sqrt(level / (1 + apart))
    return np.column_stack([cx, cy, *axes, np.arctan2(v, u) / 2])


def _ellipse_residuals(x: Array, y: Array, parameters: Array) -> Residuals:
    cx, cy, a, b, angle = parameters
    cos, sin = np.cos(angle), np.sin(angle)
    u, v = (x - cx) * cos + (y - cy) * sin, (y - cy) * cos - (x - cx) * sin
    c, s = _unit(u * b, v * a)
    for _ in range(3):  # toward the nearest point, by way of its circle of curvature
        eu, ev = (a * a - b * b) * c * c * c / a, (b * b - a * a) * s * s * s / b
        share = np.sqrt(((a * c - eu) ** 2 + (b * s - ev) ** 2) / ((u - eu) ** 2 + (v - ev) ** 2))
        c, s = _unit((eu + (u - eu) * share) / a, (ev + (v - ev) * share) / b)
    nu, nv = _unit(b * c, a * s)
    nx, ny = nu * cos - nv * sin, nu * sin + nv * cos
    slopes = [-nx, -ny, -nu * c, -nv * s, nu * b * s - nv * a * c]
    return Residuals((u - a * c) * nu + (v - b * s) * nv, nx, ny, np.arctan2(s, c), slopes)


def _unit(x: Array, y: Array) -> tuple[Array, Array]:
    length = np.sqrt(x * x + y * y)
    return x / length, y / length


LINE = Model(_line_start, _line_residuals)  # a point on it, and its angle
CIRCLE = Model(_circle_start, _circle_residuals)  # the centre and the radius
ELLIPSE = Model(_ellipse_start, _ellipse_residuals)  # the centre, the half-axes, the first's angle
