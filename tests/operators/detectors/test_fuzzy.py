import numpy as np
import pytest

import edgecli
from edgecli.operators.detectors.fuzzy import intensified, tones
from edgecli.scoring import scenes
from tests.support import photograph


def test_one_round_worked_by_hand():
    # At 0.75 the membership is 2/3, which becomes 7/9. At 0.4 it is 5/11, which becomes 50/121.
    greys = np.array([0, 0.4, 0.5, 0.75, 1])
    assert intensified(greys, 0, 0.5, 1, 1) == pytest.approx([0, 0.29, 0.5, 6 / 7, 1])


@pytest.mark.parametrize("crossover", [0.001, 0.3, 0.999])
@pytest.mark.parametrize("rounds", [0, 1, 8])
def test_greys_keep_their_order_and_move_away_from_the_crossover(crossover, rounds):
    greys = np.linspace(0, 1, 256)
    result = intensified(greys, 0, crossover, 1, rounds)
    assert (np.diff(result) >= 0).all()
    assert ((result - greys) * np.sign(greys - crossover) > -1e-9).all()
    assert result[[0, -1]] == pytest.approx([0, 1])


def test_the_crossover_lies_midway_between_otsus_groups():
    image = photograph()
    groups = (image > level for level in np.unique(image)[:-1])
    bright = min(groups, key=lambda g: g.sum() * image[g].var() + (~g).sum() * image[~g].var())
    midway = (image[bright].mean() + image[~bright].mean()) / 2
    assert tones(1.0 * image) == pytest.approx((image.min(), midway, image.max()), abs=0.5)


def test_of_equal_steps_the_one_through_the_crossover_is_kept():
    stairs = np.tile(np.repeat([0.2, 0.4, 0.6, 0.8], 10), (8, 1))
    for crossover, column in (0.3, 9), (None, 19), (0.7, 29):
        found = edgecli.detect(stairs, "fuzzy", crossover=crossover, rounds=4, low=0.3, high=0.3)
        assert np.flatnonzero(found.edges[0]).tolist() == [column]


def test_the_inner_side_is_the_bright_one():
    found = edgecli.detect(scenes.step(), "fuzzy:side=inner")
    assert np.flatnonzero(found.edges[0]).tolist() == [48]
