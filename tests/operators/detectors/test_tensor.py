import numpy as np
import pytest
from scipy import ndimage

import edgecli
from edgecli.scoring import scenes
from tests.support import photograph


def test_strength_is_the_root_of_the_difference_of_the_eigenvalues():
    def root(image):
        gradient = [
            ndimage.gaussian_filter(image, 3, order, truncate=3) for order in np.eye(2, dtype=int)
        ]
        products = np.einsum("iyx,jyx->yxij", gradient, gradient)
        pooled = ndimage.gaussian_filter(products, 2, truncate=3, axes=(0, 1))
        return np.sqrt(np.ptp(np.linalg.eigvalsh(pooled), axis=-1))

    image = photograph() / 255
    expected = 0.5 * root(image) / root(scenes.step()).max()
    found = edgecli.detect(image, "tensor", sigma=3, outer=2)
    assert found.strength == pytest.approx(expected, abs=1e-5)  # room for float32


def test_a_speck_and_noise_count_for_less_than_they_do_in_the_gradient():
    noise = scenes.with_noise(np.full((96, 96), 0.5), 0.05)
    for image in scenes.disc(2), noise:
        plain, pooled = (
            edgecli.detect(image, op).strength.max()
            for op in ("canny:sigma=1", "tensor:sigma=1,outer=4")
        )
        assert pooled < 0.85 * plain


def test_gradients_at_right_angles_cancel():
    strength = edgecli.detect(scenes.checkerboard(48), "tensor").strength
    assert strength[47, 47] == pytest.approx(0, abs=0.1)
    assert strength[47, 20] == pytest.approx(0.5, abs=1e-5)


def test_a_thin_line_is_marked_once():
    edges = edgecli.detect(scenes.line(), "tensor:sigma=1,outer=2", low=0.05, high=0.05).edges
    assert np.flatnonzero(edges.any(axis=0)).tolist() == [47]
