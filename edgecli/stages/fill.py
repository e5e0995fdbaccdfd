"""Replacing the pixels that must not be seen."""

import numpy as np

from edgecli.arrays import Array, Mask


def fill_from_nearest(samples: Array, valid: Mask) -> Array:
    """Give each invalid pixel the value of the nearest valid one, so the outline has no step."""
    if not valid.any():
        return np.zeros_like(samples)
    from scipy import ndimage

    y, x = ndimage.distance_transform_edt(~valid, return_distances=False, return_indices=True)
    return samples[y, x]
