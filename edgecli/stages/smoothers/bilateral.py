"""The bilateral filter (Tomasi and Manduchi), exactly: every pixel of a square window counts."""

import math
from itertools import product

import numpy as np

from edgecli import progress
from edgecli.arrays import Stack

TILE = 128  # the side of the blocks that stay in cache through all the window's offsets
LEAST_EXPONENT = -60  # smaller weights change nothing, and slow the CPU once they are subnormal


def radius_of(sigma: float) -> int:
    return math.ceil(3 * sigma)


def bilateral(planes: Stack, sigma: float, tolerance: float) -> Stack:
    """Gaussian weights in distance and in value, the latter over all channels together."""
    radius = radius_of(sigma)
    padded = np.pad(planes, [(0, 0), (radius, radius), (radius, radius)], "symmetric")
    out = np.empty_like(planes)
    height, width = planes.shape[1:]
    across = max(TILE, TILE * TILE // height)
    corners = list(product(range(0, height, TILE), range(0, width, across)))
    for y, x in progress.tracked(corners, len(corners)):
        tile = padded[:, y : y + TILE + 2 * radius, x : x + across + 2 * radius]
        out[:, y : y + TILE, x : x + across] = _filter_inside(tile, sigma, tolerance)
    return out


def _filter_inside(tile: Stack, sigma: float, tolerance: float) -> Stack:
    """The result for all but the tile's margin.

    With the rows laid end to end, a neighbour is a fixed shift away and every loop is contiguous.
    Two pixels weigh each other alike, so half the window gives all the weights.
    """
    radius, (channels, height, width) = radius_of(sigma), tile.shape
    pixels = tile.reshape(channels, -1)
    start = radius * width + radius
    stop = height * width - start
    pull, total = np.zeros_like(pixels), np.ones_like(pixels[0])
    for dy in progress.tracked(range(radius + 1), radius + 1):
        for dx in range(-radius if dy else 1, radius + 1):
            shift = dy * width + dx
            step = pixels[:, start : stop + shift] - pixels[:, start - shift : stop]
            exponent = np.square(step).sum(axis=0)
            exponent *= -0.5 / tolerance**2
            exponent -= (dx * dx + dy * dy) / (2 * sigma**2)
            weight = np.exp(exponent.clip(LEAST_EXPONENT, 0, out=exponent), out=exponent)
            step *= weight
            pull[:, start:stop] += step[:, shift:]
            pull[:, start:stop] -= step[:, :-shift]
            total[start:stop] += weight[shift:]
            total[start:stop] += weight[:-shift]
    return (pixels + pull / total).reshape(tile.shape)[:, radius:-radius, radius:-radius]
