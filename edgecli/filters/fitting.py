"""Fitting a model to the window around each pixel, a tile at a time."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgecli.arrays import Array, Mask, Plane
from edgecli.filters.windows import mirrored
from edgecli.native.tensors import EPSILON

TILE_PIXELS = 1024  # few enough that a fit's temporaries stay in cache

# BLAS adds in an order that depends on the CPU and on the shape of the matrices. With samples and
# weights on these grids, every partial sum below 2⁷ fits float64 exactly, and order cannot matter.
SAMPLE_BITS, WEIGHT_BITS = 24, 22


def fit_windows(
    plane: Plane, footprint: Mask, fit: Callable[[Array], Sequence[Array]]
) -> list[Array]:
    """The planes of results that ``fit`` gives, each with a value for every pixel.

    ``fit`` takes a row for each pixel: the samples under the square ``footprint``, less the pixel
    itself, in float64. A flat window is thus exactly zero.
    """
    margin = len(footprint) // 2
    windows = sliding_window_view(_on_grid(mirrored(plane, margin), SAMPLE_BITS), footprint.shape)
    inside = np.flatnonzero(footprint)
    height, width = plane.shape
    rows = max(TILE_PIXELS // width, 1)
    planes: list[Array] = []
    for top, left in product(range(0, height, rows), range(0, width, TILE_PIXELS)):
        tile = np.s_[top : top + rows, left : left + TILE_PIXELS]
        samples = windows[tile].reshape(-1, footprint.size).take(inside, axis=1)
        results = fit(samples - samples[:, len(inside) // 2, None])
        planes = planes or [np.empty(plane.shape, result.dtype) for result in results]
        for whole, result in zip(planes, results, strict=True):
            whole[tile] = result.reshape(whole[tile].shape)
    return planes


class Templates:
    """Shapes to fit to windows by least squares, each alone but for an added constant."""

    def __init__(self, shapes: Array) -> None:
        """The last axis runs over a window's samples; the others are the caller's to choose."""
        centred = shapes - shapes.mean(axis=-1, keepdims=True)
        self.norms = np.linalg.norm(centred, axis=-1)
        units = centred / self.norms[..., None]
        self._weights = _on_grid(units.reshape(-1, shapes.shape[-1]).T, WEIGHT_BITS)

    def project(self, windows: Array) -> Array:
        """The length of each window's projection on each shape.

        Its square is the variation that the shape explains. Over the shape's norm, it is the
        shape's fitted amplitude.
        """
        return (windows @ self._weights).reshape(-1, *self.norms.shape)


def variation(windows: Array) -> Array:
    """Each window's sum of squared deviations from its mean."""
    return (windows * windows).sum(axis=1) - windows.sum(axis=1) ** 2 / windows.shape[1]


def first_best(scores: Array, axis: int = -1) -> Array:
    """Where the first of the highest scores is. Rounding must not decide between equal ones."""
    return (scores >= scores.max(axis, keepdims=True) - EPSILON).argmax(axis)


def _on_grid(values: Array, bits: int) -> Array:
    return np.rint(np.multiply(values, 2.0**bits, dtype=np.float64)) / 2.0**bits
