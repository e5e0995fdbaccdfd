"""Huge values beside ordinary ones."""

import numpy as np
import pytest

import edgecli


def depth(far, dtype=np.float32, side=120):
    """Two squares, at depths 5 and 4, before an empty background."""
    from_middle = abs(np.indices((side, side)) - (side - 1) / 2).max(axis=0)
    return np.select([from_middle < side / 10, from_middle < side / 3], [4.0, 5.0], far).astype(
        dtype
    )


@pytest.mark.parametrize("range", [None, "auto", "0:10"])
@pytest.mark.parametrize("side", [60, 200])
@pytest.mark.parametrize(
    ("far", "dtype"), [(1e10, "f4"), (1000, "f4"), (-9999, "f4"), (1e308, "f8"), (2**31 - 1, "i4")]
)
def test_an_empty_background_flattens_nothing(far, dtype, side, range):
    picture = depth(far, dtype, side)
    found = edgecli.detect(picture, range=range)
    across = sorted(np.ptp(contour.points[:, 0]) for contour in found.contours())
    assert across == pytest.approx([side / 5, 2 * side / 3], abs=1)
    again = edgecli.detect(picture, range=range, low=found.low, high=found.high)
    assert np.array_equal(again.edges, found.edges)


def test_nor_does_one_pixel_that_no_sample_meets():
    picture = depth(6, side=400)
    picture[1, 200] = 1e9
    assert len(edgecli.detect(picture).contours()) == 3


def test_a_high_that_only_their_outline_reaches_still_finds_it():
    assert len(edgecli.detect(depth(1e10), range="0:10", high=0.9).contours()) == 1


def test_a_bright_subject_on_a_dark_ground_keeps_its_own_edges():
    picture = 1000 * depth(0) + np.random.default_rng(0).normal(0, 1, (120, 120))
    assert len(edgecli.detect(picture, high=0.1).contours()) == 2


def test_rounding_errors_are_not_taken_for_the_subject():
    picture = 1000 * depth(0) + np.random.default_rng(0).normal(0, 1e-14, (120, 120))
    assert len(edgecli.detect(picture, high=0.1).contours()) == 2
