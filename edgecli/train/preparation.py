"""Pictures and truth, in the form that the network learns from best."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

LINE_SIGMA = 0.8  # a Gaussian of height 1 then has an area of 2


def widened(lines: NDArray[np.bool_]) -> NDArray[np.float32]:
    """Lines of one pixel as ridges of height 1, so that a near miss is not wholly wrong."""
    if not lines.any():
        return np.zeros(lines.shape, np.float32)
    distances = ndimage.distance_transform_edt(~lines)
    return np.exp(-0.5 * (distances / LINE_SIGMA) ** 2).astype(np.float32)


def outlines(labels: NDArray[Any]) -> NDArray[np.bool_]:
    """The pixels on both sides of each change of label, so that the ridge lies on the border."""
    cross = ndimage.generate_binary_structure(2, 1)
    lowest = ndimage.minimum_filter(labels, footprint=cross)
    return lowest != ndimage.maximum_filter(labels, footprint=cross)
