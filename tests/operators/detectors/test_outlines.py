import runpy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, special

import edgecli
from edgecli.io.read.boundaries import read_boundaries
from edgecli.operators.detectors.outlines import ridges
from edgecli.operators.detectors.outlines.model import Stage
from edgecli.operators.detectors.outlines.reduction import halve
from edgecli.scoring import scenes
from edgecli.scoring.matching import Matches, match
from tests.support import ROOT, is_one_closed_curve, photograph, public_data

NOISES = {
    "faint": lambda random, shape: random.normal(0.5, 0.01, shape),
    "strong": lambda random, shape: random.normal(0.5, 0.1, shape),
    "dim": lambda random, shape: random.poisson(2, shape).astype(np.uint8),
    "uniform": lambda random, shape: random.random(shape),
    "salt": lambda random, shape: random.random(shape) < 0.02,
    "soft": lambda random, shape: ndimage.gaussian_filter(random.random(shape), 1, axes=(0, 1)),
}


@pytest.fixture(scope="module")
def fitting():
    return runpy.run_path(str(ROOT / "benchmarks" / "fit_contour.py"))


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("shape", [(120, 160), (120, 160, 3), (16, 16)])
def test_noise_has_no_outline(noise, shape):
    assert not edgecli.detect(NOISES[noise](np.random.default_rng(0), shape), "contour").edges.any()


def test_lone_hot_pixels_have_no_outline():
    image = np.zeros((120, 160))
    image[20::40, 15::37] = 1
    assert not edgecli.detect(image, "contour").edges.any()


@pytest.mark.parametrize("brightest", [15, 255])
def test_the_levels_of_a_ramp_are_no_outlines(brightest):
    ramp = np.tile(np.linspace(0, brightest, 300).astype(np.uint8), (40, 1))
    assert not edgecli.detect(ramp, "contour").edges.any()


@pytest.mark.parametrize(("outside", "inside"), [(0, 1), (1, 0), (0.45, 0.55), (0.02, 0.05)])
@pytest.mark.parametrize("radius", [8, 30])
def test_a_disc_of_any_contrast_is_one_line(outside, inside, radius):
    image = outside + (inside - outside) * (2 * scenes.disc(radius) - 0.5)
    found = edgecli.detect(image, "contour")
    assert is_one_closed_curve(found.edges)
    assert 0 <= found.strength.min() < found.high < found.strength.max() <= 1


def test_a_furry_thing_on_grass_gives_its_outline_alone():
    random = np.random.default_rng(0)
    fur, grass = (ndimage.gaussian_filter(random.normal(size=(200, 200)), 1) for _ in range(2))
    rim = scenes.distances(200, (99, 102)) - 55
    image = np.where(
        rim[..., None] < 0,
        [0.6, 0.4, 0.25] + 0.4 * fur[..., None],
        [0.3, 0.5, 0.2] + 0.4 * grass[..., None],
    ).clip(0, 1)
    edges = edgecli.detect(image, "contour").edges
    assert match(edges, [abs(rim) < 0.6], tolerance=2).f > 0.95


def test_grey_is_the_same_however_it_is_stored():
    grey, stored = (edgecli.detect(np.dstack([photograph()] * n), "contour") for n in (1, 3))
    assert grey.edges.any()
    assert np.array_equal(grey.strength, stored.strength)


def test_bands_change_nothing(monkeypatch):
    image = photograph(171, 50, [3])
    whole = edgecli.detect(image, "contour").strength
    monkeypatch.setattr(ridges, "STRIP_PIXELS", 1)
    assert whole.any()
    assert np.array_equal(edgecli.detect(image, "contour").strength, whole)


@given(st.integers(1, 12), st.integers(1, 40), st.integers(0, 99))
def test_any_small_image_has_confidences(height, width, seed):
    image = photograph(height, width, [3], seed)
    strength = edgecli.detect(image, "contour").strength
    assert ((strength >= 0) & (strength <= 1)).all()


def test_cielab_of_the_primaries():
    published = [[53.24, 80.09, 67.20], [87.73, -86.18, 83.18], [32.30, 79.19, -107.86]]
    lab = ridges.cielab(np.eye(3, dtype=np.float32)[..., None])[..., 0].T * [100, 50, 50]
    assert lab == pytest.approx(np.array(published), abs=0.1)


def test_halving_repeats_what_is_left_over():
    assert halve(np.arange(9.0).reshape(3, 3)).tolist() == [[2, 3.5], [6.5, 8]]


def test_a_curve_is_linear_between_its_knots_and_level_beyond():
    curve, values = ((-1.0, 0.0, 3.0), (0.5, 2.0, 1.0)), np.linspace(-2, 4, 25)
    odds = Stage(-1, {"cue": curve}).odds([("cue", values)])
    assert odds == pytest.approx(np.interp(values, *curve) - 1)


def test_fitting_recovers_a_known_model(fitting):
    class Example:
        def __init__(self):
            self.cues = dict(zip("ab", np.random.default_rng(0).random((2, 400_000)), strict=True))
            self.worth = special.expit(2 * self.cues["a"] - self.cues["b"] - 1)

    example = Example()
    stage = fitting["fit_stage"]([example])
    written = {}
    exec(fitting["source"](fitting["Model"](stage, stage, (0.2, 0.4))), written)
    odds = written["SECOND"].odds(example.cues.items())
    assert abs(odds - special.logit(example.worth)).max() < 0.1


def test_of_two_lines_beside_a_boundary_one_is_worth_drawing(fitting):
    truth = np.zeros((400, 400), bool)
    truth[:, 200] = True
    row, column = np.tile(np.arange(400), 3), np.repeat([199, 202, 220], 400)
    worth = fitting["worth"]((row, column), np.repeat([0.9, 0.2, 0.9], 400), [truth])
    assert worth.reshape(3, -1).mean(axis=1) == pytest.approx([1, 0, 0], abs=0.15)


def test_it_beats_canny_on_photographs():
    """These were among those fitted to: this guards the constants, and measures nothing."""
    folder = public_data("bsds500")
    paths = sorted(folder.glob("images/val/*.jpg"))[::10]
    truths = [read_boundaries(str(folder / f"groundTruth/val/{path.stem}.mat")) for path in paths]
    contour, canny = (
        Matches.total(
            match(edgecli.detect(path, op).edges, truth)
            for path, truth in zip(paths, truths, strict=True)
        ).f
        for op in ("contour", "canny:sigma=2")
    )
    assert contour > max(0.685, canny + 0.08)
