"""Correlation and window statistics against SciPy's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from edgecli.filters import windows
from edgecli.filters.correlate import Filter
from edgecli.kernels.pseudosphere import sample_tractrix
from edgecli.kernels.taps import gaussian_pair

images = st.builds(
    lambda seed, *shape: np.random.default_rng(seed).random(shape, np.float32),
    st.integers(0, 99),
    st.integers(1, 20),
    st.integers(1, 90),
)


@given(images, st.floats(0.3, 9))
def test_a_separable_filter_mirrors_as_often_as_it_needs(image, sigma):
    smooth, slope = gaussian_pair(sigma, 3)
    expected = ndimage.correlate1d(ndimage.correlate1d(image.astype(float), smooth, 0), slope, 1)
    assert Filter(slope, smooth)(image) == pytest.approx(expected, abs=1e-6)  # float32 rounding
    assert Filter(slope, smooth)(image.astype(float)) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize(("sigma", "eps"), [(3, 0.1), (8.4, 0.001), (30, 0.1), (30, 20)])
def test_a_low_rank_sum_stays_close_to_the_full_kernel(sigma, eps):
    image = np.random.default_rng(0).integers(0, 2, (64, 70)).astype(np.float32)
    peak, slope, _ = sample_tractrix(sigma, eps, None, dimensions=2)
    expected = ndimage.correlate(ndimage.correlate(image.astype(float), peak), slope)
    assert abs(Filter.of(slope)(Filter.of(peak)(image)) - expected).max() < 5e-5


def test_a_flat_area_has_a_derivative_of_exactly_zero():
    smooth, slope = gaussian_pair(2, 3)
    assert not Filter(slope, smooth)(np.full((9, 80), 0.3, np.float32)).any()


def test_a_lopsided_kernel_is_refused():
    with pytest.raises(ValueError, match="even or odd"):
        Filter(np.array([0, -1.0, 1]), np.ones(1))


@given(images, st.sampled_from([1, 3, 5, 7, 21]), st.sampled_from([np.float32, np.float64]))
def test_window_statistics(image, size, dtype):
    image = image.astype(dtype)
    views = np.lib.stride_tricks.sliding_window_view(
        np.pad(image, size // 2, "symmetric"), (size, size)
    )
    assert np.array_equal(windows.median(image, size), np.median(views, axis=(2, 3)))
    assert np.array_equal(windows.maximum(image, size), views.max(axis=(2, 3)))


@given(images, st.integers(0, 9))
def test_a_mirrored_plane_is_numpy_s(image, margin):
    assert np.array_equal(windows.mirrored(image, margin), np.pad(image, margin, "symmetric"))
