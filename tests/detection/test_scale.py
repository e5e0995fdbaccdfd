"""``--scale``, ``--stretch`` and the advice to use ``--adaptive``."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import edgecli
from edgecli.edges.skeleton import skeleton
from edgecli.image import strips
from edgecli.scoring import scenes
from tests.support import files_in, is_one_closed_curve, load_png, names, photograph, save_png

CENTRE = 200.3, 197.6


@pytest.mark.parametrize("scale", [0.1, 0.25, 0.37, 0.9])
def test_a_disc_is_one_thin_closed_line_in_its_place(scale):
    found = edgecli.detect(scenes.disc(150, 403, CENTRE), scale=scale)
    assert found.edges.shape == found.strength.shape == found.direction.shape == (403, 403)
    assert is_one_closed_curve(found.edges)
    assert found.edges.sum() == pytest.approx(4 * 2**0.5 * 150, abs=4)  # the fewest that close it
    (contour,) = found.contours()
    radii = np.hypot(*(contour.points - CENTRE).T)
    assert radii.mean() == pytest.approx(150, abs=0.1)
    drawn = np.hypot(*(np.argwhere(found.edges)[:, ::-1] - CENTRE).T)
    assert abs(drawn - 150).max() < 0.85


@given(st.floats(0, np.pi), st.floats(0.1, 0.8))
def test_a_straight_edge_runs_from_frame_to_frame_with_no_staircase(angle, scale):
    y, x = np.indices((150, 170)) - 77.3
    across = x * np.cos(angle) + y * np.sin(angle)
    edges = edgecli.detect((across + 0.5).clip(0, 1), scale=scale).edges
    assert ndimage.label(~edges)[1] == 2
    assert abs(across[40:-40, 40:-40][edges[40:-40, 40:-40]]).max() < 0.8
    assert (skeleton(edges) != edges).sum() <= 2  # where it meets the frame


@pytest.mark.parametrize("op", names("detect"))
def test_every_detector_works_at_any_scale_and_with_local_thresholds(op):
    found = edgecli.detect(scenes.disc(60, 160, (80.2, 79.7)), op, scale=0.5, high="local")
    assert (found.edges.shape, found.scale) == ((160, 160), 0.5)
    for shape in (1, 1), (1, 9), (9, 1), (3, 70):
        image = np.random.default_rng(0).random(shape)
        assert edgecli.detect(image, op, adaptive=True).edges.shape == shape
        assert edgecli.detect(image, op, scale=0.01).edges.shape == shape


def test_lengths_are_in_the_inputs_pixels():
    disc = scenes.disc(20, 160, (80, 80))
    assert edgecli.detect(disc, scale=0.25, min_length=80).edges.any()
    assert not edgecli.detect(disc, scale=0.25, min_length=200).edges.any()


@pytest.mark.parametrize("thin", [True, False])
def test_holes_make_no_edge(thin):
    step = np.where(np.arange(200) < 100, 0.25, 0.75) * np.ones((200, 1))
    step[30:70, 20:60] = np.nan
    inside = np.indices(step.shape)[0] < 150
    found = edgecli.detect(np.where(inside, step, 1), mask=inside, scale=0.25, thin=thin)
    assert found.edges[:145, 99:101].any(axis=1).all()
    assert not found.edges[:, :80].any()
    assert not found.edges[150:].any()
    assert not found.strength[150:].any()


def test_strips_and_threads_change_nothing(monkeypatch):
    image = ndimage.zoom(photograph(), 4, order=1)
    whole = edgecli.detect(image, scale=0.4, high="local", jobs=1)
    monkeypatch.setattr(strips, "STRIP_PIXELS", 999)
    monkeypatch.setattr("edgecli.filters.resample.STRIP_PIXELS", 999)
    cut = edgecli.detect(image, scale=0.4, high="local", jobs=2)
    assert whole.edges.any()
    assert np.array_equal(whole.edges, cut.edges)
    assert np.array_equal(whole.strength, cut.strength)


def test_every_output_has_the_inputs_size_and_the_config_can_ask_for_it(cli):
    save_png("a.png", photograph(channels=[3]))
    Path("pyproject.toml").write_text("[tool.edgecli]\nadaptive = true\nscale = 0.5\n")
    ran = cli("detect a.png --json --emit edges,gradient,ridge,gx,direction,overlay,svg")
    assert (ran.lines[0]["scale"], ran.lines[0]["width"]) == (0.5, 120)
    assert {load_png(path).shape[:2] for path in ran.lines[0]["outputs"][:-1]} == {(90, 120)}
    assert b'viewBox="0 0 120 90"' in files_in("edges")["a.contours.svg"]
    assert cli("compare a.png --adaptive --stretch --resize 60").code == 0


@pytest.mark.parametrize("bad", ["0", "-1", "1.5", "nan", "half"])
def test_a_bad_scale_writes_nothing(cli, bad):
    save_png("a.png", photograph())
    ran = cli(f"detect a.png --scale {bad}")
    assert (ran.code, "scale must be" in ran.err, list(files_in("."))) == (2, True, ["a.png"])


def test_stretch_lifts_12_bits_in_a_16_bit_file_and_moves_no_edge(cli):
    save_png("a.png", photograph() * np.uint16(16))
    for where, flag in ("dim", ""), ("lifted", "--stretch"):
        cli(f"detect a.png --emit edges,gradient,ridge,overlay -o {where} {flag}")
    assert files_in("dim")["a.edges.png"] == files_in("lifted")["a.edges.png"]
    edges = load_png("dim/a.edges.png") > 0
    for kind in "gradient", "ridge":
        assert load_png(f"dim/a.{kind}.png").max() < 2000
        assert (load_png(f"lifted/a.{kind}.png")[edges] == 65535).mean() == pytest.approx(
            0.1, abs=0.01
        )
    assert np.ptp(load_png("lifted/a.overlay.png")[~edges]) == 255


def test_large_pictures_get_one_word_of_advice(cli):
    for name in "a", "b":
        save_png(f"in/{name}.png", np.zeros((1500, 1400), np.uint8))
    assert cli("detect in --emit edges").err.count("--adaptive") == 1
    for chosen in "-q", "--sigma 2", "--op canny:sigma=1.4", "--high 0.2", "--scale 1":
        assert "--adaptive" not in cli(f"detect in/a.png --emit edges {chosen}").err
