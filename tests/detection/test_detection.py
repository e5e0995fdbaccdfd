import numpy as np
import pytest

import edgecli
from edgecli.image import strips
from edgecli.scoring import scenes
from tests.support import MAIN, photograph


@pytest.mark.parametrize("op", MAIN)
@pytest.mark.parametrize("rows", [1, 7, 89])
def test_strips_and_threads_change_nothing(op, rows, monkeypatch):
    image = photograph(channels=[3])
    whole = edgecli.detect(image, op, pre="mean", jobs=1)
    smooth = edgecli.smooth(image / np.float32(255), op, jobs=1)
    monkeypatch.setattr(strips, "STRIP_PIXELS", rows * 120)
    monkeypatch.setattr(strips, "ROWS_PER_REACH", 0)
    cut = edgecli.detect(image, op, pre="mean", jobs=3)
    for name in "edges", "strength", "direction", "low", "high":
        assert np.array_equal(getattr(whole, name), getattr(cut, name))
    assert np.array_equal(smooth, edgecli.smooth(image / np.float32(255), op, jobs=3))


@pytest.mark.parametrize(("turns", "degrees"), [(0, 0), (1, -90), (2, 180), (3, 90)])
def test_direction_points_from_dark_to_bright(turns, degrees):
    found = edgecli.detect(np.rot90(scenes.step(), turns))
    assert np.degrees(found.direction[found.edges]) == pytest.approx(degrees)
    assert (np.rot90(scenes.step(), turns)[found.edges] == 0.25).all()


def test_without_thinning_the_strength_itself_is_thresholded():
    found = edgecli.detect(scenes.step(), thin=False, low=0.05, high=0.2)
    assert np.flatnonzero(found.edges[0]).tolist() == [45, 46, 47, 48, 49, 50]


def test_min_length_drops_a_speck():
    image = scenes.step()
    image[20:23, 20:23] = 1
    assert edgecli.detect(image).edges.sum() > 96
    assert edgecli.detect(image, min_length=30).edges.sum() == 96


@pytest.mark.parametrize("hide", ["mask", "nan", "inf"])
def test_hidden_pixels_and_their_outline_make_no_edge(hide):
    hidden = np.zeros((96, 96), bool)
    hidden[10:40, 5:30] = hidden[60:] = True
    image = np.where(hidden, {"mask": 1, "nan": np.nan, "inf": np.inf}[hide], scenes.step())
    found = edgecli.detect(image, mask=~hidden if hide == "mask" else None)
    assert found.edges[:60, 47].all()
    assert found.edges.sum() == 60
    assert not found.strength[hidden].any()


def test_full_and_empty_masks():
    full = edgecli.detect(photograph(), mask=np.ones((90, 120)))
    assert np.array_equal(full.edges, edgecli.detect(photograph()).edges)
    assert not edgecli.detect(photograph(), mask=np.zeros((90, 120)), high="p50").edges.any()
    assert not edgecli.detect(np.full((5, 5), np.nan)).edges.any()
    with pytest.raises(edgecli.Error, match="mask is 4 × 3 pixels, but the image is 120 × 90"):
        edgecli.detect(photograph(), mask=np.ones((3, 4)))


@pytest.mark.parametrize(("index", "name"), list(enumerate(["red", "green", "blue", "alpha"])))
def test_a_single_channel(index, name):
    image = photograph(channels=[4 if name == "alpha" else 3])
    expected = edgecli.detect(image[..., index]).edges
    assert np.array_equal(edgecli.detect(image, channels=name).edges, expected)


def test_one_grey_picture_has_one_strength_however_it_is_stored():
    grey = photograph()
    expected = edgecli.detect(grey).strength
    for stored in np.dstack([grey] * 3), grey * np.uint16(257), grey / 255, (grey ^ 128).view("i1"):
        assert np.array_equal(edgecli.detect(stored).strength, expected)
