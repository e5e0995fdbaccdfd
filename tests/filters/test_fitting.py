import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from edgecli.filters import fitting
from edgecli.filters.fitting import Templates, first_best, fit_windows, variation

CROSS = ndimage.iterate_structure(ndimage.generate_binary_structure(2, 1), 2)


@pytest.mark.parametrize("tile", [1, 5, 30, 1000])
def test_tiles_cover_the_plane_with_mirrored_windows(tile, monkeypatch):
    monkeypatch.setattr(fitting, "TILE_PIXELS", tile)
    plane = np.random.default_rng(0).random((9, 13), np.float32)
    largest, spread = fit_windows(plane, CROSS, lambda w: (w.max(axis=1), variation(w)))
    assert largest == pytest.approx(ndimage.maximum_filter(plane, footprint=CROSS) - plane)
    variance = ndimage.generic_filter(plane, np.var, footprint=CROSS)
    assert spread == pytest.approx(variance * CROSS.sum(), abs=1e-6)


@given(st.integers(0, 2**32))
def test_projections_are_least_squares_fits_in_any_order_of_adding(seed):
    random = np.random.default_rng(seed)
    plane, shape = random.uniform(-0.5, 1.5, (15, 15)), random.normal(size=225)
    order = random.permutation(225)
    straight, shuffled = Templates(shape[None]), Templates(shape[None, order])

    def fit(windows):
        return straight.project(windows), shuffled.project(windows[:, order])

    first, second = fit_windows(plane.astype(np.float32), np.ones((15, 15), bool), fit)
    assert first.tobytes() == second.tobytes()
    amplitude = np.polyfit(shape, plane.ravel(), 1)[0]
    assert first[7, 7] / straight.norms[0] == pytest.approx(amplitude, abs=1e-6)


def test_the_first_of_nearly_equal_scores_wins():
    assert first_best(np.array([[0, 1, 1 + 5e-7], [0, 1, 1 + 5e-6]])).tolist() == [1, 2]
