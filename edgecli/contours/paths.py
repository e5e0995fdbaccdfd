"""From a network of links to paths that pass along each link once.

Links are rows of two nodes, so ``links.ravel()`` gives the node at each end: link i has the ends
2i, toward which it points, and 2i + 1.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.contours.chains import FREE, Chains, follow, match


class Paths(NamedTuple):
    """Path k has rows ``bounds[k] : bounds[k + 1]``."""

    points: Array  # a row of x and y for each
    pixels: Array  # x and y of the edge pixel that each stands for
    bounds: Array
    closed: Mask
    width: Array | None = None

    @classmethod
    def along(
        cls, chains: Chains, points: Array, pixels: Array, width: Array | None = None
    ) -> "Paths":
        order, bounds, closed = chains
        widths = None if width is None else width[order]
        return cls(points.take(order, 0), pixels.take(order, 0), bounds, closed, widths)


def network(edges: Mask) -> tuple[Array, Array]:
    """The x and y of each pixel, and the links between neighbours. No diagonal cuts a corner."""
    padded = np.pad(edges, 1)
    flat, stride = padded.ravel(), padded.shape[1]
    places = np.flatnonzero(flat)
    links = []
    for dx, dy in (1, 0), (0, 1), (1, 1), (-1, 1):
        linked = flat[places + dy * stride + dx]
        if dx and dy:
            linked &= ~flat[places + dx] & ~flat[places + stride]
        others = places.searchsorted(places[linked] + dy * stride + dx)
        links.append(np.column_stack([others, np.flatnonzero(linked)]))
    joined = np.concatenate(links)
    pixels = np.column_stack([places % stride, places // stride]) - 1
    return pixels, joined[joined[:, 1].argsort(kind="stable")]


def turns(links: Array) -> tuple[Array, Array, Mask]:
    """Every pair of ends that meet at a node, and whether they are alone there."""
    nodes = links.ravel()
    ends = nodes.argsort(kind="stable")
    one, other = [ends[:0]], [ends[:0]]
    for apart in count(1):
        meet = np.flatnonzero(nodes[ends[apart:]] == nodes[ends[:-apart]])
        if not len(meet):
            break
        one.append(ends[meet])
        other.append(ends[meet + apart])
    first = np.concatenate(one)
    return first, np.concatenate(other), np.bincount(nodes)[nodes[first]] == 2


def walk(links: Array, one: Array, other: Array) -> Chains:
    """The paths of nodes that take these turns. Of two that need the same end, the first has it."""
    partner = np.full(links.size, FREE)
    match(partner, one, other)
    ends, bounds, closed = follow(partner, singles=True)
    nodes, stops = links.ravel(), bounds[1:][~closed]
    order = np.insert(nodes[ends ^ 1], stops, nodes[ends[stops - 1]])
    return Chains(order, bounds + np.append(0, (~closed).cumsum()), closed)


def between_junctions(links: Array) -> Chains:
    """The paths that stop wherever lines meet."""
    one, other, alone = turns(links)
    return walk(links, one[alone], other[alone])
