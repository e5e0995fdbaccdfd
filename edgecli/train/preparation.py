"""Pictures and truth, in the form that the network learns from best."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

DEVIATION = 0.2  # about that of a photograph, which is what the shipped weights expect
LINE_SIGMA = 0.8  # a Gaussian of height 1 then has an area of 2


def standardised(picture: NDArray[Any]) -> NDArray[np.float32]:
    """Channels × H × W of any depth, each channel with a mean of 0.5 and the same deviation."""
    planes = picture.astype(np.float32)
    planes -= planes.mean(axis=(1, 2), keepdims=True, dtype=np.float64)
    deviations = planes.std(axis=(1, 2), keepdims=True)
    return 0.5 + DEVIATION * planes / np.where(deviations > 0, deviations, 1)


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
