import numpy as np
import pytest

import edgecli
from edgecli.operators import choose
from edgecli.operators.detectors.edgeflow import Gabor, propagate
from edgecli.scoring import scenes
from tests.support import is_one_closed_curve, photograph

Y, X = np.indices((160, 160))


def test_energy_stops_where_the_flows_meet_or_its_steps_run_out():
    fx = np.float32([[1, 1, 1, 1, -1, -1]])
    assert propagate(np.ones_like(fx), fx, 0 * fx, steps=9).tolist() == [[0, 0, 0, 4, 2, 0]]
    assert propagate(np.ones_like(fx), fx, 0 * fx, steps=1).tolist() == [[0, 1, 1, 2, 2, 0]]


def test_a_faint_step_beside_a_strong_one_flows_into_it():
    stairs = np.tile(np.repeat([0.1, 0.7, 0.85], [40, 7, 40]), (8, 1))
    for op, columns in ("canny", [39, 46]), ("edgeflow", [39]):
        edges = edgecli.detect(stairs, op, sigma=2, low=0.05, high=0.05).edges
        assert np.flatnonzero(edges[0]) == pytest.approx(columns, abs=1)


@pytest.mark.parametrize("index", range(4))
def test_a_gabor_filter_measures_its_own_wave_from_trough_to_crest(index):
    along = [X, Y, (X + Y) / 2**0.5, (X - Y) / 2**0.5][index]
    wave = np.float32(0.5 + 0.2 * np.sin(2 * np.pi * along / 6))
    amplitudes = [plane[80, 80] for plane in Gabor(6)(wave)]
    assert amplitudes == pytest.approx(0.4 * np.eye(4)[index], abs=0.03)


@pytest.mark.parametrize("inner", [np.sin(1.2 * X), np.sin(2.2 * Y)], ids=["turned", "finer"])
def test_texture_finds_the_boundary_between_two_of_equal_mean(inner):
    distances = scenes.distances(160, (80, 80))
    image = 0.5 + 0.2 * np.where(distances < 40, inner, np.sin(1.2 * Y))
    settings = {"sigma": 5, "low": 0.15, "high": 0.25}
    assert not edgecli.detect(image, "edgeflow", **settings).edges.any()
    edges = edgecli.detect(image, "edgeflow", texture=1, **settings).edges
    assert is_one_closed_curve(edges)
    assert abs(distances[edges] - 40).max() < 3


def test_with_texture_nothing_beyond_the_reach_matters():
    detector = choose("edgeflow:texture=1,sigma=1", "detect").detector
    planes = np.float32(photograph(2 * detector.reach, 24)[None] / 255)
    # Thinning looks one row further.
    whole, cut = (detector.respond(part) for part in (planes, planes[:, : detector.reach + 10]))
    assert np.array_equal(whole.candidates[:9], cut.candidates[:9])
    assert np.array_equal(whole.gy[:9], cut.gy[:9])
