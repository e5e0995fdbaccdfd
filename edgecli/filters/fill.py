"""Replacing the pixels that must not be seen."""

import math
from functools import partial

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.image.rows import Rows
from edgecli.image.workspace import Workspace


def fill_from_nearest(samples: Rows, valid: Rows, reach: int | None, workspace: Workspace) -> Rows:
    """Give each invalid pixel the value of the nearest valid one, so the outline has no step.

    Those that no valid pixel's square of this ``reach`` takes in may be zero instead.
    """
    distance = None if reach is None else math.ceil(math.sqrt(2) * reach)
    return workspace.with_margin(partial(_filled, distance=distance), distance, samples, valid)


def _filled(samples: Array, valid: Mask, distance: int | None) -> Array:
    if valid.all() or not valid.any():
        return samples if valid.any() else np.zeros_like(samples)
    from scipy import ndimage

    y, x = ndimage.distance_transform_edt(~valid, return_distances=False, return_indices=True)
    filled = samples[y, x]
    if distance is not None:  # so that a strip gives what the whole does
        y -= np.arange(len(y), dtype=y.dtype)[:, None]
        x -= np.arange(x.shape[1], dtype=x.dtype)
        filled[np.hypot(y, x, dtype=np.float32) > distance] = 0
    return filled
