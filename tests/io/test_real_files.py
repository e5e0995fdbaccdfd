"""Images as people save them, through the command: each gives the edges of a clean copy."""

import struct
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import edgecli
from tests.io.drawing import by_pillow, chunk, exif, letter, noise, npy, png, tiff
from tests.support import load_png, photograph, run_process, save_png


@pytest.fixture
def edges_of(cli):
    def detect(data, *options):
        Path("image").write_bytes(data if isinstance(data, bytes) else npy(data))
        ran = cli("detect", "image", "-o", "found.png", "-q", *options)
        assert (ran.code, ran.err) == (0, "")
        return load_png("found.png") > 0

    return detect


def png_of(samples):
    from imagecodecs import png_encode

    return bytes(png_encode(samples))


def ppm_of(samples):
    return b"P6 %d %d 65535\n" % samples.shape[1::-1] + samples.astype(">u2").tobytes()


@pytest.mark.parametrize("save", [png_of, tiff, ppm_of])
def test_48_bit_colour_keeps_a_step_that_8_bits_would_lose(edges_of, save):
    image = np.full((20, 30, 3), 30000, np.uint16)
    image[:, 15:] = 30100
    assert 30000 >> 8 == 30100 >> 8
    assert np.argwhere(edges_of(save(image))).tolist() == [[y, 14] for y in range(20)]


DEPTHS = {
    "16 bits": lambda image: png_of(image * np.uint16(257)),
    "12 bits in 16": lambda image: png_of(image * np.uint16(16)),
    "float 0..1": lambda image: tiff(image / np.float32(255)),
    "float 0..255": lambda image: tiff(image.astype(np.float32)),
    "int32": lambda image: tiff(image.astype(np.int32)),
}


@pytest.mark.parametrize("depth", DEPTHS)
def test_depth_does_not_change_the_edges(edges_of, depth):
    image = photograph()
    expected = edges_of(png_of(image), "--high", "p85")
    assert expected.sum() > 500
    assert np.array_equal(edges_of(DEPTHS[depth](image), "--high", "p85"), expected)
    assert edges_of(DEPTHS[depth](image)).sum() > 500


# How a camera stores an upright picture under each tag.
STORED = {
    1: lambda f: f,
    2: np.fliplr,
    3: lambda f: np.rot90(f, 2),
    4: np.flipud,
    5: lambda f: f.swapaxes(0, 1),
    6: np.rot90,
    7: lambda f: np.rot90(f, 2).swapaxes(0, 1),
    8: lambda f: np.rot90(f, -1),
}
TAGGED = {
    "JPEG": lambda f, tag: by_pillow(f, "JPEG", exif=exif(tag), quality=100),
    "PNG": lambda f, tag: by_pillow(np.dstack([f] * 3), "PNG", exif=exif(tag)),
    "WebP": lambda f, tag: by_pillow(f, "WEBP", exif=exif(tag), lossless=True),
    "TIFF": lambda f, tag: tiff(f, extratags=[(274, "H", 1, tag)]),
    "YCbCr TIFF": lambda f, tag: tiff(
        np.dstack([f, *[np.full_like(f, 128)] * 2]),
        photometric="ycbcr",
        extratags=[(274, "H", 1, tag)],
    ),
    "fax TIFF": lambda f, tag: by_pillow(f > 99, "TIFF", compression="group4", tiffinfo={274: tag}),
}


@pytest.mark.parametrize("format", TAGGED)
def test_every_orientation_gives_the_upright_map(edges_of, format):
    upright = edgecli.detect(letter()).edges
    for tag, store in STORED.items():
        data = TAGGED[format](store(letter()), tag)
        assert np.array_equal(edges_of(data), upright), tag
        assert np.array_equal(edges_of(data, "--no-orient"), edgecli.detect(store(letter())).edges)


@pytest.mark.parametrize("ink", [0, 255])
@pytest.mark.parametrize("save", [png_of, lambda logo: tiff(logo, extrasamples=["unassalpha"])])
def test_a_logo_on_transparency_gives_its_outline_alone(edges_of, ink, save):
    inside = letter(48, 40) < 99
    logo = np.dstack([noise(48, 40, 3), inside * np.uint8(255)])
    logo[inside, :3] = ink
    outline = edgecli.detect(np.where(inside, ink / 255, 0.5)).edges
    assert outline.sum() > 100
    assert np.array_equal(edges_of(save(logo)), outline)
    assert not edges_of(save(logo), "--background", ink // 255).any()


def test_hidden_colour_does_not_bleed_in_smooth(cli):
    inside = letter(48, 40) < 99
    logo = np.dstack([noise(48, 40, 3), inside * np.uint8(255)])
    logo[inside, :3] = 10, 20, 30
    save_png("logo.png", logo)
    assert cli("smooth logo.png -o out.png").code == 0
    assert np.array_equal(load_png("out.png")[inside], logo[inside])


def shuffled_palette(rgb):
    colours, indices = np.unique(rgb.reshape(-1, 3), axis=0, return_inverse=True)
    order = np.random.default_rng(0).permutation(256)
    palette = np.zeros((256, 3), np.uint8)
    palette[order[: len(colours)]] = colours
    image = Image.fromarray(order[indices].reshape(rgb.shape[:2]).astype(np.uint8))
    image.putpalette(palette.tobytes())
    return image


LAYOUTS = {
    "CMYK": lambda rgb: tiff(np.dstack([255 - rgb, 0 * rgb[..., 0]]), photometric="separated"),
    "planar": lambda rgb: tiff(rgb.transpose(2, 0, 1), photometric="rgb", planarconfig="separate"),
    "big-endian": lambda rgb: tiff(rgb * np.uint16(257), file={"byteorder": ">"}),
    "tiled BigTIFF": lambda rgb: tiff(rgb, file={"bigtiff": True}, tile=(32, 32), compression=5),
    **{
        f"palette {format}": lambda rgb, format=format: by_pillow(shuffled_palette(rgb), format)
        for format in ("PNG", "TIFF", "GIF", "BMP")
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_edges_of_an_rgb_copy(edges_of, layout):
    rgb = photograph(channels=(3,)) // 43 * 51  # 216 colours at most
    expected = edges_of(png_of(rgb), "--high", 0.1)
    assert expected.sum() > 300
    assert np.array_equal(edges_of(LAYOUTS[layout](rgb), "--high", 0.1), expected)


def test_miniswhite_and_black_ink_give_the_edges_of_a_grey_copy(edges_of):
    grey = letter()  # a clean step's edge lies on its dark side, so a negative would show
    inks = Image.frombytes("CMYK", (32, 48), np.dstack([0 * grey] * 3 + [255 - grey]).tobytes())
    expected = edges_of(png_of(grey))
    assert not np.array_equal(edges_of(png_of(255 - grey)), expected)
    assert np.array_equal(edges_of(tiff(255 - grey, photometric="miniswhite")), expected)
    assert np.array_equal(edges_of(by_pillow(inks, "TIFF")), expected)
    assert np.array_equal(edges_of(by_pillow(inks, "JPEG", quality=100)), expected)


@pytest.mark.parametrize("format", ["TIFF", "GIF", "PNG", "WEBP"])
def test_three_pages_give_three_maps(cli, format):
    frames = [np.roll(letter(48, 64), 12 * i, axis=1) for i in range(3)]
    Path("a.img").write_bytes(by_pillow(frames, format, lossless=True))
    assert cli("detect a.img --emit edges").code == 0
    assert len(list(Path("edges").glob("*.png"))) == 3
    for number, frame in enumerate(frames, 1):
        found = load_png(f"edges/a.p000{number}.edges.png")
        assert np.array_equal(found > 0, edgecli.detect(frame).edges)


def step_between_rows():
    image = np.full((40, 60), 0.25, np.float32)
    image[30:] = 0.75
    return image


@pytest.mark.parametrize("hole", [np.nan, np.inf, -np.inf])
def test_a_patch_of_nan_has_no_outline(edges_of, hole):
    image = step_between_rows()
    image[5:15, 20:40] = hole
    assert np.argwhere(edges_of(tiff(image))).tolist() == [[29, x] for x in range(60)]


def test_a_mask_has_no_outline_and_a_full_one_changes_nothing(edges_of):
    half = np.zeros((40, 60), np.uint8)
    half[:, :30] = 255
    save_png("half.png", half)
    found = edges_of(step_between_rows(), "--mask", "half.png")
    assert np.argwhere(found).tolist() == [[29, x] for x in range(30)]

    save_png("full.png", np.full((90, 120), 255, np.uint8))
    assert np.array_equal(edges_of(photograph(), "--mask", "full.png"), edges_of(photograph()))


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (2, 2)])
@pytest.mark.parametrize("save", [png_of, tiff, lambda image: by_pillow(image, "JPEG")])
def test_an_image_smaller_than_the_kernel_works(edges_of, shape, save):
    assert edges_of(save(noise(*shape))).shape == shape


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
def test_bad_files_fail_by_name_and_cause_within_4_gb(tmp_path):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))

    jpeg = by_pillow(photograph(), "JPEG")
    rows = chunk(b"IDAT", zlib.compress(bytes(1000)))
    size = jpeg.index(b"\xff\xc0") + 5
    bad = {
        "half.jpg": (jpeg[: len(jpeg) // 2], "truncated JPEG"),
        "empty.png": (b"", "the file is empty"),
        "page.png": (b"<!DOCTYPE html>\n<html><body>404</body></html>", "is an HTML page"),
        "huge.png": (png(90000, 90000, rows), "90000 × 90000 pixels is over the limit"),
        "hollow.png": (png(30000, 30000, rows, bits=16, colour_type=6), "truncated PNG"),
        "hollow.jpg": (
            jpeg[:size] + struct.pack(">HH", 30000, 30000) + jpeg[size + 4 :],
            "truncated JPEG: it has too little data",
        ),
    }
    for name, (data, _) in bad.items():
        (tmp_path / name).write_bytes(data)
    (tmp_path / "good.jpg").write_bytes(jpeg)
    # Each of these makes its library warn, or log.
    profile = chunk(b"iCCP", b"broken\0\0")
    pixel = chunk(b"IDAT", zlib.compress(bytes(99)))
    (tmp_path / "surplus.png").write_bytes(png(1, 1, profile, pixel, interlace=1))
    (tmp_path / "tags.webp").write_bytes(by_pillow(letter(), "WEBP", exif=exif(1)[:-9]))
    (tmp_path / "tags.tif").write_bytes(tiff(letter(), extratags=[(42113, "s", 0, "none")]))

    ran = run_process("detect", ".", "--emit", "edges", "-q", cwd=tmp_path, preexec_fn=cap)
    assert ran.returncode == 1
    lines = ran.stderr.decode().splitlines()
    for name, (_, cause) in bad.items():
        assert any(f"{name}: {cause}" in line for line in lines), name
    assert len(lines) == len(bad)
    written = sorted(path.name.split(".edges")[0] for path in tmp_path.glob("edges/*.png"))
    assert written == ["good", "surplus", "tags.tif", "tags.webp"]
