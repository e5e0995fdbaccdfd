import numpy as np
import pytest
from scipy import ndimage

import edgecli
from edgecli.operators.detectors.attraction import force
from edgecli.scoring import scenes
from tests.support import is_one_closed_curve


def test_beside_a_step_the_force_is_that_of_a_half_plane_of_gaussian_weight():
    """Over a half plane, the mean cosine is 2/π; and it holds half of the weight."""
    image, tolerance = scenes.step(dark=0.25, bright=0.75), 0.5  # which halves the far side's pull
    fx, fy = force(image, 6, tolerance)
    assert fx[48, 48] == pytest.approx((1 - 1 / 2) / np.pi, rel=0.01)
    assert abs(fy).max() < 1e-12


def test_the_forces_part_at_a_step_whichever_side_is_dark():
    for image in scenes.step(), 1 - scenes.step():
        fx, _ = force(image, 2, 0.1)
        assert fx[9, 47] < 0 < fx[9, 48]


@pytest.mark.parametrize("sigma", [2, 4, 6])
def test_corners_stay_sharp_where_a_blur_rounds_them(sigma):
    square = np.pad(np.ones((40, 40), bool), 28)
    either_side = ndimage.binary_dilation(square) & ~ndimage.binary_erosion(square)
    drawn, blurred = (
        edgecli.detect(0.25 + 0.5 * square, op, sigma=sigma, low=0.1, high=0.2).edges
        for op in ("attraction", "canny")
    )
    assert is_one_closed_curve(drawn)
    assert either_side[drawn].all()
    assert ndimage.binary_fill_holes(drawn)[square].all()
    assert not ndimage.binary_fill_holes(blurred)[square].all()
