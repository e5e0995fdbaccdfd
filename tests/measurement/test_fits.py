import numpy as np
import pytest
from scipy import special

import edgecli
from tests.measurement.scenes import box, disc, ellipse, noisy, photograph, polygon, turned, washer


def sizes(rows, name="diameter"):
    return sorted(row[name] for row in rows)


@pytest.mark.parametrize(
    ("srgb", "burr", "seed"), [(False, 0, 1), (True, 0, 2), (False, 7, 3), (True, 7, 4)]
)
def test_a_washer_to_three_hundredths_of_a_pixel(tmp_path, srgb, burr, seed):
    x, y, turn = np.random.default_rng(seed).uniform((290, 280, 0), (310, 300, 6))
    path = photograph(tmp_path / "a.png", washer(x, y, turn=turn, burr=burr), srgb, seed)
    outer, *others = edgecli.measure(path, "circles")
    assert (outer["x"], outer["y"], outer["diameter"]) == pytest.approx((x, y, 500), abs=0.03)
    assert outer["form"] == pytest.approx(burr, abs=0.6)
    assert sizes(others) == pytest.approx([50, 50, 50, 200], abs=0.03)


@pytest.mark.parametrize(
    ("hidden", "coverage"),
    [
        (box(230, 100, 200, 300), 0.5),
        (np.maximum(box(130, 100, 16, 300, 20), box(130, 100, 300, 16, 20)), 0.83),
        (special.ndtr(np.sin(8 * np.arctan2(*turned(130, 100, 0))) * 9 - 4), 0.6),
    ],
)
@pytest.mark.parametrize("find", ["circles", "ellipses"])
def test_a_circle_that_is_broken_or_half_hidden(hidden, coverage, find):
    rows = edgecli.measure(noisy(disc(130, 100, 60) * (1 - hidden)), find)
    (row,) = (row for row in rows if row.get("diameter", row.get("minor")) > 20)
    diameter = row.get("diameter") or row["major"]
    assert (row["x"], row["y"], diameter) == pytest.approx(
        (130, 100, 120), abs=0.1 if find == "circles" else 0.7
    )
    assert coverage - 0.15 < row["coverage"] < coverage + 0.02


def test_two_discs_that_overlap_are_two_circles():
    rows = edgecli.measure(noisy(np.maximum(disc(100, 100, 50), disc(165, 110, 35))), "circles")
    assert sizes(rows) == pytest.approx([70, 100], abs=0.1)
    assert max(sizes(rows, "form")) < 1.5


@pytest.mark.parametrize("find", ["circles", "ellipses"])
@pytest.mark.parametrize(
    ("sides", "inradius"), [(3, 30), (4, 7), (4, 15), (4, 60), (6, 20), (6, 70), (8, 70)]
)
def test_a_polygon_is_no_circle(find, sides, inradius):
    assert edgecli.measure(noisy(polygon(130, 100, sides, inradius)), find) == []


@pytest.mark.parametrize(
    ("a", "b", "angle"), [(80, 40, 30), (60, 12, -70), (9, 6, 90), (50, 48, 10)]
)
def test_an_ellipse(a, b, angle):
    image = noisy(ellipse(130.2, 99.7, a, b, angle))
    (row,) = edgecli.measure(image, "ellipses")
    found = [row[name] for name in ("x", "y", "major", "minor")]
    assert found == pytest.approx([130.2, 99.7, 2 * a, 2 * b], abs=0.2)
    assert abs((row["angle"] - angle + 90) % 180 - 90) < 0.5
    assert a < 1.1 * b or edgecli.measure(image, "circles") == []


def test_pixels_that_are_not_square_are_fitted_in_real_units():
    image = noisy(ellipse(130, 100, 80, 40, 0))
    for find in "circles", "objects":
        (row,) = edgecli.measure(image, find, units="mm", pixel_size="0.5x1mm")
        assert (row["x"], row["y"], row["diameter"]) == pytest.approx((65, 100, 80), abs=0.05)


@pytest.mark.parametrize("angle", [0, 0.3, 5, 27.4, 45, 80])
def test_the_sides_of_a_plate(angle):
    rows = edgecli.measure(noisy(box(150, 140, 200, 100, angle, size=(280, 300))), "segments")
    assert sizes(rows, "length") == pytest.approx([100, 100, 200, 200], abs=0.08)
    assert [row["angle"] for row in rows if row["length"] > 150] == pytest.approx(
        [angle] * 2, abs=0.02
    )
    assert max(sizes(rows, "form")) < 0.25


@pytest.mark.parametrize("angle", [1.5, 3, 30])
def test_the_steps_of_a_binary_picture_are_no_segments(angle):
    rows = edgecli.measure(box(130, 100, 150, 80, angle) > 0.5, "segments")
    assert sizes(rows, "length") == pytest.approx([80, 80, 150, 150], abs=0.4)


def test_rounded_ends_are_kept_out_of_the_fit():
    u, v = turned(130, 100, 12)
    slot = special.ndtr((25 - np.hypot((abs(u) - 75).clip(0), v)) / 0.8)
    rows = edgecli.measure(noisy(slot), "segments")
    assert sizes(rows, "angle") == pytest.approx([12, 12], abs=0.02)
    assert sizes(rows, "length") == pytest.approx([150, 150], abs=5)
    assert max(sizes(rows, "form")) < 0.25


def test_a_burr_shows_in_the_form_of_one_segment():
    scene = np.maximum(box(130, 200, 900, 200), disc(120, 100, 4))
    (row,) = edgecli.measure(noisy(scene), "segments")
    assert (row["angle"], row["y0"]) == pytest.approx((0, 100), abs=0.03)
    assert row["form"] == pytest.approx(4, abs=0.6)


@pytest.mark.parametrize("radius", [20, 90])
def test_a_circle_has_no_segment(radius):
    assert edgecli.measure(noisy(disc(130, 100, radius)), "segments") == []
