"""From a label image to polygons with holes, and back."""

from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Size
from edgecli.contours.chains import follow
from edgecli.contours.subpixel import Points
from edgecli.geometry.groups import Groups
from edgecli.measurement.regions import borders

# A pixel's sides, clockwise on screen from its top: the step out through each, as x and y.
OUTWARD = np.array([(0, -1), (1, 0), (0, 1), (-1, 0)])
CLEARANCE = 0.002  # of a pixel, between a vertex and a pixel's centre, so that no two coincide


class Rings(NamedTuple):
    """Outer outlines run clockwise on screen, and those of holes the other way."""

    points: Array  # a row of x and y for each
    groups: Groups
    label: Array  # of each ring. Those of one label follow each other, with the outer one first

    def only(self, chosen: Array) -> "Rings":
        groups, rows = self.groups.only(chosen)
        return Rings(self.points.take(rows, axis=0), groups, self.label[chosen])

    def areas(self) -> Array:
        """Negative for holes."""
        x, y = (self.points - self.groups.spread(self.points[self.groups.first])).T
        return self.groups.sum(x * y[self.groups.following] - y * x[self.groups.following]) / 2


class Sides(NamedTuple):
    """The sides of pixels that lie on outlines, ring by ring."""

    pixels: Array  # x and y of the one inside
    outward: Array
    groups: Groups
    label: Array


def trace(labels: Array) -> Sides:
    """Each label must be one 4-connected component. Where it touches itself, two rings meet."""
    padded = np.pad(labels, 1)
    flat, stride = padded.ravel(), padded.shape[1]
    before, after = borders(padded)
    is_down = after - before > 1
    keys = np.append(4 * before + np.where(is_down, 2, 1), 4 * after + np.where(is_down, 0, 3))
    keys = np.sort(keys[flat[keys >> 2] > 0])
    pixel, side, steps = keys >> 2, keys & 3, OUTWARD @ (1, stride)

    # At its end a side turns out to the diagonal neighbour, or goes on, or turns round its pixel.
    ahead = pixel + steps[(side + 1) & 3]
    diagonal = ahead + steps[side]
    choices = [flat[diagonal] == flat[pixel], flat[ahead] == flat[pixel]]
    onward = [4 * diagonal + ((side - 1) & 3), 4 * ahead + side]
    following = keys.searchsorted(np.select(choices, onward, 4 * pixel + ((side + 1) & 3)))
    partner = np.empty(2 * len(keys), np.int64)
    partner[::2], partner[2 * following + 1] = 2 * following + 1, 2 * np.arange(len(keys))
    ends, bounds, _ = follow(partner)

    order, groups = ends >> 1, Groups(bounds)
    label = flat[pixel[order[groups.first]]]
    by_label = label.argsort(kind="stable")
    groups, rows = groups.only(by_label)
    y, x = np.divmod(pixel[order[rows]], stride)
    outward = OUTWARD.take(side[order[rows]], axis=0)
    return Sides(np.column_stack([x - 1, y - 1]), outward, groups, label[by_label])


def along_sides(sides: Sides) -> Rings:
    """Exactly the pixels' own outline, with a vertex wherever it turns."""
    pixels, outward, groups, label = sides
    turns = (outward != outward[groups.following]).any(axis=1)
    corners = pixels + (outward + outward[:, ::-1] * (-1, 1)) / 2
    return Rings(corners[turns], Groups.of_sizes(groups.sum(turns.astype(np.intp))), label)


def with_centres_sorted(labels: Array, points: Points) -> None:
    """Give each edge pixel the label of that side of the edge on which its centre lies."""
    is_level = abs(points.nx) >= abs(points.ny)
    away = np.where(is_level, points.column - points.x, points.row - points.y)
    step = np.where(away > 0, 1, -1)
    row = (points.row + step * ~is_level).clip(0, labels.shape[0] - 1)
    column = (points.column + step * is_level).clip(0, labels.shape[1] - 1)
    labels[points.row, points.column] = labels[row, column]


def along_edges(sides: Sides, points: Points, size: Size) -> Rings:
    """A vertex for each side, where the edge passes between the centres of the two pixels.

    As in marching squares, no two rings can then cross. Where there is no edge it is half way.
    """
    inner, outward, groups, label = sides
    share = np.full(len(inner), 0.5)
    if len(points.x):
        outer = inner + outward
        places = (points.row + 1) * (size[1] + 2) + points.column + 1
        (near, near_slope), (far, far_slope) = (
            _from_edge(pixels, outward, points, places, size) for pixels in (inner, outer)
        )
        # Two points that lie abreast each know their own pixel's distance best.
        are_abreast = (near_slope * far_slope > 0) & (near * far < 0)
        slope = np.where(near_slope == 0, far_slope, near_slope)
        slope = np.where(are_abreast, far - near, slope)
        near = np.where(near_slope == 0, far - slope, near)
        np.divide(-near, slope, out=share, where=slope != 0)
        x, y = outer.T
        is_beyond = (x < 0) | (y < 0) | (x >= size[1]) | (y >= size[0])
        share[is_beyond | (abs(share - 0.5) > 1.5)] = 0.5
    return Rings(inner + share.clip(CLEARANCE, 1 - CLEARANCE)[:, None] * outward, groups, label)


def _from_edge(
    pixels: Array, outward: Array, points: Points, places: Array, size: Size
) -> tuple[Array, Array]:
    """Each pixel's distance from the tangent at its own point, and its rise in a step outward.

    Both are 0 if it has no point.
    """
    x, y = pixels.T
    sought = (y + 1) * (size[1] + 2) + x + 1
    at = places.searchsorted(sought).clip(max=len(places) - 1)
    nx, ny = (along[at] * (places[at] == sought) for along in (points.nx, points.ny))
    distance = (x - points.x[at]) * nx + (y - points.y[at]) * ny
    return distance, outward[:, 0] * nx + outward[:, 1] * ny


def filled(rings: Rings, size: Size) -> Array:
    """The label image: a pixel belongs to the polygon that holds its centre. None may overlap."""
    (x0, y0), (x1, y1) = rings.points.T, rings.points[rings.groups.following].T
    top, bottom = (np.ceil(y).clip(0, size[0]).astype(np.intp) for y in (y0, y1))
    crossed = Groups.of_sizes(abs(bottom - top))
    edge = crossed.owner
    y = np.arange(len(edge)) + (np.minimum(top, bottom) - crossed.first)[edge]
    x = np.ceil(x0[edge] + (y - y0[edge]) * (x1 - x0)[edge] / (y1 - y0)[edge]).clip(0, size[1])
    changes = np.zeros((size[0], size[1] + 1), np.int32)
    change = np.where(y1 < y0, 1, -1) * rings.groups.spread(rings.label)
    np.add.at(changes, (y, x.astype(np.intp)), change[edge].astype(np.int32))
    return changes[:, :-1].cumsum(axis=1, dtype=np.int32)
