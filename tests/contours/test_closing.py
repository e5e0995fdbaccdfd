import numpy as np
import pytest
from scipy import ndimage

import edgecli
from edgecli.contours.closing import close
from tests.support import is_one_closed_curve, photograph


def regions(edges):
    return ndimage.label(~edges)[1]


def broken_line(gap):
    edges = np.zeros((21, 40), bool)
    edges[10, :15] = edges[10, 15 + gap :] = True
    return edges


@pytest.mark.parametrize("op", ["canny", "log", "canny:sigma=2.5"])
@pytest.mark.parametrize("turns", range(4))
def test_three_greys_in_a_t_leave_three_regions(op, turns):
    image = np.full((60, 60), 0.1)
    image[30:, :30], image[30:, 30:] = 0.6, 0.9
    found = edgecli.detect(np.rot90(image, turns), op, close=8)
    assert regions(found.edges) == 3
    one, other = found.contours()
    assert {*map(tuple, one.points)} & {*map(tuple, other.points)}


@pytest.mark.parametrize(("distance", "joins"), [(4.9, 0), (5, 1), (12, 1)])
def test_a_gap_is_joined_once_if_it_is_within_the_distance(distance, joins):
    edges = broken_line(4)
    assert len(close(edges, np.ones(edges.shape), distance)) == joins
    assert np.array_equal(edges, broken_line(0 if joins else 4))


def test_a_join_takes_the_strongest_way():
    edges = broken_line(7)
    detour = [9, 8, 7, 7, 7, 8, 9], range(15, 22)
    strength = 1.0 * edges
    strength[detour] = 0.3
    close(edges, strength, 8)
    assert np.array_equal(edges, strength > 0)


def test_a_join_stays_within_the_mask():
    edges, valid = broken_line(4), np.ones((21, 40), bool)
    valid[:, 17] = False
    assert not close(edges, np.ones(edges.shape), 8, valid)


def test_a_broken_ring_becomes_one_closed_contour():
    y, x = np.indices((60, 60)) - 29.6
    ring = (abs(np.hypot(x, y) - 20) < 1.5) & (abs(x) > 2)
    assert len(edgecli.detect(ring, "line").contours()) == 2
    found = edgecli.detect(ring, "line", close=9)
    assert is_one_closed_curve(found.edges)
    (contour,) = found.contours()
    assert contour.closed
    assert np.hypot(*(contour.points - 29.6).T) == pytest.approx(20, abs=1.2)


@pytest.mark.parametrize("seed", range(3))
def test_joins_only_add_and_contours_follow_them(seed):
    image = photograph(seed=seed)
    before, after = (edgecli.detect(image, high="p93", low="p92", close=d) for d in (0, 5))
    assert not (before.edges & ~after.edges).any()
    added = np.argwhere(after.edges & ~before.edges)[:, ::-1]
    assert len(added)
    points = np.concatenate([contour.points for contour in after.contours()])
    # But for those that pass by a nearer end, or lead to a stub.
    assert len({*map(tuple, added)} & {*map(tuple, points)}) > 0.6 * len(added)


@pytest.mark.parametrize("settings", [{"close": -1}, {"close": "far"}, {"close": 3, "thin": False}])
def test_bad_values_are_named(settings):
    with pytest.raises(edgecli.Error, match="close"):
        edgecli.detect(photograph(), **settings)
