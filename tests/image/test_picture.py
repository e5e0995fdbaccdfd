"""From stored samples to values between 0 and 1."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import edgecli
from edgecli.image.picture import Picture
from tests.support import MAIN, photograph


def shown(array, **options):
    return Picture.of(np.asarray(array), **options).planes("luma", 0.5, np.float64)[0, 0].tolist()


@pytest.mark.parametrize(
    ("stored", "dtype", "expected"),
    [
        ([0, 51], np.uint8, [0, 0.2]),
        ([-128, -77], np.int8, [0, 0.2]),
        ([-32768, 32767], np.int16, [0, 1]),
        ([-0.5, 1.5], np.float32, [-0.5, 1.5]),
        ([-0.5, 0.75, 2], np.float32, [0, 0.5, 1]),
        ([100, 150, 300], np.uint32, [0, 0.25, 1]),
        ([0, 1], np.int64, [0, 1]),
        ([200, 200], np.float64, [0, 0]),
        ([1e300, 1e300], np.float64, [0, 0]),
        ([-1.7e308, 0, 1.7e308], np.float64, [0, 0.5, 1]),
        ([2, 4, 10], np.longdouble, [0, 0.25, 1]),
    ],
)
def test_each_type_has_its_range(stored, dtype, expected):
    assert shown(np.array(stored, dtype)) == pytest.approx(expected, abs=1e-15)


def test_a_range_is_of_stored_values_and_does_not_clip():
    stored = np.array([100, 200, 500], np.uint16)
    assert shown(stored, range=(200, 400)) == [-0.5, 0, 1.5]
    assert shown(stored, range="auto") == [0, 0.25, 1]
    assert shown(stored, maximum=1000) == [0.1, 0.2, 0.5]


def test_what_is_hidden_or_not_finite_does_not_set_the_range():
    pixels = np.array([[[10, 255], [20, 255], [9999, 0], [np.inf, 255]]])
    assert shown(pixels)[:3] == [0, 1, 0.5]


def test_opaque_alpha_changes_no_bit():
    rgb = photograph(channels=(3,))
    rgba = np.dstack([rgb, np.full_like(rgb[..., 0], 255)])
    rgba[0, 0, 3] = 0
    with_alpha, without = (Picture.of(image).planes("luma", 0.5).ravel() for image in (rgba, rgb))
    assert with_alpha[0] == 0.5
    assert np.array_equal(with_alpha[1:], without[1:])


def test_a_step_is_found_between_the_extremes_of_float64():
    step = np.repeat([[-1.7e308] * 8 + [1.7e308] * 8], 4, axis=0)
    found = edgecli.detect(np.dstack([step] * 3))
    assert np.argwhere(found.edges).tolist() == [[y, 7] for y in range(4)]
    assert np.array_equal(edgecli.smooth(step, "median"), step)


@given(
    arrays(
        st.sampled_from([np.float16, np.float32, np.float64, np.int64, np.uint64]),
        st.tuples(st.integers(1, 6), st.integers(1, 6), st.integers(1, 4)),
    ),
    st.sampled_from([None, "auto", (0, 1), (0, 1e-300), (-1e308, 1e308)]),
    st.sampled_from(MAIN),
)
def test_no_value_gives_a_warning_or_a_strength_that_is_not_finite(image, range, op):
    assert np.isfinite(edgecli.detect(image, op, range=range).strength).all()
    smoothed = edgecli.smooth(image, op, range=range)
    assert np.array_equal(np.isfinite(smoothed), np.isfinite(image))


def test_a_signalling_nan_is_like_any_other():
    image = np.full((4, 4, 2), 0.5, np.float32)
    image.view(np.uint32)[1, 1] = 0x7F800001
    assert not edgecli.detect(image).strength.any()
    assert np.isnan(Picture.of(image).planes("luma", 0.5)).sum() == 1
