"""The square window around each pixel and its order statistics, with mirrored borders."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgecli.arrays import Array, Plane
from edgecli.native import loops


def median(plane: Plane, size: int) -> Plane:
    """The exact median of each ``size`` × ``size`` window."""
    if size in (3, 5) and plane.dtype == np.float32:
        out = np.empty(plane.shape, np.float32)
        loops.median_of_floats(mirrored(plane, size // 2), out)
        return out
    # Ranks let a sliding histogram serve any type, at a cost that grows with the side alone.
    levels, ranks = np.unique(plane, return_inverse=True)
    middle = np.empty(plane.shape, np.int32)
    loops.median_of_ranks(mirrored(ranks.reshape(plane.shape).astype(np.int32), size // 2), middle)
    return levels[middle]


def maximum(plane: Array, size: int) -> Array:
    """The maximum of each ``size`` × ``size`` window, by doubling the span that is covered."""
    largest = mirrored(plane, size // 2)
    span = 1
    while span < size:
        step = min(span, size - span)
        largest = np.maximum(largest[:-step], largest[step:])
        largest = np.maximum(largest[:, :-step], largest[:, step:])
        span += step
    return largest


def neighbours(plane: Plane) -> list[Plane]:
    """Each pixel's eight neighbours, the k-th at k·45°: right, below right, below, and so on."""
    around = sliding_window_view(mirrored(plane, 1), plane.shape)
    return [around[at] for at in ((1, 2), (2, 2), (2, 1), (2, 0), (1, 0), (0, 0), (0, 1), (0, 2))]


def mirrored(plane: Array, margin: int) -> Array:
    if not 0 < margin <= min(plane.shape) or plane.ndim != 2:
        return np.ascontiguousarray(np.pad(plane, margin, "symmetric"))
    # NumPy takes longer to set its padding up than a small plane takes to copy.
    out = np.empty([length + 2 * margin for length in plane.shape], plane.dtype)
    out[margin:-margin, margin:-margin] = plane
    for sides in out[margin:-margin].T, out:
        sides[:margin] = sides[margin : 2 * margin][::-1]
        sides[-margin:] = sides[-2 * margin : -margin][::-1]
    return out
