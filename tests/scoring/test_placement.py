import numpy as np
import pytest
from scipy.spatial.distance import cdist

from edgecli.scoring.placement import place


def columns(*xs):
    edges = np.zeros((40, 60), bool)
    edges[:, list(xs)] = True
    return edges


def figures(found, *truths, **options):
    placed = place(found, truths, **options)
    return placed.fom, placed.filter_error, placed.location_error


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
@pytest.mark.parametrize(
    ("found", "true", "expected"),
    [
        ([20], [20], (1, 0, 0)),
        ([22], [20], (9 / 13, 0, 2)),
        ([17], [20], (1 / 2, 0, 3)),
        ([24], [20], (9 / 25, 1, 3)),  # outside the support: spurious, and the true line is missed
        ([19, 22], [20], ((9 / 10 + 9 / 13) / 2, 1, 1)),  # only the nearer of two is right
        ([20], [20, 40], (1 / 2, 0, 3 / 2)),
        ([20, 22, 24], [20, 22, 24], (1, 0, 0)),  # supports that overlap
        ([59], [0], (9 / (9 + 59**2), 1, 3)),  # no wrapping round the frame
        ([], [20], (0, 0, 3)),
        ([20], [], (0, None, None)),
        ([], [], (1, 0, 0)),
    ],
)
def test_known_answers(found, true, expected, turn):
    assert figures(turn(columns(*found)), turn(columns(*true))) == pytest.approx(expected)


def test_a_wider_support_reaches_further():
    assert figures(columns(24), columns(20), support=5)[1:] == (0, 4)


def test_people_are_pooled():
    assert figures(columns(22), columns(20), columns(22)) == pytest.approx((11 / 13, 0, 1))


@pytest.mark.parametrize("slope", [0.1, 0.3, 0.5, 0.8, 1, -1])
@pytest.mark.parametrize("shift", [1, 2])
def test_a_slanting_line_is_measured_along_its_normal(slope, shift):
    true = np.zeros((100, 240), bool)
    true[np.arange(100), np.rint(120 + slope * np.arange(100)).astype(int)] = True
    _, filter_error, location_error = figures(np.roll(true, shift, axis=1), true)
    assert filter_error <= 0.02  # at 45° a support may leave by the frame
    # Links lie at multiples of 45°, and their mean misses a slope of 1 in 2 by 4°: 3% here.
    assert location_error == pytest.approx(shift / np.hypot(1, slope), rel=0.04)


@pytest.mark.parametrize("seed", range(5))
def test_the_figure_of_merit_agrees_with_a_search_of_every_pair(seed):
    random = np.random.default_rng(seed)
    found, true = (random.random((30, 40)) < random.uniform(0.01, 0.2) for _ in range(2))
    merit = 1 / (1 + cdist(np.argwhere(found), np.argwhere(true)).min(axis=1) ** 2 / 9)
    assert figures(found, true)[0] == pytest.approx(merit.sum() / max(found.sum(), true.sum()))
