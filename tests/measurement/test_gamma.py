import struct

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, PngImagePlugin

import edgecli
from tests.measurement.scenes import disc, to_srgb

LIGHT = 0.02 + 0.8 * disc(130, 100, 60, 1.5)
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def profile(curve):
    return bytes(128) + struct.pack(">I4sII", 1, b"kTRC", 144, len(curve)) + curve


def exif(space):
    tags = Image.Exif()
    tags[0x8769] = {0xA001: space}
    return tags


def chunk(kind, content):
    chunks = PngImagePlugin.PngInfo()
    chunks.add(kind, content)
    return chunks


TABLE = (
    b"curv"
    + struct.pack(">II", 0, 256)
    + np.rint(65535 * np.linspace(0, 1, 256) ** 1.5).astype(">u2").tobytes()
)


@pytest.mark.parametrize(
    ("name", "gamma", "options"),
    [
        ("a.png", "none", {}),
        ("a.jpg", "none", {"exif": exif(0xFFFF)}),
        ("a.png", "none", {"icc_profile": b"no profile"}),
        ("a.png", "srgb", {"pnginfo": chunk(b"sRGB", b"\0")}),
        ("a.png", "srgb", {"pnginfo": chunk(b"cICP", bytes([1, 13, 0, 1]))}),
        ("a.png", "2.2", {"pnginfo": chunk(b"gAMA", (45455).to_bytes(4))}),
        ("a.png", "1.5", {"icc_profile": profile(TABLE)}),
        ("a.tif", "1.75", {"icc_profile": profile(b"curv" + struct.pack(">IIH", 0, 1, 448))}),
        ("a.jpg", "srgb", {"exif": exif(1)}),
        ("a.jpg", "srgb", {"icc_profile": SRGB}),
        ("a.webp", "srgb", {"icc_profile": SRGB, "lossless": True}),
    ],
)
def test_the_declared_curve_is_undone_and_reported(cli, name, gamma, options):
    stored = to_srgb(LIGHT) if gamma == "srgb" else LIGHT ** (1 / float(gamma.replace("none", "1")))
    Image.fromarray(np.uint8(np.rint(255 * stored))).save(name, quality=98, **options)
    ran = cli(f"measure {name} --find circles --json")
    assert (ran.lines[0]["gamma"], f"with gamma {gamma}" in ran.err) == (gamma, True)
    assert edgecli.measure(name, "circles")[0]["diameter"] == pytest.approx(120, abs=0.03)


@pytest.mark.parametrize("more", [{}, {"resize": 130}, {"scale": 0.5}])
def test_light_is_averaged_and_not_its_code(tmp_path, more):
    tifffile.imwrite(tmp_path / "a.tif", np.uint16(65535 * to_srgb(LIGHT)), iccprofile=SRGB)
    (row,) = edgecli.measure(tmp_path / "a.tif", "circles", units="mm", pixel_size="1mm", **more)
    assert (row["x"], row["diameter"]) == pytest.approx((130, 120), abs=0.05)


def test_detect_keeps_none_unless_it_is_asked(tmp_path):
    Image.fromarray(np.uint8(np.rint(255 * to_srgb(LIGHT)))).save(
        tmp_path / "a.png", icc_profile=SRGB
    )

    def radius(**options):
        (contour,) = edgecli.detect(tmp_path / "a.png", **options).contours()
        return np.hypot(*(contour.points - (130, 100)).T).mean()

    assert radius() > 60.5
    assert [radius(gamma="auto"), radius(gamma="srgb")] == pytest.approx([60, 60], abs=0.02)
    with pytest.raises(edgecli.Error, match="gamma must be"):
        radius(gamma=0)
