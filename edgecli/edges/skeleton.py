"""Thinning a binary map to lines one pixel wide, by Guo and Hall's first algorithm (1989)."""

from functools import reduce
from itertools import count
from operator import or_

import numpy as np

from edgecli.arrays import Array, Mask

# (dy, dx) of the eight neighbours, anticlockwise from the right.
RING = ((0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1))


def skeleton(edges: Mask, rounds: int | None = None) -> Mask:
    """Peel pixels from alternate sides until none can go without breaking or shortening a line.

    A round takes a layer from every side, and looks two pixels away. After ``rounds`` of them,
    what was more than twice as wide is still thick.
    """
    height, width = edges.shape
    # A bit for each pixel, so that one operation serves 64. Spare bits keep the rows apart.
    packed = np.zeros((height + 2, 8 * (width // 64 + 1)), np.uint8)
    packed[1:-1, : (width + 7) // 8] = np.packbits(edges, axis=1, bitorder="little")
    words = packed.view("<u8")
    for _ in count() if rounds is None else range(rounds):
        if not _peel(words, 0) | _peel(words, 4):
            break
    return np.unpackbits(packed[1:-1], axis=1, count=width, bitorder="little").view(bool)


def ring_steps(image: Array) -> Array:
    """The way to each neighbour in the flattened image."""
    return np.array([dy * image.shape[1] + dx for dy, dx in RING])


def _peel(words: Array, side: int) -> bool:
    """Remove the spare pixels that face ``RING[side]``, and say whether there were any."""
    right, left = words >> 1, words << 1
    right.ravel()[:-1] |= words.ravel()[1:] << 63
    left.ravel()[1:] |= words.ravel()[:-1] >> 63
    shifted = {-1: left, 0: words, 1: right}
    x = [shifted[dx][1 + dy : len(words) - 1 + dy] for dy, dx in RING[side:] + RING[:side]]
    before = [x[k] | x[k + 1] for k in (0, 2, 4, 6)]
    after = [x[k + 1] | x[(k + 2) % 8] for k in (0, 2, 4, 6)]
    pieces = [~x[2 * k] & after[k] for k in range(4)]

    gone = words[1:-1] & reduce(or_, pieces) & ~_two_of(*pieces)
    gone &= _two_of(*before) & _two_of(*after)  # or it is the end of a line
    gone &= ~reduce(np.bitwise_and, before + after)  # or it is deep in a notch
    gone &= ~(x[0] & (x[1] | x[2] | ~x[7]))
    words[1:-1] ^= gone
    return bool(gone.any())


def _two_of(a: Array, b: Array, c: Array, d: Array) -> Array:
    """At least two."""
    return (a & b) | (c & d) | ((a | b) & (c | d))
