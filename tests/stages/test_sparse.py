import numpy as np
import pytest

from edgecli import rows
from edgecli.picture import Picture
from edgecli.pipeline import detection
from edgecli.pipeline.finding import find
from edgecli.pipeline.settings import Settings
from edgecli.stages import strips
from edgecli.stages.sparse import Sparse
from tests.support import photograph


def test_strips_may_come_in_any_order():
    random = np.random.default_rng(0)
    plane, marks = random.random((50, 9), np.float32), random.random((50, 9)) < 0.3
    sparse, cuts = Sparse(marks, [0, 7, 49]), rows.in_steps(50, 7)
    for index in random.permutation(len(cuts)):
        sparse[cuts[index]] = plane[cuts[index]]
    assert np.array_equal(sparse.at_marks(), plane[marks])
    assert np.array_equal(sparse[np.array([49, 0, 7])], plane[[49, 0, 7]])


PHOTOGRAPH = photograph()
SLOPE = np.add.outer(np.arange(90), np.arange(120)) / 300 + (np.arange(120) > 60) / 20


@pytest.mark.parametrize(
    ("image", "options", "is_spared"),
    [
        (PHOTOGRAPH, {}, True),
        (PHOTOGRAPH, {"op": "log", "min_length": 5}, True),
        (PHOTOGRAPH, {"pre": "mean", "low": 0.02}, True),
        (SLOPE, {}, True),
        (np.zeros((90, 120)), {"high": 0.1}, True),
        (np.pad(PHOTOGRAPH, 30), {}, False),
        (PHOTOGRAPH, {"low": "p50"}, False),
        (PHOTOGRAPH, {"high": "local"}, False),
        (PHOTOGRAPH, {"close": 4}, False),
    ],
)
def test_edges_are_those_of_the_whole_plane(image, options, is_spared, monkeypatch):
    picture, settings = Picture.of(image), Settings.parse(**{"op": "canny", **options})
    whole = find(picture, settings, None, detail=False, threads=1)
    made = []
    monkeypatch.setattr(detection, "Sparse", lambda *given: made.append(1) or Sparse(*given))
    monkeypatch.setattr(rows, "BAND_PIXELS", 1500)
    monkeypatch.setattr(strips, "STRIP_PIXELS", 2000)
    found = find(picture, settings, None, detail=False, edges_only=True, threads=3)
    assert bool(made) == is_spared
    assert np.array_equal(found.edges, whole.edges)
    assert (found.low, found.high) == (whole.low, whole.high)
