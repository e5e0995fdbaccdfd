import numpy as np
import pytest
from scipy import ndimage

from edgecli.filters.specks import without_specks


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 2), (23, 17)])
def test_it_clips_to_the_ranks_that_scipy_finds(shape):
    plane = np.random.default_rng(0).random(shape, np.float32)
    ring = [[1, 1, 1], [1, 0, 1], [1, 1, 1]]
    least, most = (ndimage.rank_filter(plane, rank, footprint=ring) for rank in (1, -2))
    assert np.array_equal(without_specks(plane), plane.clip(least, most))
