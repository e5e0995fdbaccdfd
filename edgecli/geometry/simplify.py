"""Fewer points on the same path: Douglas and Peucker's splitting, on many paths at once."""

from itertools import count, pairwise

import numpy as np

from edgecli.arrays import Array, Mask

# Splitting at the farthest point peels a zigzag one tooth a round. After this many, halve instead.
PATIENCE = 24
AT_ONCE = 2**15  # points: few enough to stay in cache


def simplify(points: Array, bounds: Array, closed: Mask, tolerance: float) -> Mask:
    """Which points to keep so that none of the others is beyond ``tolerance`` from the path.

    Path k is ``points[bounds[k] : bounds[k + 1]]``. A tolerance of 0 keeps every point.
    """
    if tolerance == 0:
        return np.ones(len(points), bool)
    keep = np.empty(len(points), bool)
    cuts = np.unique([*bounds[:-1].searchsorted(np.arange(0, len(points), AT_ONCE)), len(closed)])
    for first, end in pairwise(cuts):
        rows, own = slice(bounds[first], bounds[end]), bounds[first : end + 1] - bounds[first]
        keep[rows] = _kept(points[rows], own, closed[first:end], tolerance)
    return keep


def _kept(points: Array, bounds: Array, closed: Mask, tolerance: float) -> Mask:
    # A closed path is an open one that returns to its start.
    returns = bounds[1:][closed]
    x, y = np.insert(points, returns, points[bounds[:-1][closed]], axis=0).T.copy()
    limits = bounds + np.append(0, closed.cumsum())
    first, last = limits[:-1], limits[1:] - 1
    keep = np.zeros(len(x), bool)
    keep[first] = keep[last] = True
    repeated = last[closed]

    for depth in count():
        wide = last - first > 1
        if not wide.any():
            break
        first, last = first[wide], last[wide]
        distance, farthest = _farthest(x, y, first, last)
        split = distance > tolerance
        middle = (farthest if depth < PATIENCE else (first + last) // 2)[split]
        keep[middle] = True
        first, last = np.append(first[split], middle), np.append(middle, last[split])
    return np.delete(keep, repeated)


def _farthest(x: Array, y: Array, first: Array, last: Array) -> tuple[Array, Array]:
    """For each span, the greatest distance of an inner point from its chord, and that point."""
    sizes = last - first - 1
    starts = sizes.cumsum() - sizes
    inner = np.arange(sizes.sum()) + (first + 1 - starts).repeat(sizes)
    px, py = x[inner] - x[first].repeat(sizes), y[inner] - y[first].repeat(sizes)
    cx, cy = (x[last] - x[first]).repeat(sizes), (y[last] - y[first]).repeat(sizes)
    along = ((px * cx + py * cy) / np.maximum(cx * cx + cy * cy, 1e-30)).clip(0, 1)
    squared = (px - along * cx) ** 2 + (py - along * cy) ** 2
    greatest = np.maximum.reduceat(squared, starts)
    at_greatest = np.where(squared == greatest.repeat(sizes), inner, 0)
    return np.sqrt(greatest), np.maximum.reduceat(at_greatest, starts)
