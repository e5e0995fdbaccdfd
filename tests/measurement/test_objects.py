import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from skimage import data, measure, segmentation

import edgecli
from edgecli.measurement import outlines, regions
from tests.measurement.scenes import box, disc, ellipse, noisy, photograph, washer


def column(rows, name):
    return [row[name] for row in rows]


@pytest.mark.parametrize(("dark", "bright"), [(0.2, 0.8), (0.9, 0.1), (0.5, 0.56)])
def test_an_ellipse_has_its_own_sizes_on_any_background(dark, bright):
    image = noisy(ellipse(120.3, 90.8, 60, 30, 25), abs(bright - dark) / 100, dark, bright)
    (row,) = edgecli.measure(image)
    assert [row[name] for name in ("x", "y", "angle")] == pytest.approx([120.3, 90.8, 25], abs=0.05)
    sizes = [row[name] for name in ("major", "minor", "feret_max", "feret_min", "diameter")]
    assert sizes == pytest.approx([120, 60, 120, 60, (120 * 60) ** 0.5], abs=0.2)
    assert row["perimeter"] == pytest.approx(
        np.pi * (270 - (210 * 150) ** 0.5), rel=0.003
    )  # Ramanujan
    assert row["mean"] == pytest.approx(255 * bright, abs=4)
    assert (row["holes"], row["at_border"], row["file"], row["page"]) == (0, False, None, 1)


def test_holes_are_taken_off_the_area(tmp_path):
    (row,) = edgecli.measure(photograph(tmp_path / "a.png", washer(), srgb=True))
    assert row["holes"] == 4
    assert row["area"] == pytest.approx(np.pi * (250**2 - 100**2 - 3 * 25**2), rel=2e-4)
    assert row["perimeter"] == pytest.approx(500 * np.pi, rel=1e-3)


def test_a_turned_bar_has_its_width_as_its_least_feret_diameter():
    (row,) = edgecli.measure(noisy(box(130, 100, 180, 20, 33.3), 0))
    assert (row["feret_min"], row["angle"]) == pytest.approx((20, 33.3), abs=0.15)


def test_dark_bright_and_faint_objects_on_a_slope():
    scene = disc(50, 60, 25) - disc(130, 60, 20) + disc(200, 140, 30) / 4 + np.arange(260) / 600
    rows = edgecli.measure(noisy(scene, 0.005, 0.35, 0.65))
    assert column(rows, "diameter") == pytest.approx([50, 40, 60], abs=0.15)


@pytest.mark.parametrize(
    ("scene", "areas"),
    [
        (np.maximum(disc(100, 100, 30), disc(154, 100, 30)), [2775, 2775]),  # a neck
        (box(100, 100, 40, 40) + 0.6 * box(140, 100, 40, 40), [1600, 1600]),  # a step
        (box(120, 100, 80, 40) - 0.4 * box(120, 100, 2, 40), [1600, 1600]),  # a seam
        (np.maximum(disc(60, 100, 30) + disc(200, 100, 30), box(130, 100, 140, 20)), [7278]),
    ],
)
def test_objects_that_touch_are_parted_but_a_dumbbell_is_not(scene, areas):
    assert column(edgecli.measure(noisy(scene)), "area") == pytest.approx(areas, rel=0.05)


def test_a_chain_of_discs_is_parted_at_every_neck():
    discs = [disc(40 + 38 * i, 100 + 5 * (i % 2), r) for i, r in enumerate((20, 22, 19, 21, 20))]
    found = sorted(column(edgecli.measure(noisy(np.max(discs, axis=0))), "diameter"))
    assert found == pytest.approx([38, 40, 40, 42, 44], abs=1.2)


@pytest.mark.parametrize(("radius", "stagger"), [(12, 0), (25, 0), (25, 0.5)])
def test_a_raft_of_beads_is_parted_though_it_has_gaps(radius, stagger):
    places = [i + stagger * (j % 2) + 1j * j * (1 - stagger**2) ** 0.5 for i, j in np.ndindex(4, 3)]
    discs = [disc(35 + p.real, 40 + p.imag, radius) for p in 1.9 * radius * np.array(places)]
    found = column(edgecli.measure(noisy(np.max(discs, axis=0))), "diameter")
    assert found == pytest.approx([2 * radius] * 12, abs=2)


@pytest.mark.parametrize("width", [6, 10, 14])
def test_a_thin_limb_parts_nothing(width):
    ends = box(60, 100, 30, 30) + box(200, 100, 30, 30)
    assert len(edgecli.measure(noisy(np.maximum(ends, box(130, 100, 140, width, 4)), 0))) == 1


@pytest.mark.parametrize("spot", [0.5, -0.2])
def test_a_nucleolus_belongs_to_its_nucleus(spot):
    (row,) = edgecli.measure(noisy(disc(130, 100, 50) / 2 + spot * disc(120, 90, 12)))
    assert (row["diameter"], row["holes"]) == (pytest.approx(100, abs=0.1), 0)


def test_what_lies_on_a_tray_is_an_object():
    rows = edgecli.measure(noisy((box(130, 100, 170, 130) + disc(120, 90, 20)) / 2))
    assert rows[1]["diameter"] == pytest.approx(40, abs=0.1)


def test_hot_pixels_hide_nothing():
    random = np.random.default_rng(0)
    image = np.uint16(100 + random.poisson(5 + 30 * (disc(60, 60, 20) + disc(170, 120, 30))))
    image[7::40, 9::40] = 4000
    assert column(edgecli.measure(image), "diameter") == pytest.approx([40, 60], abs=0.5)


@pytest.mark.parametrize("noise", [0.1, 0.15, 0.2])
def test_what_the_eye_sees_through_noise_is_found(noise):
    scene = disc(100, 100, 40, size=(400, 480)) + disc(300, 250, 25, size=(400, 480))
    found = column(edgecli.measure(noisy(scene, noise, 0.4, 0.6)), "diameter")
    assert found == pytest.approx([80, 50], abs=2)


def test_a_picture_that_is_faint_but_clean_is_not_reduced():
    scene = disc(200, 200, 60, size=(600, 600)) + disc(400, 400, 5, size=(600, 600))
    found = column(edgecli.measure(noisy(scene, 0, 100 / 255, 102 / 255)), "diameter")
    assert found == pytest.approx([120, 10], abs=0.2)


@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize("angle", [30, 41, 45])
def test_a_slanted_fibre_is_one_object(width, angle):
    stairs = box(130, 100, 160, width + 0.2, angle, blur=0.01) > 0.5
    (row,) = edgecli.measure(noisy(ndimage.gaussian_filter(1.0 * stairs, 0.8)))
    assert row["feret_max"] == pytest.approx(160, abs=3)


def test_a_dark_corner_does_not_join_the_bright_object_that_touches_it():
    corner, part = box(260, 200, 44, 44, 45), disc(225, 165, 30)
    (row,) = edgecli.measure(noisy(0.5 + 0.5 * part - 0.5 * corner * (1 - part)))
    assert (row["feret_max"], row["at_border"]) == (pytest.approx(60, abs=1.5), False)


def test_objects_may_crowd_the_background_into_narrow_gaps():
    rows = edgecli.measure(noisy(np.tile(disc(12, 12, 10, size=(25, 25)), (8, 10))))
    assert column(rows, "diameter") == pytest.approx([20] * 80, abs=0.15)


def test_the_background_may_be_the_smaller_part_or_be_cut_in_two():
    (row,) = edgecli.measure(noisy(box(130, 100, 236, 176)))
    assert row["area"] == pytest.approx(236 * 176, rel=0.002)
    (row,) = edgecli.measure(noisy(box(130, 100, 40, 900)))
    assert (row["area"], row["at_border"]) == (pytest.approx(40 * 200, rel=0.002), True)
    (row,) = edgecli.measure(noisy(disc(130, 100, 115) - disc(130, 100, 20)))
    assert (row["holes"], row["at_border"]) == (1, True)


@pytest.mark.parametrize("blur", [0.4, 3, 8, 20])
def test_soft_edges_need_no_flag(blur):
    (row,) = edgecli.measure(noisy(disc(300, 250, 150, blur, (500, 600))))
    assert row["diameter"] == pytest.approx(300, abs=0.05 + blur / 20)


@pytest.mark.parametrize("find", ["objects", "circles", "ellipses", "segments"])
def test_a_blank_or_tiny_picture_has_nothing(find):
    for image in noisy(np.zeros((200, 260))), np.zeros((30, 30)), np.ones((1, 1)), np.eye(2, 3):
        assert edgecli.measure(image, find) == []


def test_there_are_24_coins():
    assert len(edgecli.measure(data.coins())) == 24


def test_a_mask_hides_objects_and_counts_as_a_border():
    mask = np.indices((200, 260))[1] < 130
    rows = edgecli.measure(
        noisy(disc(50, 60, 20) + disc(129.5, 120, 30) + disc(200, 60, 20)), mask=mask
    )
    assert column(rows, "area") == pytest.approx([400 * np.pi, 450 * np.pi], rel=0.01)
    assert column(rows, "at_border") == [False, True]


def random_labels(seed):
    return np.random.default_rng(seed).integers(0, 4, (9, 11)) * 300


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_labels_agree_with_scikit_image(seed):
    labels = random_labels(seed)
    theirs = measure.regionprops(labels)
    rows = edgecli.measure(labels, op="labels")
    assert [(row["id"], row["area"]) for row in rows] == [(r.label, r.area) for r in theirs]
    for row, region in zip(rows, theirs, strict=True):
        assert (row["y"], row["x"]) == pytest.approx(region.centroid, abs=1e-4)
        # They take pixels for points, which leaves out each one's own variance of 1/12.
        assert row["major"] ** 2 / 16 == pytest.approx(
            region.inertia_tensor_eigvals[0] + 1 / 12, abs=1e-3
        )


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_components_and_their_outlines(seed):
    values = random_labels(seed) // 600
    pieces = regions.components(values)
    assert np.array_equal(pieces, measure.label(values, connectivity=1))
    rings = outlines.along_sides(outlines.trace(pieces))
    assert np.array_equal(outlines.filled(rings, pieces.shape), pieces)
    parts = np.split(rings.points, rings.groups.bounds[1:-1])
    for number in np.unique(rings.label):
        outer, *holes = (parts[k] for k in np.flatnonzero(rings.label == number))
        assert shapely.Polygon(outer, holes).is_valid


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_the_watershed_is_that_of_scikit_image_but_for_ties(seed):
    relief = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(60, 70)), 4)
    height = np.uint8(255 * (relief - relief.min()) / np.ptp(relief))
    markers = ndimage.label(relief == ndimage.minimum_filter(relief, 3))[0].astype(np.int32)
    assert (
        regions.watershed(markers, height) == segmentation.watershed(height, markers)
    ).mean() > 0.9
