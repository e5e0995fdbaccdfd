from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from edgecli.edges.skeleton import skeleton
from edgecli.scoring import matching
from edgecli.scoring.matching import Matches, match


def columns(*xs, shape=(40, 60)):
    edges = np.zeros(shape, bool)
    edges[:, list(xs)] = True
    return edges


@st.composite
def maps(draw, count):
    shape = draw(st.tuples(st.integers(1, 20), st.integers(1, 20)))
    random = np.random.default_rng(draw(st.integers(0, 999)))
    return [random.random(shape) < random.uniform(0, 0.8) for _ in range(count)]


def figures(matches):
    return matches.precision, matches.recall, matches.f


@pytest.mark.parametrize("false_line", [21, 40])
def test_a_second_line_halves_the_precision_however_near_it_is(false_line):
    found = match(columns(19, false_line), [columns(20)], tolerance=3)
    assert figures(found) == pytest.approx((0.5, 1, 2 / 3))


def test_the_tolerance_is_inclusive_and_by_default_a_share_of_the_diagonal():
    assert match(columns(22), [columns(20)], 2).f == 1
    assert match(columns(22), [columns(20)], 1.99).f == 0
    truth = [columns(20, shape=(300, 400))]  # 0.0075 × 500 = 3.75
    assert [match(columns(x, shape=(300, 400)), truth).f for x in (23, 24)] == [1, 0]


def test_a_pixel_is_right_if_anyone_drew_it_and_recall_counts_everyone():
    found = match(columns(10, 20, 30), [columns(10), columns(10, 20), columns(50)], 1)
    assert found == Matches(right=80, found=120, recalled=120, true=160)


def test_counts_are_summed_before_dividing():
    total = Matches.total([Matches(1, 1, 1, 1), Matches(0, 9, 0, 3)])
    assert (total.precision, total.recall) == (0.1, 0.25)


def test_two_empty_maps_score_one_and_one_empty_map_zero():
    assert figures(match(columns(), [columns()])) == (1, 1, 1)
    assert figures(match(columns(3), [columns()])) == (0, 0, 0)
    assert figures(match(columns(), [columns(3)])) == (0, 0, 0)


def test_a_thick_line_counts_as_its_middle():
    assert match(columns(19, 20, 21), [columns(20)], 0) == Matches(38, 38, 38, 40)


@pytest.mark.parametrize("at_a_time", [matching.PAIRS, 40])
@given(pair=maps(2), tolerance=st.sampled_from([0, 1, 1.5, 2, 3.3, 1e9]))
def test_the_matching_is_as_large_as_an_assignment_solver_finds(at_a_time, pair, tolerance):
    near = cdist(*(np.argwhere(skeleton(edges)) for edges in pair)) <= tolerance
    most = near[linear_sum_assignment(near, maximize=True)].sum()
    with patch.object(matching, "PAIRS", at_a_time):
        found = match(pair[0], pair[1:], tolerance)
    assert found == Matches(most, near.shape[0], most, near.shape[1])


@given(maps(1))
def test_any_map_matches_itself(same):
    assert match(same[0], same).f == 1


@given(maps(1))
def test_thinning_keeps_every_piece_and_every_hole(one):
    def topology(edges):
        return ndimage.label(edges, np.ones((3, 3)))[1], ndimage.label(~np.pad(edges, 1))[1]

    lines = skeleton(one[0])
    assert topology(lines) == topology(one[0])
    assert not (lines & ~one[0]).any()
    assert (skeleton(np.asfortranarray(lines)) == lines).all()


def test_thinning_agrees_with_scikit_image():
    thin = pytest.importorskip("skimage.morphology").thin
    blobs = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(80, 90)), 1.5) > 0
    assert (skeleton(blobs) == thin(blobs)).all()
