"""Drawing contours on a finer grid than they were found on: one pixel wide, and unbroken."""

from functools import cache

import numpy as np

from edgecli.arrays import Array, Mask, Size
from edgecli.image.grid import rescaled
from edgecli.native import loop

JOIN = 1.8  # pixels of the coarse grid: a little more than from one to a diagonal neighbour
NEAR = 6
OWN = 3  # an end's own points, to which it is not joined


def draw(points: Array, bounds: Array, closed: Mask, coarse: Size, fine: Size, rows: slice) -> Mask:
    """Some rows of the fine grid, from contours on the coarse one that lie end to end."""
    # Corners are judged by the rows around, and a rim gives those their own neighbours.
    canvas = np.zeros((rows.stop - rows.start + 2 * NEAR + 2, fine[1] + 2), bool)
    if len(points):
        lines = np.ascontiguousarray(points, float), bounds.astype(np.int64), closed.copy()
        _draw_contours(*lines, coarse, fine[0], rows.start - NEAR, canvas)
    return canvas[1 + NEAR : -1 - NEAR, 1:-1]


@loop
def _draw_contours(
    points: Array, bounds: Array, closed: Mask, coarse: Size, height: int, top: int, canvas: Mask
) -> None:
    """Within its blank rim, ``canvas`` is the rows from ``top`` on of a grid of that height."""
    fine, bottom = (height, canvas.shape[1] - 2), top + len(canvas) - 2
    first, last = bounds[:-1], bounds[1:] - 1
    behind = np.delete(np.arange(len(points)), last)
    ends = np.append(first[~closed], last[~closed])
    pairs = [
        (behind, behind + 1),
        (last[closed], first[closed]),
        _junctions(points, bounds, ends, coarse),
    ]
    starts = [points[ends], *(points[one] for one, _ in pairs)]
    stops = [_to_the_frame(points[ends], coarse), *(points[other] for _, other in pairs)]
    start, stop = (
        rescaled(np.concatenate(each), coarse[::-1], fine[::-1]) for each in (starts, stops)
    )

    def places(xy: Array) -> Array:
        x, y = (np.rint(xy[axis]).clip(0, fine[1 - axis] - 1).astype(np.intp) for axis in (0, 1))
        return ((y - top + 1) * canvas.shape[1] + x + 1)[(y >= top) & (y < bottom)]

    flat = canvas.ravel()
    level = abs(stop - start)[:, 0] >= abs(stop - start)[:, 1]
    flat[places(_crossings(start[level], stop[level]))] = True
    flat[places(_crossings(start[~level, ::-1], stop[~level, ::-1])[::-1])] = True
    # The vertices close the gaps where a line turns from level to upright.
    vertices = places(np.concatenate([start, stop]).T)
    flat[vertices] = True
    _remove_corners(canvas, vertices)


def _crossings(start: Array, stop: Array) -> Array:
    """Where segments pass each whole value of their first coordinate; a row for each coordinate."""
    first = np.ceil(np.minimum(start[:, 0], stop[:, 0]))
    counts = (np.floor(np.maximum(start[:, 0], stop[:, 0])) - first + 1).astype(np.intp)
    run, rise = (stop - start).T
    slope = rise / np.where(run == 0, 1, run)
    along = np.arange(counts.sum()) + (first - (counts.cumsum() - counts)).repeat(counts)
    aside = (start[:, 1] - slope * start[:, 0]).repeat(counts) + slope.repeat(counts) * along
    return np.array([along, aside])


def _junctions(points: Array, bounds: Array, ends: Array, size: Size) -> tuple[Array, Array]:
    """The ends that touch another line, and the points that they touch. Contours do not branch."""
    pixels = np.rint(points).astype(np.intp).clip(0, np.subtract(size[::-1], 1)) + 2
    pixels[:, 1] -= pixels[:, 1].min(initial=size[0] + 2) - 2
    point_at = np.full((pixels[:, 1].max(initial=0) + 3, size[1] + 4), -1, np.int32)
    point_at[pixels[:, 1], pixels[:, 0]] = np.arange(len(points))
    dy, dx = np.indices((5, 5)).reshape(2, -1) - 2
    near = point_at[pixels[ends, 1, None] + dy, pixels[ends, 0, None] + dx]

    owner = np.arange(len(bounds) - 1).repeat(np.diff(bounds))
    is_own = (owner[near] == owner[ends, None]) & (abs(near - ends[:, None]) <= OWN)
    dx, dy = (along[near] - along[ends, None] for along in points.T)
    squares = dx * dx + dy * dy
    squares[(near < 0) | is_own] = np.inf
    touches = squares.min(axis=1) < JOIN**2
    return ends[touches], near[touches, squares[touches].argmin(axis=1)]


def _to_the_frame(ends: Array, size: Size) -> Array:
    """A line that stops in an outermost pixel goes on to the border."""
    lengths = np.array(size[::-1])
    return np.where(ends < 0.5, -0.5, np.where(ends > lengths - 1.5, lengths - 0.5, ends))


def _remove_corners(canvas: Mask, vertices: Array) -> None:
    """Near each vertex, clear the pixels whose neighbours touch each other without them."""
    flat, width = canvas.ravel(), canvas.shape[1]
    ring = np.array([1, 1 - width, -width, -1 - width, -1, width - 1, width, width + 1])
    near = np.concatenate([vertices + step for step in (0, *ring[::2])])
    near = near[flat[near]]
    near = near[(flat[near - 1] | flat[near + 1]) & (flat[near - width] | flat[near + width])]
    row = near // width
    turn = (row & 1) * 2 + (near - row * width & 1)  # no two neighbours go at once
    for now in range(4):
        pixels = near[turn == now]
        around = sum(flat[pixels + step].view(np.uint8) << bit for bit, step in enumerate(ring))
        flat[pixels[_is_corner()[around]]] = False


@cache
def _is_corner() -> Mask:
    """For each ring of eight neighbours, given as the bits of a number."""
    around = np.arange(256)[:, None] >> np.arange(8) & 1 == 1
    sides, diagonals = around[:, ::2], around[:, 1::2]
    next_sides = np.roll(sides, -1, axis=1)
    pieces = (~sides & (diagonals | next_sides)).sum(axis=1)  # Hilditch's crossing number
    return (pieces == 1) & (sides & next_sides).any(axis=1)
