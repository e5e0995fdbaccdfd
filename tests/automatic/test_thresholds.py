"""Thresholds as given, and each reason behind ``auto``."""

import numpy as np
import pytest

import edgecli
from edgecli.scoring import scenes
from tests.support import MAIN, is_one_closed_curve, photograph


def as_bytes(image):
    return np.rint(255 * image.clip(0, 1)).astype(np.uint8)


@pytest.mark.parametrize(
    ("given", "low", "high"),
    [
        ({"high": 0.2}, 0.08, 0.2),
        ({"high": "51/255", "low": "0.1"}, 0.1, 0.2),
        ({"high": 0.2, "low": "auto"}, 0.08, 0.2),
        ({"low": 0.4}, 0.4, 0.4),
        ({"high": 0.01, "low": "p100"}, 0.01, 0.01),
    ],
)
def test_a_missing_threshold_follows_from_the_other(given, low, high):
    found = edgecli.detect(photograph(), **given)
    assert (found.low, found.high) == pytest.approx((low, high))


def test_a_low_threshold_alone_keeps_the_automatic_high_one():
    assert edgecli.detect(photograph(), low=0.001).high == edgecli.detect(photograph()).high


@pytest.mark.parametrize("percent", [0, 12.5, 80, 100])
def test_percentiles_are_exact_and_count_the_mask_alone(percent):
    inside = np.indices((90, 120))[1] < 50
    found = edgecli.detect(photograph(), high=f"p{percent}", mask=inside)
    assert found.high == np.percentile(found.strength[inside], percent, method="lower")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"low": 100, "high": 200}, "--op sobel --low 25/255 --high 50/255"),
        ({"low": "local"}, "for high also local"),
        ({"high": 0.2, "low": 0.4}, "low 0.4 is above high 0.2"),
        ({"high": "p50", "low": "p60"}, "low p60 is above high p50"),
        *(({"high": bad}, "a percentile") for bad in ["p101", "-1", "nan", "inf", "1/0", "", "x"]),
    ],
)
def test_bad_thresholds_are_explained(given, words):
    with pytest.raises(edgecli.Error, match=words):
        edgecli.detect(photograph(), **given)


@pytest.mark.parametrize("op", MAIN)
def test_pure_noise_is_almost_unmarked(op):
    noise = scenes.with_noise(np.full((600, 600), 0.5), 0.05)
    assert edgecli.detect(as_bytes(noise), op).edges.mean() < 0.002


@pytest.mark.parametrize("op", MAIN)
def test_a_white_margin_of_any_width_does_not_hide_the_noise(op):
    faint = as_bytes(scenes.with_noise(0.45 + 0.2 * scenes.disc(60, 300, (149.3, 150.1)), 0.012))
    counts = []
    for margin in 0, 20, 300:
        edges = edgecli.detect(np.pad(faint, margin, constant_values=255), op).edges
        counts.append(edges[margin + 12 : margin + 288, margin + 12 : margin + 288].sum())
    assert 2 * np.pi * 60 * 0.8 < counts[0] < 2 * np.pi * 60 * 1.6
    assert counts[1:] == pytest.approx([counts[0]] * 2, rel=0.05)


@pytest.mark.parametrize("op", MAIN)
def test_a_faint_clean_step_is_kept_beside_a_strong_one(op):
    drawing = np.tile(np.repeat(np.uint8([20, 220, 228]), 100), (40, 1))
    assert np.flatnonzero(edgecli.detect(drawing, op).edges.all(axis=0)).tolist() == [99, 199]


@pytest.mark.parametrize("op", MAIN)
def test_a_dense_checkerboard_is_not_taken_for_noise(op):
    edges = edgecli.detect(as_bytes(scenes.checkerboard(6)), op).edges
    squares = edges.reshape(16, 6, 16, 6)
    assert (squares.sum(axis=(1, 3))[2:-1:2, 2:-1:2] >= 4).all()  # the dark squares
    assert not squares[:, 2:4, :, 2:4].any()


@pytest.mark.parametrize("op", MAIN)
@pytest.mark.parametrize("width", [256, 700, 3000])
@pytest.mark.parametrize("store", [as_bytes, np.float32])
def test_a_smooth_ramp_has_no_edges(op, width, store):
    assert not edgecli.detect(store(np.tile(np.linspace(0, 1, width), (20, 1))), op).edges.any()


def test_a_dim_copy_has_the_same_edges():
    bright = scenes.with_noise(scenes.disc(), 0.01) * 0.5
    found, dim = edgecli.detect(bright), edgecli.detect(bright * 0.03)
    assert is_one_closed_curve(found.edges)
    assert np.array_equal(found.edges, dim.edges)


@pytest.mark.parametrize("deviation", [0.005, 0.02, 0.08])
def test_in_noise_alone_the_thresholds_are_three_and_five_rayleigh_scales(deviation):
    """White noise gives each of gx and gy the deviation times the length of the kernel."""
    kernel = edgecli.kernel("canny")
    scale = deviation * np.linalg.norm(kernel.smooth) * np.linalg.norm(kernel.derivative)
    found = edgecli.detect(np.random.default_rng(0).normal(0.5, deviation, (400, 400)))
    assert (found.low, found.high) == pytest.approx((3 * scale, 5 * scale), rel=0.03)
