import numpy as np
import pytest
from scipy import ndimage

import edgecli
from tests.support import is_one_closed_curve


def signed_area(points):
    x, y = points.T
    return (x * np.roll(y, -1) - np.roll(x, -1) * y).sum() / 2


def patches(count, seed=0):
    return np.random.default_rng(seed).integers(count, size=(7, 9)).repeat(3, 0).repeat(4, 1)


@pytest.mark.parametrize(
    "values",
    [
        np.array([1, 2, 200], np.uint8),
        np.array([0, 2**32 - 2, 2**32 - 1], np.uint32),
        np.array([-(2**63), 2**62, 2**62 + 1]),
        np.array([1, 1 + 1e-15, 1e300]),
        np.array([[100, 100, 100], [115, 91, 107], [85, 109, 93]], np.uint8),  # of one luma
        np.array([[9, 255], [9, 254], [8, 255]], np.uint8),
    ],
)
def test_any_two_values_have_a_boundary(values):
    index = patches(3)
    padded = np.pad(index, (0, 1), "edge")
    expected = (index != padded[:-1, 1:]) | (index != padded[1:, :-1])
    assert np.array_equal(edgecli.detect(values[index], "labels").edges, expected)


def test_an_island_has_one_closed_outline_of_its_exact_area():
    island = np.hypot(*(np.indices((40, 40)) - 19.3)) < 13
    found = edgecli.detect(island, "labels")
    assert is_one_closed_curve(found.edges)
    assert not ndimage.binary_erosion(found.edges, np.ones((2, 2))).any()
    (outline,) = found.contours()
    assert outline.closed
    assert signed_area(outline.points) == island.sum()


@pytest.mark.parametrize("seed", range(4))
def test_the_outlines_of_a_mask_are_all_closed(seed):
    mask = np.pad(np.random.default_rng(seed).random((12, 15)) < 0.5, 1)
    outlines = edgecli.detect(mask, "labels").contours()
    assert all(outline.closed for outline in outlines)
    assert sum(signed_area(outline.points) for outline in outlines) == mask.sum()


@pytest.mark.parametrize("seed", range(4))
def test_each_side_between_two_labels_is_drawn_once(seed):
    labels = patches(5, seed)
    drawn = []
    for contour in edgecli.detect(labels, "labels").contours():
        points = np.vstack([contour.points, contour.points[: contour.closed]])
        drawn += ((points[1:] + points[:-1]) / 2).tolist()
    sides = [np.argwhere(np.diff(labels, axis=k)) + np.eye(2)[k] / 2 for k in (0, 1)]
    assert sorted(drawn) == sorted(np.concatenate(sides)[:, ::-1].tolist())


def test_one_label_has_no_contours():
    assert edgecli.detect(np.ones((4, 5), int), "labels").contours() == []


def test_labels_are_not_smoothed():
    with pytest.raises(edgecli.Error, match="averaged"):
        edgecli.detect(patches(3), "labels", pre="canny")
