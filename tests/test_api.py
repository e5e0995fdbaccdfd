import numpy as np
import pytest

import edgecli
from tests.support import photograph, save_png


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


LAYOUTS = [
    np.asfortranarray,
    read_only,
    lambda array: array.astype(array.dtype.newbyteorder()),
    lambda array: np.repeat(array, 2, axis=1)[:, ::2],
    lambda array: array[::-1].copy()[::-1],
]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("image", [photograph(channels=[3]), np.float32(photograph() / 255)])
def test_any_memory_layout_works_and_is_left_alone(layout, image):
    given = layout(image)
    assert np.array_equal(edgecli.detect(given).edges, edgecli.detect(image).edges)
    smoothed = edgecli.smooth(given, "median")
    assert np.array_equal(smoothed, edgecli.smooth(image, "median"))
    assert smoothed.dtype == given.dtype
    assert np.array_equal(given, image)


@pytest.mark.parametrize("dtype", list("?BbHhIiqQefd"))
@pytest.mark.parametrize("shape", [(9,), (1, 1), (1, 9), (6, 5, 1), (6, 5, 2), (6, 5, 3)])
def test_smoothing_keeps_shape_type_and_units(dtype, shape):
    image = np.random.default_rng(0).integers(1, 120, shape).astype(dtype)
    same = edgecli.smooth(image, "mean", size=1)
    assert same.dtype == image.dtype
    assert same.astype(float) == pytest.approx(image.astype(float), rel=1e-12)


@pytest.mark.parametrize(
    ("image", "words"),
    [
        (np.zeros((0, 4)), "no pixels"),
        (np.zeros((4, 4, 5)), "up to 4 channels"),
        (np.zeros((4, 4), complex), "real numbers"),
        ([[1, 2], [3]], "no array"),
        (None, "real numbers"),
        ("absent.png", "absent.png: no such file"),
    ],
)
def test_what_is_no_image_is_an_error(image, words):
    with pytest.raises(edgecli.Error, match=words):
        edgecli.detect(image)


@pytest.mark.parametrize("channels", [(), (2,), (3,), (4,)])
def test_read_scales_to_one(channels, tmp_path):
    stored = photograph(channels=channels) * np.uint16(250)
    save_png(tmp_path / "a.png", stored)
    assert np.array_equal(edgecli.read(tmp_path / "a.png"), np.float32(stored / 65535))


def test_changing_a_kernel_does_not_change_the_operator():
    edgecli.kernel("sobel").smooth[:] = 0
    assert edgecli.kernel("sobel").smooth.sum() == 1
