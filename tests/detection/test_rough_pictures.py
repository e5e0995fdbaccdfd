"""Drawn scenes with the faults of real pictures: what ``auto`` corrects, and ``adaptive``."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from scipy.spatial import KDTree

import edgecli
from edgecli.scoring.matching import match
from tests.support import photograph

either_way = pytest.mark.parametrize("adaptive", [False, True])


def as_bytes(levels):
    return np.rint(levels).clip(0, 255).astype(np.uint8)


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def rim(inside):
    return inside & ~ndimage.binary_erosion(inside, border_value=1)


def disc(side, radius):
    y, x = np.indices((side, side)) - side / 2 + 0.3
    return (radius + 0.5 - np.hypot(x, y)).clip(0, 1)


def assert_outlines(edges, true, least=0.9):
    found, true = np.argwhere(edges), np.argwhere(true)
    assert len(found)
    assert (KDTree(found).query(true)[0] <= 2).mean() >= least
    assert (KDTree(true).query(found)[0] > 2).mean() < 0.05


@either_way
@pytest.mark.parametrize("quality", [20, 50, 75])
def test_a_jpegs_blocks_are_no_edges(tmp_path, quality, adaptive):
    sun = disc(400, 35)
    sky = np.linspace(110, 170, 400)[:, None] + np.linspace(0, 12, 400)
    Image.fromarray(as_bytes(sky + 40 * sun)).save(tmp_path / "sky.jpg", quality=quality)
    assert_outlines(edgecli.detect(tmp_path / "sky.jpg", adaptive=adaptive).edges, rim(sun > 0.5))


@either_way
def test_a_fine_jpegs_terraces_do_not_join_an_edge(tmp_path, adaptive):
    sun = disc(600, 600 / 9)
    sky = np.linspace(100, 180, 600)[:, None] + np.linspace(0, 15, 600) + 60 * sun
    Image.fromarray(as_bytes(sky[..., None] * [0.7, 0.85, 1])).save(tmp_path / "a.jpg", quality=90)
    assert_outlines(edgecli.detect(tmp_path / "a.jpg", adaptive=adaptive).edges, rim(sun > 0.5))


@pytest.mark.parametrize("grain", [1, 1.5, 2])
@pytest.mark.parametrize("quality", [70, 80, 85, 90])
def test_what_a_jpeg_leaves_of_faint_noise_is_no_edge(tmp_path, quality, grain):
    sun = disc(256, 28)
    sky = np.linspace(100, 180, 256)[:, None] + np.linspace(0, 15, 256) + grain * noise(sun.shape)
    Image.fromarray(as_bytes(sky + 40 * sun)).save(tmp_path / "sky.jpg", quality=quality)
    assert_outlines(edgecli.detect(tmp_path / "sky.jpg", adaptive=True).edges, rim(sun > 0.5))


@either_way
@pytest.mark.parametrize("contrast", [16, 20, 30])
@pytest.mark.parametrize("shading", ["ramp", "vignette"])
def test_shading_is_no_noise(shading, contrast, adaptive):
    spot, (y, x) = disc(200, 30), np.indices((200, 200))
    ground = 10 + x if shading == "ramp" else 210 - ((x - 80) ** 2 + (y - 100) ** 2) / 160
    picture = as_bytes(ground + contrast * spot + noise(spot.shape))
    assert_outlines(edgecli.detect(picture, adaptive=adaptive).edges, rim(spot > 0.5))


@either_way
def test_the_borders_of_a_small_steep_ramp_hide_nothing(adaptive):
    spot = disc(128, 21)
    picture = as_bytes(5 + 1.5 * np.arange(128) + 20 * spot + noise(spot.shape))
    assert_outlines(edgecli.detect(picture, adaptive=adaptive).edges, rim(spot > 0.5))


@pytest.mark.parametrize(("op", "channels"), [("canny", "color"), ("morph", "luma")])
def test_noise_that_gives_an_even_strength_is_no_shading(op, channels):
    found = edgecli.detect(as_bytes(128 + 8 * noise((200, 200, 3))), op, channels=channels)
    assert found.low == pytest.approx(0.6 * found.high)  # 3 and 5 times the noise, above nothing


@pytest.mark.parametrize("op", ["canny", "contour"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int16])
def test_a_mask_of_0_and_1_has_the_edges_of_one_of_black_and_white(op, dtype):
    inside = disc(96, 30) > 0.5
    edges = edgecli.detect(inside.astype(dtype), op).edges
    assert edges.any()
    assert np.array_equal(edges, edgecli.detect(inside, op).edges)


@pytest.mark.parametrize("op", ["canny", "sobel", "line", "contour"])
@pytest.mark.parametrize("given", [{}, {"high": "p95"}, {"low": 0.05}, {"scale": 0.5}])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_masks_thresholds_give_the_same_edges_when_passed_back(op, given, dtype):
    mask = (disc(128, 48) - disc(128, 32) > 0.5).astype(dtype)
    found = edgecli.detect(mask, op, **given)
    again = edgecli.detect(mask, op, **given | {"low": found.low, "high": found.high})
    assert found.edges.any() or "high" in given
    assert np.array_equal(again.edges, found.edges)


def test_a_given_threshold_keeps_its_unit_on_such_a_mask():
    found = edgecli.detect(np.uint8(disc(96, 30) > 0.5), high="0.5/255")
    assert found.strength.max() == pytest.approx(1 / 255, rel=0.05)


@pytest.mark.parametrize("colour", [(128, 128, 128), (126, 126, 126), (255, 74, 74)])
def test_artwork_in_the_grounds_own_grey_shows(colour):
    shape = disc(96, 30)
    logo = as_bytes(np.dstack([np.broadcast_to(colour, (96, 96, 3)), 255 * shape]))
    found = edgecli.detect(logo)
    assert_outlines(found.edges, rim(shape > 0.5))
    assert found.strength.max() > 0.4
    assert edgecli.detect(logo, background=0.5).strength.max() < 0.03


@pytest.mark.parametrize(
    "colour", [0, 255, 120, np.linspace(118, 138, 96), photograph(96, 96), np.linspace(0, 255, 96)]
)
def test_other_artwork_keeps_the_grey_ground(colour):
    logo = as_bytes(np.dstack([np.broadcast_to(colour, (96, 96)), 255 * disc(96, 30)]))
    usual = edgecli.detect(logo, background=0.5).strength
    assert np.array_equal(edgecli.detect(logo).strength, usual)


@pytest.mark.parametrize("margin", [3, 40, [(30, 30), (0, 0)], [(0, 0), (30, 30)]])
def test_a_margin_does_not_hide_what_is_faint_in_a_small_picture(margin):
    spot = disc(90, 20)
    picture = np.pad(as_bytes(115 + 25 * spot + 3 * noise(spot.shape)), margin, constant_values=255)
    inner = np.pad(disc(90, 36) > 0, margin)
    assert_outlines(edgecli.detect(picture).edges & inner, np.pad(rim(spot > 0.5), margin))


@pytest.mark.parametrize(("dark", "bright"), [(20, 4000), (8, 1000)])
def test_photon_noise_is_followed(dark, bright):
    is_bright = np.indices((256, 256))[1] > 120
    counts = np.random.default_rng(0).poisson(np.where(is_bright, bright, dark)).astype(np.uint16)
    assert_outlines(edgecli.detect(counts, adaptive=True).edges, rim(is_bright))


@pytest.mark.parametrize(
    ("square", "shadow", "grain"), [(16, 0.08, 0), (32, 0.05, 0), (20, 0.12, 0), (8, 0.15, 1)]
)
@pytest.mark.parametrize("op", ["canny", "synthesis"])
def test_a_checkerboard_is_found_in_its_shadow(square, shadow, grain, op):
    y, x = np.indices((8 * square, 8 * square)) // square
    board = (50 + 170 * ((x + y) % 2)) * np.where(x < 4, 1, shadow)
    picture = as_bytes(board + grain * noise(board.shape))
    lines = (x != np.roll(x, 1, 1)) & (x > 0) | (y != np.roll(y, 1, 0)) & (y > 0)
    assert_outlines(edgecli.detect(picture, op, adaptive=True).edges, lines)


def test_membranes_are_found_in_a_picture_that_is_all_texture():
    places = np.moveaxis(np.indices((300, 300)), 0, -1)
    cells = KDTree(np.random.default_rng(0).random((70, 2)) * 300).query(places)[1]
    membranes = ndimage.binary_dilation(ndimage.morphological_gradient(cells, 2) > 0, iterations=2)
    texture = sum(s * ndimage.gaussian_filter(noise(cells.shape, s), s) for s in (1, 2, 4))
    picture = 160 - 85 * ndimage.gaussian_filter(1.0 * membranes, 1) + 10 * noise(cells.shape)
    picture = as_bytes(picture + 16 * texture / texture.std())
    assert_outlines(edgecli.detect(picture, adaptive=True).edges, rim(membranes))


NOISES = {
    "white": lambda z: 128 + 20 * z,
    "faint": lambda z: 128 + 0.6 * z,
    "blurred": lambda z: 128 + 80 * ndimage.gaussian_filter(z, 1.5),
    "rising": lambda z: 128 + z * np.linspace(1, 30, len(z)),
    "speckle": lambda z: 20 * z**2,
}


@pytest.mark.parametrize("kind", NOISES)
def test_pure_noise_stays_almost_empty(kind):
    picture = as_bytes(NOISES[kind](noise((400, 400))))
    assert edgecli.detect(picture, adaptive=True).edges.mean() < 0.002


@pytest.mark.parametrize("grain", [0, 3])
@pytest.mark.parametrize("share", [0.001, 0.005, 0.02, 0.03, 0.05, 0.2, 0.5])
def test_salt_and_pepper_stay_almost_empty(share, grain):
    lot = np.random.default_rng(1).uniform(-1, 1, (300, 300))
    picture = as_bytes(128 + grain * noise(lot.shape) + 200 * np.sign(lot) * (abs(lot) < share))
    assert edgecli.detect(picture, adaptive=True).edges.mean() < 0.002


@pytest.mark.parametrize("has_hole", [False, True])
def test_hot_pixels_do_not_hide_a_dim_cell(has_hole):
    random, cell = np.random.default_rng(0), disc(400, 60)
    counts = random.poisson(100 + 60 * cell).astype(np.float32)
    counts[random.random(cell.shape) < 0.0005] = 60000
    if has_hole:
        counts[20:70, 30:300] = np.nan
    assert_outlines(edgecli.detect(counts / 65535, adaptive=True).edges, rim(cell > 0.5))


def test_hairlines_outlast_the_dust_among_them():
    y, x = np.indices((300, 300))
    lines = (x == 150) | (y == 80)
    dust = np.random.default_rng(0).random(lines.shape) < 0.008
    edges = edgecli.detect(as_bytes(255 * ~(lines | dust)), adaptive=True).edges
    assert_outlines(edges, rim(ndimage.binary_dilation(lines)))


@pytest.mark.parametrize("op", ["facet", "sobel", "median"])
def test_a_narrow_operator_finds_shapes_in_heavy_noise(op):
    inside = ndimage.gaussian_filter(noise((384, 384)), 12) > 0.016
    frame = as_bytes(
        77 + 25 * ndimage.gaussian_filter(1.0 * inside, 0.7) + 13 * noise((384, 384), 1)
    )
    assert match(edgecli.detect(frame, op, adaptive=True).edges, [rim(inside)], 2).f > 0.9


@pytest.mark.parametrize("contrast", [45, 60, 80])
def test_noise_does_not_silence_contour(contrast):
    inside = ndimage.gaussian_filter(noise((384, 384)), 20) > 0.008
    frame = as_bytes(90 + contrast * inside + contrast / 1.5 * noise((384, 384), 1))
    assert match(edgecli.detect(frame, "contour", adaptive=True).edges, [rim(inside)], 3).f > 0.7


@pytest.mark.parametrize(("blur", "grain"), [(0, 0), (1.1, 5)])
def test_print_at_300_dpi_is_not_reduced_and_keeps_its_letters(blur, grain):
    sheet = Image.new("L", (900, 400), 255)
    for y in range(20, 360, 55):
        line = "Sphinx of black quartz, judge my vow: 0123456789"[y % 5 :]
        ImageDraw.Draw(sheet).text((20, y), line, 0, ImageFont.load_default(40))
    paper = np.asarray(sheet) / 255
    scan = (30 + 200 * ndimage.gaussian_filter(paper, blur)) * np.linspace(1, 0.7, 900)
    found = edgecli.detect(as_bytes(scan + grain * noise(paper.shape)), adaptive=True)
    assert found.scale == 1
    assert_outlines(found.edges, rim(paper < 0.5), least=0.97)


def test_wires_against_a_plain_sky_do_not_make_a_photograph_a_drawing():
    y, x = np.indices((800, 1200))
    clouds = 150 * ndimage.gaussian_filter(noise(y.shape), 4) * (y > 550)
    wires = abs((x + y) % 400 - 200) < 4
    assert edgecli.detect(as_bytes(200 - 150 * wires), adaptive=True).scale == 1
    assert edgecli.detect(as_bytes(200 - 150 * wires + clouds), adaptive=True).scale < 0.5


def test_a_photograph_is_seen_alike_at_six_times_its_size():
    y, x = np.indices((160, 240))
    small = photograph(160, 240) * (0.6 + 0.4 * np.sin(x / 30) * np.cos(y / 40)) + x / 4
    large = as_bytes(ndimage.zoom(small, 6, order=1) + 3 * noise((960, 1440)))
    found = edgecli.detect(large, adaptive=True)
    assert 1 / 8 < found.scale < 1 / 3
    usual = edgecli.detect(as_bytes(small), adaptive=True).edges
    assert found.edges.sum() / 6 == pytest.approx(usual.sum(), rel=0.3)  # no line is doubled
