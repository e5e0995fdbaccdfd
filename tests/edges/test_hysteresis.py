import numpy as np

from edgecli.edges.hysteresis import drop_short, link
from edgecli.edges.thresholds import Thresholds


def test_weak_candidates_need_a_strong_one_and_may_reach_it_diagonally():
    strength = np.float32([[2, 0, 0, 0, 1], [0, 1, 0, 0, 1], [0, 0, 1, 0.9, 1]])
    assert np.array_equal(link(strength > 0, strength, Thresholds(low=1, high=2)), np.eye(3, 5))


def test_a_spiral_that_fills_the_image_is_followed_to_its_end():
    size = 1501
    strength = np.zeros((size, size), np.float32)
    for near in range(0, size // 2, 2):
        far = size - 1 - near
        strength[near, max(near - 2, 0) : far + 1] = 1
        strength[near : far + 1, far] = strength[far, near:far] = strength[near + 2 : far, near] = 1
    spiral = strength > 0
    assert not link(spiral.copy(), strength, Thresholds(1, 2)).any()
    strength[0, 0] = 2
    assert np.array_equal(link(spiral.copy(), strength, Thresholds(1, 2)), spiral)


def test_only_edges_of_fewer_pixels_are_dropped():
    edges = np.array([[1, 1, 0, 1, 0, 0], [0, 0, 0, 0, 1, 1]], bool)
    assert drop_short(edges, 3).astype(int).tolist() == [[0, 0, 0, 1, 0, 0], [0, 0, 0, 0, 1, 1]]
