import numpy as np
import pytest
from scipy import ndimage

import edgecli
from edgecli.operators.detectors.attraction import force
from edgecli.quality import scenes
from tests.support import PATCH, is_one_closed_curve


def test_the_force_is_the_sum_over_the_neighbours():
    y, x = np.indices(PATCH.shape) - 3
    distance = np.hypot(x, y)
    near = (distance > 0) & (distance <= 3)
    in_space = np.exp(-(distance[near] ** 2) / 2)
    in_grey = 1 / (1 + ((PATCH[near] - PATCH[3, 3]) / 0.2) ** 2)
    expected = [np.average(in_grey * v[near] / distance[near], weights=in_space) for v in (x, y)]
    assert [part[3, 3] for part in force(PATCH, 1, 0.2)] == pytest.approx(expected)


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
