"""The shipped model of every visible edge."""

import os

import numpy as np
import pytest

import edgecli
from edgecli.automatic.statistics import Statistics
from edgecli.operators import choose
from edgecli.operators.detectors.learned import FINE, FINE_WEIGHTS
from edgecli.operators.detectors.learned.network import ModelFile, load

pytest.importorskip("onnxruntime", reason="needs the learned extra")


def test_it_is_under_a_megabyte_and_says_how_it_is_used():
    assert os.path.getsize(FINE_WEIGHTS) < 1_000_000
    assert load(ModelFile(FINE_WEIGHTS)).usage == FINE


@pytest.mark.parametrize(("grey", "noise"), [(0, 0), (1, 0), (0.5, 0), (0.5, 0.05)])
def test_it_sees_nothing_in_a_blank_or_noisy_field(grey, noise):
    picture = np.random.default_rng(0).normal(grey, noise, (90, 110, 3))
    assert not edgecli.detect(picture, "fine").edges.any()


def test_a_step_and_a_thin_line_each_give_one_line_in_place():
    picture = np.full((64, 96), 0.7)
    picture[:, 30] = picture[:, 61:] = 0.3
    assert np.flatnonzero(edgecli.detect(picture, "fine").edges[32]).tolist() in (
        [30, 60],
        [30, 61],
    )


@pytest.mark.parametrize(
    ("blur", "is_drawing", "side", "working_side"),
    [(3, False, 1000, 1024), (3, False, 4000, 1024), (1.2, False, 4000, 2000),
     (1.2, True, 4000, 4000), (0.4, True, 30_000, 4096)],
)  # fmt: skip
def test_only_blur_or_great_size_makes_it_reduce_a_picture(blur, is_drawing, side, working_side):
    width = choose("fine", "detect").detector.scaling(Statistics(blur, 9, 0, is_drawing), side)
    assert side * 2.4 / width == pytest.approx(working_side)


def test_twelve_bits_in_sixteen_have_their_edges_and_dim_noise_has_none():
    radius = np.hypot(*np.indices((96, 96)) - 47.5)
    counts = np.random.default_rng(0).poisson(np.where(radius < 30, 900, 200)).astype(np.uint16)
    edges = edgecli.detect(counts, "fine").edges
    assert edges.sum() > 150
    assert radius[edges] == pytest.approx(30, abs=1.5)
    assert not edgecli.detect(counts[:16], "fine").edges.any()
