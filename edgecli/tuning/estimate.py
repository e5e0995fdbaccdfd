"""An estimate of the score, which takes a hundredth of the time of matching pixel to pixel."""

import numpy as np

from edgecli.arrays import Mask
from edgecli.edges.skeleton import skeleton
from edgecli.scoring.matching import Matches, reach_in
from edgecli.tuning.samples import Sample

CELL = 3  # in tolerances
STRAY, UNLABELLED = 0, 1  # what a pixel belongs to, if to no cell


class Estimate:
    """The truth is cut into square cells, and a found pixel goes to that of the nearest true one.

    A cell matches no more pixels than it holds, so a doubled line earns nothing, as in the score.
    """

    def __init__(self, sample: Sample, tolerance: float | None) -> None:
        from scipy.ndimage import distance_transform_edt

        truths, reach = (
            [skeleton(each) for each in sample.truths()],
            reach_in(sample.size, tolerance),
        )
        distance, nearest = distance_transform_edt(~np.any(truths, axis=0), return_indices=True)
        row, column = nearest // max(round(CELL * reach), 2)
        cells = UNLABELLED + 1 + row * (column.max() + 1) + column
        self._cells = np.where(distance <= reach, cells, STRAY)
        if sample.labelled is not None:
            self._cells[~sample.labelled] = UNLABELLED
        true = np.concatenate([self._cells[truth] for truth in truths])
        self._true = np.bincount(true, minlength=self._cells.max() + 2) / len(truths)

    def matches(self, found: Mask) -> Matches:
        """``found`` is thin. If it is of a reduced copy, each pixel stands for a longer piece."""
        zoom = np.divide(self._cells.shape, found.shape)
        places = np.divmod(np.flatnonzero(found), found.shape[1])
        y, x = (((along + 0.5) * z).astype(np.intp) for along, z in zip(places, zoom, strict=True))
        counts = zoom.mean() * np.bincount(self._cells[y, x], minlength=len(self._true))
        right = round(np.minimum(counts, self._true).sum())
        return Matches(
            right, round(counts.sum() - counts[UNLABELLED]), right, round(self._true.sum())
        )
