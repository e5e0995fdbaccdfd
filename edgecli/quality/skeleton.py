"""Thinning a binary map to lines one pixel wide, by Guo and Hall's first algorithm (1989)."""

from functools import cache
from itertools import cycle

import numpy as np

from edgecli.arrays import Array, Mask

# (dy, dx) of the eight neighbours, anticlockwise from the right.
RING = ((0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1))


def skeleton(edges: Mask) -> Mask:
    """Peel pixels from alternate sides until none can go without breaking or shortening a line."""
    padded = np.ascontiguousarray(np.pad(edges, 1))
    flat = padded.reshape(-1)
    steps = ring_steps(padded)
    passes = cycle(_removable())
    # Only pixels whose neighbourhood changed in the last two passes need another look.
    fresh, older = np.flatnonzero(flat), np.empty(0, np.intp)
    while len(places := np.concatenate([older, fresh])):
        code = np.zeros(len(places), np.uint8)
        for bit, step in enumerate(steps):
            code |= flat[places + step].view(np.uint8) << bit
        gone = places[next(passes)[code] & flat[places]]
        flat[gone] = False
        around = gone[:, None] + steps
        older, fresh = fresh, np.unique(around[flat[around]])
    return padded[1:-1, 1:-1]


def ring_steps(image: Array) -> Array:
    """The way to each neighbour in the flattened image."""
    return np.array([dy * image.shape[1] + dx for dy, dx in RING])


@cache
def _removable() -> tuple[Mask, Mask]:
    """For each of the 256 neighbourhoods, whether its centre goes in the first or second pass."""
    ring = (np.arange(256) >> np.arange(8)[:, None] & 1).astype(bool)
    sides, corners, next_sides = ring[::2], ring[1::2], np.roll(ring[::2], -1, axis=0)
    pieces = (~sides & (corners | next_sides)).sum(axis=0)
    bulk = np.minimum((sides | corners).sum(axis=0), (corners | next_sides).sum(axis=0))
    spare = (pieces == 1) & (bulk >= 2) & (bulk <= 3)
    first, second = (
        spare & ~(x[0] & (x[1] | x[2] | ~x[7])) for x in (ring, np.roll(ring, 4, axis=0))
    )
    return first, second
