"""Turning stored samples upright, as an EXIF or TIFF orientation tag asks."""

import numpy as np

from edgecli.arrays import Array

_COLUMNS = 256  # columns copied at a time, so that a transposed source stays in cache


def upright(samples: Array, orientation: int) -> Array:
    """Tags 1 to 4 are mirrorings, and 5 to 8 the same after transposing. Others mean 1."""
    if not 2 <= orientation <= 8:
        return samples
    stored = np.ascontiguousarray(samples)
    # NumPy moves a pixel as one item several times faster than as three.
    pixels = stored.reshape(len(stored), -1).view(f"V{stored[:1, :1].nbytes}")
    turned = mirrored(pixels.T if orientation > 4 else pixels, orientation)
    out: Array = np.empty(turned.shape, turned.dtype)
    for x in range(0, out.shape[1], _COLUMNS):
        out[:, x : x + _COLUMNS] = turned[:, x : x + _COLUMNS]
    return out.view(stored.dtype).reshape(out.shape + stored.shape[2:])


def mirrored(samples: Array, orientation: int) -> Array:
    """An orientation without its transposing. Done twice, it undoes itself."""
    down = -1 if orientation in (3, 4, 7, 8) else 1
    across = -1 if orientation in (2, 3, 6, 7) else 1
    return samples[::down, ::across]
