from itertools import pairwise

import numpy as np
import pytest
from scipy import ndimage, spatial, special

import edgecli
from edgecli.image import strips
from edgecli.scoring import scenes
from tests.support import photograph

EIGHT = np.ones((3, 3))


def arc(x, y, radius, start, stop):
    angles = np.radians(np.linspace(start, stop, 90))
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)])


def length(points, closed=False):
    return np.hypot(*np.diff([*points, points[0]] if closed else points, axis=0).T).sum()


def tree_of(paths):
    """Finds the distance to the nearest of the paths, to a tenth of a pixel."""
    pairs = (pair for path in paths for pair in pairwise(path))
    dense = [np.linspace(a, b, int(5 * length([a, b])) + 2) for a, b in pairs]
    return spatial.KDTree(np.concatenate(dense))


def scan(strokes, size, noise=0.03, seed=0):
    """Paths drawn with round pens of the given widths, then blurred and made noisy."""
    places = np.dstack(np.indices((size, size))[::-1])
    ink = np.zeros((size, size))
    for path, width in strokes:
        away = tree_of([path]).query(places, distance_upper_bound=width / 2 + 1)[0]
        ink = np.maximum(ink, (width / 2 + 0.5 - away).clip(0, 1))
    return scenes.with_noise(ndimage.gaussian_filter(0.9 - 0.75 * ink, 0.7), noise, seed)


def across(degrees, through=47.3):
    normal = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    return lambda points: (points - through) @ normal


def bar(width, degrees, left=0.9, right=0.9):
    """Each pixel is the mean of 8 × 8 samples."""
    away = across(degrees)(np.dstack(np.indices((768, 768))[::-1]) / 8 - 7 / 16)
    ink = (8 * (width / 2 - abs(away)) + 0.5).clip(0, 1)
    paper = np.where(away < 0, left, right)
    return (paper + (0.1 - paper) * ink).reshape(96, 8, 96, 8).mean(axis=(1, 3))


DRAWING = [
    ([(20, 30), (280, 70)], 16),
    ([(60, 10), (90, 290)], 2),
    ([(150, 15), (120, 200), (270, 270)], 8),
    ([(15, 150), (285, 130)], 4),
    ([(25, 270), (25, 210), (200, 285)], 12),
    (arc(215, 150, 55, -150, 150), 3),
]


@pytest.mark.parametrize("noise", [0, 0.02, 0.04])
def test_a_drawing_of_mixed_widths_is_drawn_once_and_stays_connected(noise):
    found = edgecli.detect(scan(DRAWING, 300, noise), "line")
    contours, paths = found.contours(), [path for path, _ in DRAWING]
    drawn = sum(length(contour.points, contour.closed) for contour in contours)
    assert drawn == pytest.approx(sum(map(length, paths)), rel=0.03)
    away = tree_of(paths).query(np.concatenate([contour.points for contour in contours]))[0]
    assert np.mean(away < 1) > 0.98
    assert ndimage.label(found.edges, EIGHT)[1] == 1


@pytest.mark.parametrize("widths", [(2, 2), (2, 16), (16, 16), (5, 9)])
@pytest.mark.parametrize("degrees", [45, 70, 90])
def test_strokes_go_straight_through_a_crossing_and_share_its_point(widths, degrees):
    paths = [arc(60.2, 60.6, 50, turn, turn + 180)[[0, -1]] for turn in (10, 10 + degrees)]
    one, other = edgecli.detect(scan(zip(paths, widths, strict=True), 120), "line").contours()
    (shared,) = {*map(tuple, one.points)} & {*map(tuple, other.points)}
    assert shared == pytest.approx((60.2, 60.6), abs=1)
    assert [length(one.points), length(other.points)] == pytest.approx([100, 100], abs=5)


def test_a_thick_s_is_one_open_path_and_a_ring_a_closed_one():
    s = np.concatenate([arc(70, 45, 28, -30, -270), arc(70, 101, 28, -90, 150)])
    (path,) = edgecli.detect(scan([(s, 16)], 150), "line").contours()
    assert not path.closed
    assert length(path.points) == pytest.approx(length(s), rel=0.03)
    (ring,) = edgecli.detect(scan([(arc(48, 47, 30, 0, 360), 7)], 96), "line").contours()
    assert ring.closed
    assert np.hypot(*(ring.points - (48, 47)).T) == pytest.approx(30, abs=0.3)


@pytest.mark.parametrize("width", [2, 3.5, 9, 16])
@pytest.mark.parametrize(("degrees", "right"), [(0, 0.9), (20, 0.9), (45, 0.9), (100, 0.6)])
def test_a_bar_has_its_centre_and_width_even_between_two_shades(width, degrees, right):
    (line,) = edgecli.detect(bar(width, degrees, right=right), "line", polarity="dark").contours()
    inner = (abs(line.points - 47.5) < 25).all(axis=1)
    assert inner.sum() > 45
    assert across(degrees)(line.points[inner]) == pytest.approx(0, abs=0.02)
    assert line.width[inner] == pytest.approx(width, rel=0.03)
    assert np.sin(line.direction[inner] - np.radians(degrees)) == pytest.approx(0, abs=0.3)


def test_a_square_end_is_reached():
    image = np.ones((60, 120))
    image[22:38, 20:100] = 0
    (line,) = edgecli.detect(image, "line").contours()
    assert sorted(line.points[[0, -1], 0]) == pytest.approx([19.5, 99.5], abs=0.5)
    assert line.points[:, 1] == pytest.approx(29.5, abs=0.05)


def test_a_given_width_finds_wider_lines():
    image = np.ones((50, 200))
    image[:, 70:130] = 0.2
    assert not edgecli.detect(image, "line", polarity="dark").edges.any()
    (line,) = edgecli.detect(image, "line:width=60").contours()
    assert line.points[:, 0] == pytest.approx(99.5, abs=0.05)
    assert line.width == pytest.approx(60, abs=0.1)


@pytest.mark.parametrize("polarity", ["dark", "light"])
@pytest.mark.parametrize(("blur", "noise"), [(0.3, 0), (3, 0), (0.7, 0.03)])
def test_a_step_gives_no_line(polarity, blur, noise):
    places = np.dstack(np.indices((160, 160))[::-1])
    for away in across(0, 80)(places), across(25, 80)(places), scenes.distances(160, (80, 80)) - 45:
        image = scenes.with_noise(0.25 + 0.5 * special.ndtr(away / blur), noise)
        edges = edgecli.detect(image, "line", polarity=polarity).edges
        assert not edges[20:-20, 20:-20].any()  # the frame is a mirror, which makes wedges


def test_polarity_is_that_of_the_page_unless_given():
    dark = scan(DRAWING[:2], 120)
    edges = edgecli.detect(dark, "line", polarity="dark").edges
    assert np.array_equal(edgecli.detect(dark, "line").edges, edges)
    assert np.mean(edgecli.detect(1 - dark, "line").edges[edges]) > 0.99
    assert not edgecli.detect(bar(5, 0), "line", polarity="light").edges.any()


def test_an_edge_map_comes_out_as_itself():
    rim = edgecli.detect(scenes.disc()).edges
    assert np.array_equal(edgecli.detect(rim, "line").edges, rim)
    edges = edgecli.detect(photograph()).edges
    again = edgecli.detect(edges, "line").edges
    assert not (again & ~edges).any()
    assert again.sum() > 0.97 * edges.sum()  # clumps of pixels are thinned


def test_a_pen_of_any_colour_is_found_in_colour():
    image = np.ones((40, 40, 3))
    image[:, 18:22, 2] = 0
    (line,) = edgecli.detect(image, "line", channels="color", high=0.5).contours()
    assert line.points[:, 0] == pytest.approx(19.5)


def test_strips_change_no_byte_of_a_tall_drawing(monkeypatch):
    image = scan(DRAWING, 300)[:, 40:140]
    whole = edgecli.detect(image, "line")
    monkeypatch.setattr(strips, "ROWS_PER_REACH", 0)
    monkeypatch.setattr(strips, "STRIP_PIXELS", 2300)
    cut = edgecli.detect(image, "line")
    for part in "edges", "strength", "direction":
        assert getattr(whole, part).tobytes() == getattr(cut, part).tobytes()


@pytest.mark.parametrize("seed", range(12))
def test_any_tangle_gives_sound_contours(seed):
    random = np.random.default_rng(seed)
    image = ndimage.gaussian_filter(random.random(random.integers(1, 70, 2)), seed % 4)
    for contour in edgecli.detect(image, "line", high=0, close=seed % 3 * 3).contours():
        assert len(contour.points) == len(contour.width) > 1
        assert (
            abs(contour.points + 0.5 - np.divide(image.shape[::-1], 2))
            <= np.divide(image.shape[::-1], 2)
        ).all()
        assert ((contour.width > 0) & (contour.width < 100)).all()


@pytest.mark.parametrize("given", ["width=0", "width=thin", "polarity=grey"])
def test_bad_values_are_named(given):
    with pytest.raises(edgecli.Error, match=f"{given.partition('=')[0]} must be auto"):
        edgecli.detect(scenes.line(), f"line:{given}")
