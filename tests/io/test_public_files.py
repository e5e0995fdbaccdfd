"""253 conformance and sample files, against what other decoders agree that they hold."""

import csv

import numpy as np
import pytest

import edgecli
from edgecli.io.read import Reading, open_image
from tests.support import public_data

# The table scales 32-bit integers by their type, and does not stretch floats. We do when asked.
RANGES = {
    "image-tiff/gradient-1c-32b.tiff": (0, 2**32 - 1),
    "image-tiff/seq-1c-i32-99fddec2.tiff": (-(2**31), 2**31 - 1),
    "libtiff-pics/flower-minisblack-32.tif": (0, 2**32 - 1),
    "libtiff-pics/flower-rgb-contig-32.tif": (0, 2**32 - 1),
    "pillow/hopper.pfm": (0, 1),
}
# The table counts an MPO's second picture, and measures an APNG's fallback still.
MPO = {"pillow/frozenpond.mpo", "pillow/sugarshack.mpo"}
WITH_A_STILL = {"pillow/apng_delay.png", "pillow/apng_mode_palette_alpha.png"}
OLD_JPEG = "libtiff/ojpeg_zackthecat_subsamp22_single_strip.tiff"


def mean_luma(picture):
    return picture.planes("luma", 0.5).mean(dtype=np.float64)


def test_every_file_opens_as_the_table_says(capfd):
    folder = public_data("formats")
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert len(rows) == 253
    wrong = []
    for row in rows:
        name = row["path"]
        if name == OLD_JPEG:
            continue
        pages = int(row["pages"]) - (name in MPO | WITH_A_STILL)
        expected = pages, (int(row["height"]), int(row["width"]))
        with open_image(str(folder / name), Reading(range=RANGES.get(name))) as file:
            for luma in (False, True) if name.endswith(("jpg", "jpeg")) else (False,):
                picture = file.picture(0, luma=luma)
                if (file.pages, picture.size) != expected:
                    wrong.append((name, file.pages, picture.size))
                measured = row["mean_luma"] and name not in WITH_A_STILL
                if measured and abs(mean_luma(picture) - float(row["mean_luma"])) > 0.004:
                    wrong.append((name, mean_luma(picture), row["mean_luma"]))
            for page in range(file.pages):
                assert np.prod(file.picture(page).size) == file.pixels(page), name
    assert wrong == []
    assert capfd.readouterr().err == ""


def test_old_style_jpeg_is_refused_by_name():
    with pytest.raises(edgecli.Error, match="old-style JPEG"):
        edgecli.read(public_data("formats") / OLD_JPEG)


@pytest.mark.parametrize(
    ("pattern", "first", "tolerance"),
    [("pillow/g4_orientation_{}.tif", 1, 0.003), ("exif-orientation/Landscape_{}.jpg", 2, 0.03)],
)
def test_a_series_of_orientations_gives_one_picture(pattern, first, tolerance):
    paths = (public_data("formats") / pattern.format(tag) for tag in range(first, 9))
    reference, *others = map(edgecli.read, paths)
    assert max(np.abs(other - reference).mean() for other in others) < tolerance


@pytest.mark.parametrize(
    ("one", "other", "tolerance"),
    [
        ("libtiff/rgb-3c-16b.ppm", "libtiff/rgb-3c-16b.tiff", 0),
        ("libtiff/miniswhite-1c-1b.pbm", "libtiff/miniswhite-1c-1b.tiff", 0),
        ("bmpsuite/rgb32bf.bmp", "bmpsuite/rgb24.bmp", 0),
        ("pngsuite/basi6a16.png", "pngsuite/basn6a16.png", 0),
        ("libtiff-pics/flower-rgb-planar-16.tif", "libtiff-pics/flower-rgb-contig-16.tif", 0),
        ("libtiff-pics/flower-minisblack-24.tif", "libtiff-pics/flower-minisblack-08.tif", 0.004),
        ("pillow/hopper.pfm", "pillow/hopper_8bit_plain.pgm", 0.03),  # saved apart
    ],
)
def test_twins_agree_pixel_for_pixel(one, other, tolerance):
    one, other = (edgecli.read(public_data("formats") / name) for name in (one, other))
    assert np.abs(one - other).max() <= tolerance
