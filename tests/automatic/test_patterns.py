"""Halftone screens, mosaics and stripes: what is taken out, and what is the subject."""

import numpy as np
import pytest
from astropy.io import fits
from scipy import ndimage, special
from scipy.spatial import KDTree

import edgecli


def as_bytes(values, deviation=0.005):
    noise = np.random.default_rng(0).normal(0, deviation, values.shape)
    return np.rint(255 * (values + noise)).clip(0, 255).astype(np.uint8)


def centred(side):
    return np.indices((side, side)) - side / 2 + 0.3


def disc(side):
    return special.ndtr(side / 4 - np.hypot(*centred(side)))


def assert_only_the_circle(edges, within):
    side = len(edges)
    assert edges.sum() > 5.5 * side / 4  # a digital circle has 4√2 r pixels or more
    assert abs(np.hypot(*centred(side))[edges] - side / 4).max() < within


def halftone(side, period, degrees, tones=(0.5, 0.15)):
    y, x = centred(2 * side) / 2
    turned = (x + 1j * y) * np.exp(1j * np.radians(degrees)) / period
    to_dot = np.hypot(turned.real % 1 - 0.5, turned.imag % 1 - 0.5)
    ink = np.pi * to_dot**2 < np.where(np.hypot(x, y) < side / 4, *tones)
    ink = ink.reshape(side, 2, side, 2).mean(axis=(1, 3))
    return as_bytes(0.94 - 0.86 * ndimage.gaussian_filter(ink, 0.7))


@pytest.mark.parametrize(("period", "degrees"), [(3.5, 45), (5, 0), (7, 45), (9.3, 15), (12, 30)])
@pytest.mark.parametrize("tones", [(0.5, 0.15), (0.4, 0)])
def test_a_halftone_has_the_edges_of_what_it_prints(period, degrees, tones):
    found = edgecli.detect(halftone(320, period, degrees, tones), adaptive=True)
    assert_only_the_circle(found.edges, 1 + period / 2)


def test_a_screen_with_a_hole_is_taken_out_too():
    picture = halftone(320, 6, 45) / 255
    picture[:30, :30] = np.nan
    edges = edgecli.detect(picture, adaptive=True).edges
    edges[:45, :45] = False
    assert_only_the_circle(edges, 4)


@pytest.mark.parametrize("op", ["canny", "sobel", "morph"])
@pytest.mark.parametrize("high", ["auto", "local"])
@pytest.mark.parametrize("period", [5, 7])
def test_no_threshold_is_out_of_a_patterns_reach(op, high, period):
    found = edgecli.detect(halftone(200, period, 45), op, high=high)
    assert found.high < found.strength.max()
    assert found.edges.any()


@pytest.mark.parametrize("squares", [10, 40])
def test_a_chessboard_is_no_screen(squares):
    y, x = np.indices((400, 400)) * squares // 400
    edges = edgecli.detect(as_bytes(0.1 + 0.8 * ((x + y) % 2)), adaptive=True).edges
    assert edges.sum() > 0.7 * 2 * (squares - 1) * 400


Y, X = np.indices((160, 160))
FINE = {
    "mosaic": X % 2 + Y % 2 - 1.5 * (X % 2) * (Y % 2),
    "interlaced": Y % 2,
    "pairs": X // 2 % 2 * 0.5,
    "out of step": np.cos(2 * np.pi * X / 3.3 + 1),
}


@pytest.mark.parametrize("pattern", FINE)
@pytest.mark.parametrize("options", [{}, {"sigma": 2.5}, {"scale": 0.4}, {"adaptive": True}])
def test_a_fine_pattern_makes_no_edge_at_the_frame(pattern, options):
    picture = as_bytes(0.3 + 0.4 * disc(160) + 0.1 * FINE[pattern])
    found = edgecli.detect(picture, **options)
    assert_only_the_circle(found.edges, 2)
    if "adaptive" not in options:
        again = edgecli.detect(picture, low=found.low, high=found.high, **options)
        assert np.array_equal(again.edges, found.edges)


def test_bars_three_pixels_wide_are_the_subject():
    assert edgecli.detect(as_bytes(X // 3 % 2 * 1.0, 0)).edges.mean() > 0.2


@pytest.mark.parametrize("pattern", ["RGGB", "GBRG"])
@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_a_declared_mosaic_is_read_as_the_mean_of_its_cell(tmp_path, pattern, dtype):
    levels = np.array([{"R": 4000, "G": 9000, "B": 6000}[colour] for colour in pattern])
    frame = np.tile(levels.reshape(2, 2), (5, 6))[:9, :11].astype(dtype)
    fits.writeto(tmp_path / "a.fits", frame, fits.Header({"BAYERPAT": pattern}))
    grey = edgecli.smooth(tmp_path / "a.fits", "median", size=1)
    assert grey.dtype == dtype
    assert np.array_equal(grey, np.full((9, 11), 7000))


def test_lines_that_cover_a_picture_are_no_noise():
    random = np.random.default_rng(0)
    places = np.moveaxis(np.indices((200, 200)), 0, -1)
    cells = KDTree(random.random((50, 2)) * 200).query(places)[1]
    middles = ndimage.morphological_gradient(cells, 2) > 0
    membranes = ndimage.gaussian_filter(1.0 * ndimage.binary_dilation(middles, iterations=2), 1)
    texture = ndimage.gaussian_filter(random.normal(size=cells.shape), 1.5)
    picture = as_bytes(0.6 - 0.35 * membranes + 0.09 * texture / texture.std(), 0.02)
    lines = edgecli.detect(picture, "line").edges
    assert (ndimage.distance_transform_edt(~lines)[middles] <= 3).mean() > 0.8
    assert (ndimage.distance_transform_edt(~middles)[lines] <= 3).mean() > 0.7
