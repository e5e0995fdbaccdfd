import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import edgecli
from edgecli.filters import resample
from edgecli.image.picture import Picture
from edgecli.io.read import Reading, open_image
from edgecli.io.read.resizing import Resize, resized
from edgecli.native import fallback
from tests.support import files_in, load_png, photograph, save_png

sides = st.integers(1, 40)


def resize(samples, given):
    return resized(Picture.of(samples), Resize.parse(given).of(samples.shape[:2])).samples


@pytest.mark.parametrize(
    ("given", "shape"), [(60, (45, 60)), (500, (90, 120)), ("30x200", (200, 30)), ((7, 5), (5, 7))]
)
def test_the_size(given, shape):
    assert edgecli.detect(photograph(), resize=given).edges.shape == shape
    assert edgecli.smooth(photograph(channels=[3]), resize=given).shape == (*shape, 3)


@pytest.mark.parametrize("width", [37, 50, 260])
def test_a_ramp_keeps_its_place(width):
    ramp = np.tile((np.arange(100) + 0.5) / 100, (3, 1))
    expected = (np.arange(width) + 0.5) / width
    # The mirror bends the ends; elsewhere the kernel's samples are a little lopsided.
    assert resize(ramp, (width, 3))[1, 4:-4, 0] == pytest.approx(expected[4:-4], abs=2e-4)


@pytest.mark.parametrize("period", [2, 3, 4.3, 6])
def test_stripes_finer_than_the_new_pixels_leave_no_pattern(period):
    stripes = np.tile(0.5 + 0.5 * np.cos(2 * np.pi * np.arange(600) / period), (4, 1))
    assert abs(resize(stripes, (97, 4))[:, 3:-3] - 0.5).max() < 0.01


@given(sides, sides, sides, sides)
def test_nothing_overshoots_and_both_back_ends_agree(height, width, new_height, new_width):
    plane = np.random.default_rng(0).integers(2, size=(1, height, width)).astype(np.float32)

    def run():
        sizes = (height, width), (new_height, new_width)
        return resample.resample(lambda rows: plane[:, rows], *sizes)(slice(None))

    fast = run()
    assert -1e-6 <= fast.min() <= fast.max() <= 1 + 1e-6
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(resample, "loops", fallback)
        assert run().tobytes() == fast.tobytes()


def test_hidden_and_missing_pixels_do_not_bleed():
    logo = np.zeros((20, 20, 4), np.uint8)
    logo[..., 0], logo[:, :9] = 255, (0, 200, 0, 255)
    small = resize(logo, 7)
    assert (small[small[..., 3] > 0][:, :3] == (0, 200, 0)).all()
    holed = np.where(np.arange(20) < 10, 0.25, np.nan) * np.ones((20, 1))
    np.testing.assert_allclose(resize(holed, 4)[0, :, 0], [0.25, 0.25, np.nan, np.nan])


def jpeg(samples, **options):
    stream = io.BytesIO()
    Image.fromarray(samples).save(stream, "JPEG", quality=95, **options)
    return stream.getvalue()


@pytest.mark.parametrize("shape", [(320, 480), (322, 486), (321, 481)])
@pytest.mark.parametrize("luma", [True, False])
def test_a_jpeg_decoded_small_is_the_same_picture_upright(shape, luma):
    exif = Image.Exif()
    exif[274] = 6
    data = jpeg(photograph(*shape, [3]), exif=exif)
    with open_image(data, Reading()) as whole, open_image(data, Reading(resize=Resize(60))) as file:
        expected = resize(whole.picture(0, luma=luma).samples, 60)
        small = file.picture(0, luma=luma).samples
    assert small.shape[:2] == (60, 40)
    assert abs(small.astype(int) - expected).mean() < 1.5  # the decoder's box adds a little blur


def test_a_cut_jpeg_fails_when_decoded_small():
    data = jpeg(photograph(320, 480))
    with (
        open_image(data[: len(data) // 2] + b"\xff\xd9", Reading(resize=Resize(30))) as file,
        pytest.raises(edgecli.Error, match="truncated JPEG"),
    ):
        file.picture(0)


def test_the_mask_and_the_config_follow(cli):
    save_png("a.png", photograph())
    save_png("mask.png", np.uint8(np.indices((90, 120))[1] < 60))
    Path("pyproject.toml").write_text("[tool.edgecli]\nresize = [60, 50]\n")
    assert cli("detect a.png --mask mask.png").code == 0
    edges = load_png("edges/a.edges.png")
    assert (edges.shape, edges[:, :30].any(), edges[:, 30:].any()) == ((50, 60), True, False)


@pytest.mark.parametrize("bad", ["0", "-3", "1.5", "3x", "2x3x4", "big", "99999x99999"])
def test_a_bad_size_writes_nothing(cli, bad):
    save_png("a.png", photograph())
    ran = cli(f"detect a.png --resize {bad}")
    assert (ran.code, "resize" in ran.err, list(files_in("."))) == (2, True, ["a.png"])
