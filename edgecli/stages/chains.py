"""From points to ordered chains, with no Python step for each point.

Point i has two ends: 2i ahead and 2i + 1 behind, for a traveller with the bright side on the
right. A link joins two ends, and each end takes one link at most.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.stages.subpixel import Points

FREE = -1

# Half of each ring of pixels, as (dx, dy): the other half finds the same pairs.
ADJACENT = (1, 0), (-1, 1), (0, 1), (1, 1)
NEXT_BUT_ONE = (2, 0), (-2, 1), (2, 1), (-2, 2), (-1, 2), (0, 2), (1, 2), (2, 2)


class Chains(NamedTuple):
    """Chain k is the points ``order[bounds[k] : bounds[k + 1]]``."""

    order: Array
    bounds: Array
    closed: Mask


def chain(points: Points, *, signed: bool) -> Chains:
    """Link each point to the nearest ahead and behind. A point that finds neither is left out.

    Unless ``signed``, a chain goes on where the bright side changes over, as between two colours
    of about equal luma, and keeps it on the right for most of the way. Chains come in the raster
    order of their topmost pixels, where the closed ones start.
    """
    return _follow(partners(points, signed=signed))


def partners(points: Points, *, signed: bool) -> Array:
    """The end to which each end is linked, or FREE."""
    partner = np.full(2 * len(points.x), FREE)
    for ring in ADJACENT, NEXT_BUT_ONE:
        loose = np.flatnonzero((partner[::2] == FREE) | (partner[1::2] == FREE))
        _match(partner, *_offers(points, *_pairs(points, loose, ring), signed))
    return partner


def _pairs(points: Points, among: Array, ring: Sequence[tuple[int, int]]) -> tuple[Array, Array]:
    """The pairs of points whose pixels lie at one of the ring's offsets from each other."""
    stride = points.column.max(initial=0) + 3
    place = points.row[among] * stride + points.column[among]
    first, second = [], []
    for dx, dy in ring:
        sought = place + (dy * stride + dx)
        nearest = place.searchsorted(sought)
        found = place.take(nearest, mode="clip") == sought
        first.append(among[found])
        second.append(among[nearest[found]])
    return np.concatenate(first), np.concatenate(second)


def _offers(points: Points, p: Array, q: Array, signed: bool) -> tuple[Array, Array]:
    """The ends by which pairs could be linked, shortest link first."""
    dx, dy = points.x[q] - points.x[p], points.y[q] - points.y[p]
    px, py, qx, qy = points.nx[p], points.ny[p], points.nx[q], points.ny[q]
    agreement = px * qx + py * qy
    flipped = agreement < 0
    turn = np.where(flipped, -1, 1)
    nx, ny = px + turn * qx, py + turn * qy
    ahead, aside = dx * ny - dy * nx, dx * nx + dy * ny
    length = dx * dx + dy * dy
    # Both sides of a thin line have opposite gradients too, but they lie abreast.
    carries_on = (agreement < -0.5) & ((length < 0.25) | (abs(ahead) > abs(aside))) & (not signed)
    in_line = (length < 1) | (2 * abs(ahead) > abs(aside))
    allowed = np.flatnonzero(((agreement > 0) & in_line) | carries_on)
    allowed = allowed[length[allowed].argsort(kind="stable")]
    backward = ahead <= 0
    return (2 * p + backward)[allowed], (2 * q + (backward == flipped))[allowed]


def _match(partner: Array, one: Array, other: Array) -> None:
    """Take offers in turn while both ends are free: each round, all that are first at both."""
    best = np.empty_like(partner)
    while (is_open := (partner[one] == FREE) & (partner[other] == FREE)).any():
        one, other = one[is_open], other[is_open]
        rank = np.arange(len(one))
        best[one] = best[other] = len(one)
        np.minimum.at(best, one, rank)
        np.minimum.at(best, other, rank)
        taken = (best[one] == rank) & (best[other] == rank)
        partner[one[taken]], partner[other[taken]] = other[taken], one[taken]


def _follow(partner: Array) -> Chains:
    """Walk every chain both ways, and keep the way that has the bright side more on its right."""
    ends = np.arange(len(partner))  # now "leaving a point by this end", having come by the other
    previous = partner[ends ^ 1]
    _, _, least, circling = _rewind(previous)
    previous[circling & (least == ends)] = FREE
    start, steps, _, _ = _rewind(previous)

    votes = np.bincount(start, 1 - 2 * (ends & 1), len(ends))[start]
    chosen = (votes > 0) | ((votes == 0) & (start < start[ends ^ 1]))
    chosen = np.flatnonzero(chosen & ((partner != FREE) | (partner[ends ^ 1] != FREE)))
    topmost = np.full(len(ends), len(ends))
    np.minimum.at(topmost, start[chosen], chosen)
    chosen = chosen[(topmost[start[chosen]] * len(ends) + steps[chosen]).argsort()]
    firsts = np.flatnonzero(steps[chosen] == 0)
    return Chains(chosen >> 1, np.append(firsts, len(chosen)), circling[chosen[firsts]])


def _rewind(previous: Array) -> tuple[Array, Array, Array, Mask]:
    """Go back along linked lists, doubling the stride each round.

    Gives each item's head, its distance from there, the least item passed, and whether it is in a
    loop, which has no head.
    """
    least = np.arange(len(previous))
    is_head = previous == FREE
    start = np.where(is_head, least, previous)
    steps = (~is_head).astype(np.intp)
    moving = np.flatnonzero(~is_head[start])
    for _ in range(len(previous).bit_length()):
        via = start[moving]
        steps[moving] += steps[via]
        least[moving] = np.minimum(least[moving], least[via])
        start[moving] = start[via]
        moving = moving[~is_head[start[moving]]]
    return start, steps, least, ~is_head[start]
