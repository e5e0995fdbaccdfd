"""What is particular to each format."""

import io
import struct
import tracemalloc
import zlib

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms

from edgecli import Error
from edgecli.io.read import Reading, open_image
from edgecli.io.read.formats import png_chunks
from tests.io.drawing import (
    by_pillow,
    chunk,
    exif,
    letter,
    noise,
    npy,
    pictures,
    png,
    retagged,
    samples,
    tiff,
    values,
)
from tests.support import photograph

RGB = photograph(40, 56, (3,))


def same(one, other):
    return one.dtype == other.dtype and np.array_equal(one, other)


# PNG


@given(
    st.integers(1, 150),
    st.integers(1, 110),  # Paeth's rows go 32 at a time
    st.sampled_from([(0, 1), (4, 2), (2, 3), (6, 4)]),
    st.sampled_from([8, 16]),
    st.sampled_from([3, 255]),  # small differences make ties between Paeth's three neighbours
)
def test_png_rows_are_unfiltered_as_libpng_does(width, height, colour, bits, most):
    rows = noise(height, 1 + width * colour[1] * bits // 8, most=most)
    rows[:, 0] = noise(height, most=6, seed=width).clip(0, 4)
    compressed = zlib.compress(rows.tobytes())
    parts = chunk(b"IDAT", compressed[:5]), chunk(b"IDAT", compressed[5:])
    data = png(width, height, *parts, bits=bits, colour_type=colour[0])
    assert same(samples(data), imagecodecs.png_decode(data))


def test_a_large_png_of_paeth_rows_is_unfiltered_as_libpng_does():
    for most in (255, 7):
        rows = noise(1000, 3001, most=most)
        rows[:, 0] = 4
        data = png(1000, 1000, chunk(b"IDAT", zlib.compress(rows.tobytes(), 0)), colour_type=2)
        assert same(samples(data), imagecodecs.png_decode(data))


@pytest.mark.parametrize("padding", [0, 1000, 40_000, 100_000])
def test_a_png_whose_rows_overtake_their_compressed_data_is_read_all_the_same(padding):
    """Blank rows inflate quickly. The noise after them does not, nor do empty blocks."""
    rows = np.vstack([np.zeros((700, 1001), np.uint8), noise(300, 1001)])
    rows[:, 0], packer = 0, zlib.compressobj()
    compressed = packer.compress(rows.tobytes()) + packer.flush(zlib.Z_SYNC_FLUSH)
    compressed += b"\0\0\0\xff\xff" * padding + packer.flush()
    assert same(samples(png(1000, 1000, chunk(b"IDAT", compressed))), rows[:, 1:])


def test_png_is_read_without_a_compiler(monkeypatch):
    monkeypatch.setattr(png_chunks.loops, "unfilter", None)
    assert same(samples(by_pillow(RGB, "PNG")), RGB)


def test_png_with_an_unknown_filter_or_too_few_rows_fails():
    for rows in (b"\0\1\5\1", b"\0\1"):
        with pytest.raises(Error, match="PNG"):
            samples(png(1, 2, chunk(b"IDAT", zlib.compress(rows))))


def test_a_transparent_colour_becomes_alpha():
    found = samples(by_pillow(letter(), "PNG", transparency=200))
    assert same(found, np.dstack([letter(), (letter() != 200) * np.uint8(255)]))


def test_png_may_have_its_orientation_after_its_pixels():
    data = png(2, 1, chunk(b"IDAT", zlib.compress(b"\0\1\2")), chunk(b"eXIf", exif(8)[6:]))
    assert samples(data).tolist() == [[2], [1]]


def test_an_animated_png_is_blended_and_disposed_of_in_16_bits():
    def frame(pixels, left, disposal, blended):
        control = struct.pack(">5I4xBB", 0, len(pixels), 1, left, 0, disposal, blended)
        rows = zlib.compress(b"\0" + np.array(pixels, ">u2").tobytes())
        return chunk(b"fcTL", control) + chunk(b"fdAT", bytes(4) + rows)

    full, fifth = 65535, 13107
    data = png(
        2,
        1,
        chunk(b"acTL", struct.pack(">II", 4, 0)),
        chunk(b"IDAT", zlib.compress(bytes(9))),  # the still
        frame([(1000, full), (1001, full)], 0, disposal=0, blended=0),
        frame([(6000, fifth)], 0, disposal=2, blended=1),
        frame([(7, fifth)], 1, disposal=1, blended=0),
        frame([(0, 0), (9, fifth)], 0, disposal=0, blended=1),
        bits=16,
        colour_type=4,
    )
    expected = [
        [[1000, full], [1001, full]],
        [[2000, full], [1001, full]],
        [[1000, full], [7, fifth]],
        [[1000, full], [9, fifth]],
    ]
    with open_image(data, Reading()) as file:
        assert file.pages == 4
        for page in (0, 1, 2, 3, 3, 1, 3, 0):
            assert file.picture(page).samples[0].tolist() == expected[page]


# JPEG


def test_the_luma_of_a_ycbcr_jpeg_is_its_own_y_plane():
    data = by_pillow(RGB, "JPEG")
    with Image.open(io.BytesIO(data)) as image:
        image.draft("YCbCr", image.size)
        assert same(samples(data, luma=True), np.asarray(image)[..., 0])
    assert samples(data).shape == RGB.shape


@pytest.mark.parametrize(
    "data",
    [
        by_pillow(RGB, "JPEG", keep_rgb=True, quality=100),
        by_pillow(Image.fromarray(RGB).convert("CMYK"), "JPEG", quality=100),
        bytes(imagecodecs.jpeg8_encode(RGB, lossless=True, outcolorspace="RGB")),
    ],
    ids=["RGB", "CMYK", "lossless"],
)
def test_other_jpegs_give_their_colour_even_for_luma(data):
    assert np.abs(samples(data, luma=True).astype(int) - RGB).max() <= 2  # JPEG's rounding


def test_a_12_bit_jpeg_has_its_own_white():
    data = bytes(imagecodecs.jpeg8_encode(letter() * np.uint16(16), 100, bitspersample=12))
    assert values(data) == pytest.approx(letter() / 4095 * 16, abs=1 / 4095)


def with_thumbnail(jpeg):
    block = exif(1) + by_pillow(letter(), "JPEG")
    return jpeg[:2] + b"\xff\xe1" + (len(block) + 2).to_bytes(2) + block + jpeg[2:]


JPEGS = {
    "baseline": by_pillow(RGB, "JPEG", quality=95),
    "progressive": by_pillow(RGB, "JPEG", quality=95, progressive=True),
    "restarts": by_pillow(RGB, "JPEG", quality=95, restart_marker_blocks=2),
    "thumbnail": with_thumbnail(by_pillow(RGB, "JPEG", quality=95)),
}


@pytest.mark.parametrize("kind", JPEGS)
def test_a_jpeg_cut_anywhere_fails_but_anything_may_follow_its_end(kind):
    data = JPEGS[kind]
    for length in range(4, len(data), 7):
        for padding in (b"", bytes(len(data) - length)):
            with pytest.raises(Error, match="JPEG"):
                samples(data[:length] + padding)
    assert same(samples(data + b"\xff\xda a video \xff\xd8" + data[:900]), samples(data))


@pytest.mark.parametrize("kind", ["baseline", "restarts", "thumbnail"])
@pytest.mark.parametrize("luma", [False, True])
def test_a_cut_jpeg_fails_even_with_an_end_marker(kind, luma):
    with pytest.raises(Error, match="truncated JPEG: its data runs out"):
        samples(JPEGS[kind][:-500] + b"\xff\xd9", luma=luma)


@pytest.mark.parametrize("progressive", [False, True])
def test_a_jpeg_that_really_is_grey_is_not_taken_for_a_cut_one(progressive):
    grey = np.full((33, 47, 3), 128, np.uint8)
    assert same(samples(by_pillow(grey, "JPEG", progressive=progressive, optimize=True)), grey)


def test_stray_bytes_between_a_jpegs_segments_are_skipped():
    data = JPEGS["baseline"]
    assert same(samples(data.replace(b"\xff\xc0", b"\0\0\xff\xff\xff\xc0", 1)), samples(data))


def test_an_mpo_preview_is_no_page():
    assert samples(by_pillow([RGB, RGB[:8, :8]], "MPO")).shape == RGB.shape


# TIFF


@pytest.mark.parametrize("bits", [1, 2, 4, 6, 10, 12, 14, 20, 24])
@pytest.mark.parametrize("order", ["<", ">"])
@pytest.mark.parametrize("model", ["minisblack", "miniswhite"])
def test_tiff_samples_are_divided_by_their_own_range(bits, order, model):
    most = 2**bits - 1
    stored = noise(5, 9, most=most, dtype=np.int64)
    digits = stored[..., None] >> np.arange(bits)[::-1] & 1
    packed = np.packbits(digits.reshape(5, -1), axis=1)
    data = tiff(packed, photometric=model, file={"byteorder": order})
    data = retagged(data, ImageWidth=9, BitsPerSample=bits)
    assert values(data) == pytest.approx(abs(stored / most - (model == "miniswhite")), abs=1e-12)
    if bits <= 4:
        assert (samples(data).dtype, samples(data).max()) == (np.uint8, 255)


def test_tiff_extra_samples_are_what_the_file_says():
    pixel = np.array([[[10, 20, 30, 99, 51]]], np.uint8)

    def read(*extras):
        return samples(tiff(pixel, photometric=2, planarconfig=1, extrasamples=extras))[
            0, 0
        ].tolist()

    assert read("unspecified", "unspecified") == [10, 20, 30]
    assert read("unspecified", "unassalpha") == [10, 20, 30, 51]
    assert read("unspecified", "assocalpha") == [50, 100, 150, 51]


def test_lab_is_shown_as_littlecms_shows_it():
    profiles = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    lab = ImageCms.profileToProfile(Image.fromarray(RGB), *profiles, outputMode="LAB")
    assert np.abs(samples(by_pillow(lab, "TIFF")).astype(int) - RGB).max() <= 3  # 8-bit Lab


def test_thumbnails_and_pyramid_levels_are_not_pages():
    small = RGB[::2, ::2], {"subfiletype": 1}
    found = pictures(tiff(small, RGB, small, (RGB[:9], {"subifds": 1}), small))
    assert [picture.size for picture in found] == [(40, 56), (9, 56)]
    assert samples(tiff(small)).shape == (20, 28, 3)
    with pytest.raises(Error, match="camera raw"):
        samples(tiff((small[0], {"subfiletype": 1, "subifds": 1}), RGB))


@pytest.mark.parametrize("order", "<>")
def test_an_imagej_stack_with_one_directory_has_all_its_pages(order):
    stack = noise(5, 6, 7, most=65535, dtype=np.uint16)
    data = tiff(stack, file={"imagej": True, "byteorder": order}, truncate=True, metadata={})
    assert same(np.stack([picture.samples[..., 0] for picture in pictures(data)]), stack)
    with pytest.raises(Error, match="truncated TIFF"):
        pictures(data[:-1])


def test_a_tiff_whose_tags_come_last_fails_wherever_they_are_cut():
    data = by_pillow(RGB, "TIFF", compression="packbits")  # written by libtiff
    assert int.from_bytes(data[4:8], "little") > RGB.size
    for lost in range(1, len(data) - int.from_bytes(data[4:8], "little")):
        with pytest.raises(Error, match="truncated TIFF"):
            samples(data[:-lost])


def test_a_tiff_with_a_strip_missing_or_a_circle_of_pages_fails():
    data = tiff(letter(), rowsperstrip=24)
    with pytest.raises(Error, match="never written"):
        samples(retagged(data, StripByteCounts=(768, 0)))
    with pytest.raises(Error, match="never written"):
        samples(retagged(data, ImageLength=96))
    link = 10 + 12 * data[8]
    with pytest.raises(Error, match="circle"):
        samples(data[:link] + data[4:8] + data[link + 4 :])


@pytest.mark.parametrize(
    ("tags", "words"),
    [
        ({"Compression": 6}, "old-style JPEG"),
        ({"Compression": 9}, "compression JBIG"),
        ({"PhotometricInterpretation": 32803}, "colour model CFA"),
    ],
)
def test_a_kind_of_tiff_that_is_not_read_is_named(tags, words):
    with pytest.raises(Error, match=words):
        samples(retagged(tiff(letter()), **tags))


# NPY


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(
    ("shape", "stacked"),
    [((7,), False), ((5, 6), False), ((5, 6, 4), False), ((3, 6, 5), True), ((2, 5, 6, 3), True)],
)
def test_the_shape_of_an_array_says_what_it_is(shape, stacked, order):
    array = np.asarray(noise(*shape, dtype=">f4"), order=order)
    found = [picture.samples.reshape(picture.shape) for picture in pictures(npy(array))]
    assert np.array_equal(found, array if stacked else [array])


@pytest.mark.parametrize(
    "array",
    [np.array([{}]), np.zeros(3, complex), np.zeros(3, "u1,u1"), np.array(["a"])],
    ids=["pickle", "complex", "records", "text"],
)
def test_an_array_of_other_things_is_refused(array):
    with pytest.raises(Error, match="no real numbers"):
        samples(npy(array, allow_pickle=True))


@pytest.mark.parametrize("shape", [(), (0, 5), (2, 2, 2, 5), (1,) * 5])
def test_an_array_of_another_shape_is_refused(shape):
    with pytest.raises(Error, match="an array of shape"):
        samples(npy(np.zeros(shape)))


@pytest.mark.parametrize("save", [npy, tiff, lambda stack: npy(np.asfortranarray(stack))])
def test_a_stack_is_read_a_page_at_a_time(tmp_path, save):
    stack = noise(40, 300, 300)
    (tmp_path / "stack").write_bytes(save(stack))
    pictures(save(stack[:5]))  # the imports
    tracemalloc.start()
    try:
        with open_image(str(tmp_path / "stack"), Reading()) as file:
            assert all(same(file.picture(i).samples[..., 0], stack[i]) for i in range(40))
        assert tracemalloc.get_traced_memory()[1] < stack.nbytes / 4
    finally:
        tracemalloc.stop()


# PNM


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"P1 3 1\n10 1", [0, 1, 0]),
        (b"P4\n3 2\n\xa0\x40", [[0, 1, 0], [1, 0, 1]]),
        (b"P2 # a comment, 9 9\n2#another\n1\n100\n25 #more\n100\n", [0.25, 1]),
        (b"P3 1 1 1000 1 20 300", [0.001, 0.02, 0.3]),
        (b"P5 2 1 32\n\n ", [10 / 32, 1]),  # samples that look like white space
        (b"P5\n#" + b"long" * 99 + b"\n2 1 1023\n\0\1\3\xff", [1 / 1023, 1]),
        (b"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 2\nMAXVAL 15\nENDHDR\n\3\17\6\17", [0.2, 0.4]),
        (b"Pf 1 2 -1.0\n" + struct.pack("<2f", 0.25, 0.5), [0.5, 0.25]),
        (b"PF 1 1 1\n" + struct.pack(">3f", 0.25, 0.5, 1), [0.25, 0.5, 1]),
    ],
)
def test_pnm(data, expected):
    assert values(data) == pytest.approx(np.array(expected), abs=1e-12)


def test_pnm_images_one_after_another_are_pages():
    found = pictures(b"P5 1 1 255\n\7P5 2 1 255\n\1\2\n")
    assert [picture.samples.ravel().tolist() for picture in found] == [[7], [1, 2]]


@pytest.mark.parametrize(
    "data", [b"P5 1 1 9\n\x0a", b"P5 1 1 0\n\0", b"P2 2 1 9 1 x", b"P2 1 1 255 256", b"P2 1 1 9 "]
)
def test_faulty_pnm(data):
    with pytest.raises(Error, match=r"(damaged|truncated) PNM"):
        samples(data)


# The others


@pytest.mark.parametrize("container", ["jp2", "j2k"])
@pytest.mark.parametrize(("bits", "signed"), [(12, False), (16, False), (12, True), (16, True)])
def test_jpeg_2000_keeps_deep_colour(container, bits, signed):
    levels = noise(16, 16, 3, most=2**bits - 1, dtype=np.int32)
    stored = (levels - 2 ** (bits - 1)).astype(np.int16) if signed else levels.astype(np.uint16)
    data = imagecodecs.jpeg2k_encode(stored, codecformat=container, bitspersample=bits)
    assert values(bytes(data)) == pytest.approx(levels / (2**bits - 1), abs=1e-12)


@pytest.mark.parametrize("bits", [8, 10, 12])
def test_avif_keeps_its_depth(bits):
    stored = noise(16, 24, 3, most=2**bits - 1, dtype=np.uint8 if bits == 8 else np.uint16)
    data = imagecodecs.avif_encode(stored, 100, bitspersample=bits, speed=10, numthreads=1)
    assert values(bytes(data)) == pytest.approx(stored / (2**bits - 1), abs=1e-12)


@pytest.mark.parametrize("shape", [(3, 16, 24, 3), (3, 16, 24, 4), (1, 16, 24, 1)])
def test_deep_avif_frames(shape):
    stored = noise(*shape, most=1023, dtype=np.uint16)
    data = imagecodecs.avif_encode(stored, 100, bitspersample=10, speed=10, numthreads=1)
    assert same(np.stack([picture.samples for picture in pictures(bytes(data))]), stored)


@pytest.mark.parametrize("format", ["BMP", "GIF", "JPEG2000", "PNG", "TGA", "TIFF", "WEBP"])
@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
def test_black_and_white_is_the_same_in_every_format(tmp_path, format, mode):
    image = Image.fromarray(letter() > 99).convert("L" if format + mode == "JPEG20001" else mode)
    (tmp_path / "a.tga").write_bytes(by_pillow(image, format, lossless=True))
    found = np.atleast_3d(samples(str(tmp_path / "a.tga")))
    assert found.dtype == np.uint8
    assert (found == 255 * (letter()[..., None] > 99)).all()


def test_avif_is_turned_upright():
    data = by_pillow(np.rot90(letter()), "AVIF", exif=exif(6), quality=100, speed=10)
    assert np.abs(np.atleast_3d(samples(data))[..., 0].astype(int) - letter()).max() <= 2


def test_bmp_with_ten_bits_a_channel():
    masks = struct.pack("<3I", 1023, 1023 << 10, 1023 << 20)
    header = struct.pack("<2s8xIIiiHHI20x", b"BM", 66, 40, 1, 2, 1, 32, 3)
    data = header + masks + struct.pack("<2I", 1 | 2 << 10 | 3 << 20, 1023)
    assert values(data) * 1023 == pytest.approx(np.array([[1023, 0, 0], [1, 2, 3]]), abs=0.01)


def run_length_bmp(bits, runs):
    """5 by 3 pixels. The red of each of 16 colours is its index."""
    palette = b"".join(bytes([200, 100, index, 0]) for index in range(16))
    header = struct.pack("<2s8xIIiiHHI12xI4x", b"BM", 118, 40, 5, 3, 1, bits, 8 // bits, 16)
    return header + palette + bytes.fromhex(runs)


@pytest.mark.parametrize(
    ("bits", "runs", "upward"),
    [
        (8, "0003 01020300 0207 0000 0002 0201 0309", [[1, 2, 3, 7, 7], [0] * 5, [0, 0, 9, 9, 9]]),
        (4, "0003 1230 0278 0000 0005 abcde000 0001", [[1, 2, 3, 7, 8], range(10, 15), [0] * 5]),
        (4, "0812 0000 0000 0534", [[1, 2, 1, 2, 1], [0] * 5, [3, 4, 3, 4, 3]]),
    ],
)
def test_bmp_runs_with_odd_lengths_jumps_and_gaps(bits, runs, upward):
    data = run_length_bmp(bits, runs)
    assert samples(data)[::-1].tolist() == [[[red, 100, 200] for red in row] for row in upward]
    for lost in range(1, len(data) - 118):
        with pytest.raises(Error, match="truncated BMP"):
            samples(data[:-lost])


@pytest.mark.parametrize(("meaning", "alpha"), [(0, []), (3, [40])])
def test_a_tga_s_extension_area_says_whether_it_has_alpha(tmp_path, meaning, alpha):
    data = struct.pack("<2xB9xHHBB4B", 2, 1, 1, 32, 8, 30, 20, 10, 40)
    data += struct.pack("<H492xBI4x18s", 495, meaning, len(data), b"TRUEVISION-XFILE.")
    (tmp_path / "a.tga").write_bytes(data)
    assert samples(str(tmp_path / "a.tga")).ravel().tolist() == [10, 20, 30, *alpha]


def test_tga_goes_by_its_extension_and_an_unused_fourth_byte_is_no_alpha(tmp_path):
    path = tmp_path / "a.TGA"
    for stored in (RGB, np.dstack([RGB, 0 * RGB[..., 0]])):
        path.write_bytes(by_pillow(stored, "TGA"))
        assert same(samples(str(path)), RGB)
    with pytest.raises(Error, match="not an image"):
        samples(path.read_bytes())


@pytest.mark.parametrize("format", ["GIF", "WEBP", "PNG"])
def test_frames_come_in_any_order_and_in_turn_each_is_decoded_once(format, monkeypatch):
    from imageio import v3

    frames = [np.roll(letter(), i, axis=0) for i in range(6)]
    data = by_pillow(frames, format, lossless=True)
    owner, name = (png_chunks.Header, "decode") if format == "PNG" else (v3, "imopen")
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(1) or real(*a, **k))
    with open_image(data, Reading()) as file:
        for page in range(6):
            assert same(file.picture(page).samples[..., 0], frames[page])
        assert len(calls) == (6 if format == "PNG" else 1)
        for page in (2, 2, 5, 0):
            assert same(file.picture(page).samples[..., 0], frames[page])
