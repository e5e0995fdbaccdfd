"""Label images: the watershed that makes them, their connected components and their borders."""

from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask

WALL = -1  # a label that neither spreads nor yields


def watershed(markers: Array, height: Array) -> Array:
    """Give each pixel that is 0 the label of the marker from which a rising flood reaches it first.

    This is Meyer's flooding, a whole wavefront at a time. ``height`` is uint8.
    """
    padded = np.pad(markers, 1, constant_values=WALL)
    labels, heights, stride = padded.ravel(), np.pad(height, 1).ravel(), padded.shape[1]
    is_free = labels == 0
    is_shore = np.zeros_like(is_free)
    for step in 1, stride:
        is_shore[step:] |= is_free[:-step]
        is_shore[:-step] |= is_free[step:]
    queues: list[list[Array]] = [[] for _ in range(256)]

    def enqueue(pixels: Array) -> None:
        levels = heights[pixels]
        pixels, ends = pixels[levels.argsort(kind="stable")], np.bincount(levels).cumsum().tolist()
        for queue, start, end in zip(queues, [0, *ends], ends, strict=False):
            if start < end:
                queue.append(pixels[start:end])

    enqueue(np.flatnonzero(is_shore & (labels > 0)))
    for level, queue in enumerate(queues):
        if not queue:
            continue
        front, higher = np.concatenate(queue), []
        while len(front):
            own, reached = labels[front], []
            for step in 1, -1, stride, -stride:
                beside = front + step
                free = np.flatnonzero(labels.take(beside) == 0)
                reached.append(beside.take(free))
                labels[reached[-1]] = own.take(free)
            front = np.concatenate(reached)
            is_under = heights[front] <= level
            higher.append(front[~is_under])
            front = front[is_under]
        enqueue(np.concatenate(higher))
    return np.ascontiguousarray(padded[1:-1, 1:-1])


def components(values: Array) -> Array:
    """Number the 4-connected areas of one value from 1, in raster order. Zero stays zero."""
    starts = run_starts(values)
    runs, flat, width = np.flatnonzero(starts), values.ravel(), values.shape[1]
    # Two runs that overlap do so at the start of one of them.
    upper = np.flatnonzero(starts[:-1] | starts[1:])
    upper = upper[(flat[upper] == flat[upper + width]) & (flat[upper] != 0)]
    above, below = (runs.searchsorted(at, "right") - 1 for at in (upper, upper + width))
    group, is_inside = joined(len(runs), above, below), flat[runs] != 0
    numbers = np.zeros(len(runs), np.int32)
    numbers[is_inside] = np.unique(group[is_inside], return_inverse=True)[1] + 1
    return numbers.repeat(np.diff(runs, append=flat.size)).reshape(values.shape)


def run_starts(values: Array) -> Mask:
    starts = np.ones(values.shape, bool)
    np.not_equal(values[:, 1:], values[:, :-1], out=starts[:, 1:])
    return starts


def joined(count: int, one: Array, other: Array) -> Array:
    """For each of ``count`` nodes, the least that these links connect it to."""
    root = np.arange(count, dtype=np.int32)
    one, other = root[one], root[other]
    while len(one):
        np.minimum.at(root, np.maximum(one, other), np.minimum(one, other))
        while (root != (above := root[root])).any():
            root = above
        apart = root[one] != root[other]
        one, other = root[one[apart]], root[other[apart]]
    return root


class Borders(NamedTuple):
    """The pairs of neighbours whose labels differ, as flat indices."""

    before: Array
    after: Array  # to the right of it, or below it


def borders(labels: Array) -> Borders:
    flat, width = labels.ravel(), labels.shape[1]
    across = np.flatnonzero(flat[:-1] != flat[1:])
    across, down = across[across % width < width - 1], np.flatnonzero(labels[:-1] != labels[1:])
    return Borders(np.append(across, down), np.append(across + 1, down + width))
