"""The size and shape of polygons with holes."""

import numpy as np

from edgecli.arrays import Array
from edgecli.geometry.groups import Groups
from edgecli.measurement.outlines import Rings

DIRECTIONS, HALVINGS = 24, 10  # the search for Feret's diameters ends within 0.004°


def properties(rings: Rings) -> dict[str, Array]:
    """A value for each label, in their order. The perimeter is that of the outer outlines."""
    starts = np.flatnonzero(np.diff(rings.label, prepend=rings.label[:1] - 1))
    of_rings = Groups(np.append(starts, len(rings.label)))
    of_points = Groups(rings.groups.bounds[of_rings.bounds])
    origin = rings.points[of_points.first]
    x, y = (rings.points - of_points.spread(origin)).T.copy()
    x1, y1 = x[rings.groups.following], y[rings.groups.following]

    # Moments, by Green's theorem. A hole runs the other way round, and so counts against them.
    cross = x * y1 - x1 * y
    is_hole = rings.groups.sum(cross) < 0
    area = of_points.sum(cross) / 2

    def mean(terms: Array) -> Array:
        return of_points.sum(terms * cross) / area

    cx, cy = mean(x + x1) / 6, mean(y + y1) / 6
    xx = mean(x * x + x * x1 + x1 * x1) / 12 - cx * cx
    yy = mean(y * y + y * y1 + y1 * y1) / 12 - cy * cy
    xy = mean(2 * (x * y + x1 * y1) + x * y1 + x1 * y) / 24 - cx * cy
    middle, apart = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    lengths = rings.groups.sum(np.sqrt((x1 - x) ** 2 + (y1 - y) ** 2))
    feret_min, feret_max = _feret(x.astype(np.float32), y.astype(np.float32), of_points)
    return {
        "x": origin[:, 0] + cx,
        "y": origin[:, 1] + cy,
        "area": area,
        "perimeter": of_rings.sum(lengths * ~is_hole),
        "diameter": np.sqrt(4 * area / np.pi),
        "major": 4 * np.sqrt(middle + apart),
        "minor": 4 * np.sqrt((middle - apart).clip(0)),
        "angle": np.degrees(np.arctan2(2 * xy, xx - yy) / 2),
        "feret_min": feret_min,
        "feret_max": feret_max,
        "holes": of_rings.sum(is_hole.astype(np.intp)),
    }


def _feret(x: Array, y: Array, groups: Groups) -> list[Array]:
    """The least and the greatest width between two parallel tangents."""

    def widths(angles: Array) -> Array:
        cos, sin = (part(angles).astype(np.float32) for part in (np.cos, np.sin))
        if np.ndim(angles):
            cos, sin = groups.spread(cos), groups.spread(sin)
        return groups.span(x * cos + y * sin).astype(float)

    angles = np.arange(DIRECTIONS) * np.pi / DIRECTIONS
    coarse, extremes = np.array([widths(angle) for angle in angles]), []
    # About its greatest the width is level, and so is found in fewer steps.
    for sign, halvings in (1, HALVINGS), (-1, HALVINGS // 2):
        angle, best = angles[(sign * coarse).argmin(axis=0)], (sign * coarse).min(axis=0)
        for step in angles[1] / 2 ** np.arange(1, halvings + 1):
            for tried in angle - step, angle + step:
                width = sign * widths(tried)
                angle, best = np.where(width < best, tried, angle), np.minimum(width, best)
        extremes.append(sign * best)
    return extremes
