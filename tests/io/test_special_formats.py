"""DICOM, FITS, OpenEXR, HEIC, JPEG XL, Radiance and video, on files that their libraries wrote."""

import json
import struct
from pathlib import Path

import imagecodecs
import numpy as np
import OpenEXR
import pi_heif
import pydicom
import pytest
from astropy.io import fits
from pydicom import uid
from pydicom.encaps import encapsulate

from edgecli.errors import Error
from edgecli.io.read import Reading, open_image, recognise
from tests.io.drawing import save_video
from tests.support import files_in, photograph, public_data, run_process, save_png

GREY, COLOUR = photograph(48, 64), photograph(48, 64, [3])


def pictures(path, **reading):
    with open_image(str(path), Reading(**reading)) as image:
        return [image.picture(number) for number in image.numbers]


def samples(path, **reading):
    return np.squeeze([picture.samples for picture in pictures(path, **reading)])


def save_dicom(path, values=GREY, model="MONOCHROME2", bits=8, coded=None, **attributes):
    data = pydicom.Dataset()
    data.SOPClassUID, data.PatientName = uid.SecondaryCaptureImageStorage, "Doe^Jane"
    data.set_pixel_data(values, model, bits)
    data.update(attributes)
    if coded:
        data.file_meta.TransferSyntaxUID, frames = coded
        data.PixelData = encapsulate(frames) if frames else data.PixelData
    data.save_as(path, enforce_file_format=True)


def save_fits(path, values=GREY):
    fits.writeto(path, values)


def save_exr(path, channels=None):
    channels = channels or {"Y": np.float32(GREY / 255)}
    OpenEXR.File({}, {k: v.copy() for k, v in channels.items()}).write(str(path))


WRITERS = {
    "dcm": save_dicom,
    "ls.dcm": lambda p: save_dicom(
        p, coded=(uid.JPEGLSLossless, [imagecodecs.jpegls_encode(GREY)])
    ),
    "fits": save_fits,
    "exr": save_exr,
    "jxl": lambda path: Path(path).write_bytes(imagecodecs.jpegxl_encode(COLOUR)),
    "hdr": lambda path: Path(path).write_bytes(imagecodecs.rgbe_encode(np.float32(COLOUR))),
    "mp4": save_video,
    "mkv": save_video,
    "avi": save_video,
    "heic": lambda path: Path(path).write_bytes(
        (public_data("fields") / "pillow-heif/zPug_3.heic").read_bytes()
    ),
}


@pytest.mark.parametrize("extension", WRITERS)
def test_cut_and_oversized_files_fail_and_print_nothing(tmp_path, capfd, extension):
    path = tmp_path / f"a.{extension}"
    WRITERS[extension](path)
    assert pictures(path)
    with pytest.raises(Error, match="over the limit of 1,000"):
        pictures(path, max_pixels=1000)
    whole = path.read_bytes()
    capfd.readouterr()
    for share in 0.06, 0.1, 0.2, 0.4, 0.6:
        path.write_bytes(whole[: max(int(share * len(whole)), 140)])
        with pytest.raises(Error, match=r"truncated|damaged"):
            pictures(path)
    assert capfd.readouterr() == ("", "")


def test_real_dicom_is_read_as_pydicom_reads_it():
    folder = public_data("fields") / "pydicom"
    for path in sorted(set(folder.glob("*.dcm")) - {folder / "rtplan.dcm"}):
        data = pydicom.dcmread(path)
        expected = pydicom.pixels.apply_modality_lut(data.pixel_array, data)
        if data.PhotometricInterpretation == "PALETTE COLOR":
            expected = pydicom.pixels.apply_color_lut(expected, data)
        assert np.array_equal(samples(path), expected), path
    with pytest.raises(Error, match="no pixels: RT Plan"):
        pictures(folder / "rtplan.dcm")


def test_real_heic_is_read_as_libheif_reads_it():
    for name in "RGBA_8__29x100.heif", "RGB_10__128x128.heif", "zPug_3.heic":
        path = public_data("fields") / "pillow-heif" / name
        for ours, theirs in zip(pictures(path), pi_heif.open_heif(path), strict=True):
            shown = 255 / ours.white * ours.samples
            assert abs(shown - np.atleast_3d(theirs)).max() <= (
                0 if ours.white == 255 else 3
            )  # rounding


def test_dicom_is_rescaled_and_shown_the_right_way_round(tmp_path):
    path, deep = tmp_path / "a", GREY.astype(np.uint16) * 16
    save_dicom(path, deep, bits=12, RescaleSlope=2, RescaleIntercept=-1024)
    assert np.array_equal(samples(path), 2.0 * deep - 1024)
    save_dicom(path, np.array([deep, deep // 2]), "MONOCHROME1", 12, PixelSpacing=[0.5, 0.25])
    assert np.array_equal(samples(path), [4095 - deep, 4095 - deep // 2])
    with open_image(str(path), Reading()) as image:
        assert (image.picture(1).white, image.metadata(1).grid.pixel_size) == (
            4095,
            (0.25, 0.5, "mm"),
        )


@pytest.mark.parametrize("syntax", ["JPEGLosslessSV1", "JPEGLSLossless", "JPEG2000Lossless"])
@pytest.mark.parametrize("dtype", [np.uint16, np.int16])
def test_compressed_dicom(tmp_path, syntax, dtype):
    frames = (np.array([GREY, GREY // 2], int) * 16 - 2048 * (dtype is np.int16)).astype(dtype)
    encode = {
        "JPEGLosslessSV1": lambda f: imagecodecs.jpeg8_encode(
            f.view("u2") & 4095, lossless=True, bitspersample=12
        ),
        "JPEGLSLossless": lambda f: imagecodecs.jpegls_encode(f.view("u2")),
        "JPEG2000Lossless": lambda f: imagecodecs.jpeg2k_encode(f, codecformat="j2k"),
    }[syntax]
    coded = getattr(uid, syntax), [bytes(encode(frame)) for frame in frames]
    save_dicom(tmp_path / "a.dcm", frames, bits=12, coded=coded)
    assert np.array_equal(samples(tmp_path / "a.dcm"), frames)


def test_deflated_and_lossy_dicom(tmp_path):
    path = tmp_path / "a.dcm"
    save_dicom(path, coded=(uid.DeflatedExplicitVRLittleEndian, None))
    assert np.array_equal(samples(path), GREY)
    jpeg = imagecodecs.jpeg8_encode(COLOUR, 95)
    save_dicom(path, COLOUR, "YBR_FULL", coded=(uid.JPEGBaseline8Bit, [jpeg]))
    assert abs(samples(path) - imagecodecs.jpeg8_decode(jpeg).astype(int)).max() <= 1
    save_dicom(path, COLOUR[:8], "YBR_FULL", coded=(uid.JPEGBaseline8Bit, [jpeg]))
    with pytest.raises(Error, match="a frame has two sizes"):
        pictures(path)


def test_no_patient_s_name_reaches_an_output(cli):
    save_dicom("a.dcm", PixelSpacing=[0.5, 0.5])
    assert cli("smooth a.dcm -o out/a.tif").code == cli("smooth a.dcm -o out/a.png").code == 0
    assert b"Doe" in Path("a.dcm").read_bytes()
    assert not any(b"Doe" in content for content in files_in("out").values())


@pytest.mark.parametrize("dtype", ["u1", "i2", "u2", "u4", "f4", "f8"])
def test_fits_has_its_first_row_at_the_bottom(tmp_path, dtype):
    cube = np.array([GREY, GREY // 2], dtype)
    save_fits(tmp_path / "a.fits", cube)
    assert samples(tmp_path / "a.fits").dtype == dtype
    assert np.array_equal(samples(tmp_path / "a.fits"), cube[:, ::-1])


def test_fits_scaling_blanks_and_extensions(tmp_path):
    scaled = fits.ImageHDU(np.int16([[1, -99], [3, 4]]))
    scaled.header.update(BSCALE=0.5, BZERO=10, BLANK=-99, ROWORDER="TOP-DOWN")
    units = [fits.PrimaryHDU(), scaled, fits.CompImageHDU(GREY.astype(np.uint16))]
    fits.HDUList(units).writeto(tmp_path / "a.fits")
    first, second = pictures(tmp_path / "a.fits")
    assert first.finite().tolist() == [[True, False], [True, True]]
    assert first.samples[first.finite()].ravel().tolist() == [10.5, 11.5, 12]
    assert (first.black, first.white) == (10.5, 12)
    assert np.array_equal(second.samples[..., 0], GREY[::-1])


def test_openexr_s_alpha_and_further_channels(tmp_path):
    colour, half = np.float32(COLOUR / 255), np.full(GREY.shape, 0.5, np.float32)
    channels = dict(zip("RGB", np.moveaxis(colour / 2, 2, 0), strict=True))
    save_exr(tmp_path / "a.exr", channels | {"A": half, "Z": np.float32(GREY)})
    assert np.array_equal(samples(tmp_path / "a.exr"), np.dstack([colour, half]))
    assert np.array_equal(samples(tmp_path / "a.exr", band=(5,))[..., 0], GREY)


@pytest.mark.parametrize(
    "shape", [(48, 64), (33, 517, 3), (30, 30, 4), (1, 9000, 2), (3, 8, 16, 3)]
)
@pytest.mark.parametrize(("dtype", "bits"), [("u1", 8), ("u2", 12), ("u2", 16)])
def test_jpeg_xl(tmp_path, shape, dtype, bits):
    values = np.random.default_rng(0).integers(1, 1 << bits, shape).astype(dtype)
    options = {"lossless": True, "bitspersample": bits, "effort": 1, "usecontainer": bits == 16}
    (tmp_path / "a.jxl").write_bytes(imagecodecs.jpegxl_encode(values, **options))
    assert np.array_equal(samples(tmp_path / "a.jxl"), values.squeeze())
    assert pictures(tmp_path / "a.jxl")[0].white == (1 << bits) - 1


def test_radiance_in_every_order_of_scanning(tmp_path):
    """The pixel (m, m, m, 129) is m / 128. Y runs up the picture."""
    upright = np.uint8([[128, 144, 160], [176, 192, 208]])
    for down, rows in (b"-Y 2", upright), (b"+Y 2", upright[::-1]):
        for across, stored in (b"+X 3", rows), (b"-X 3", rows[:, ::-1]):
            for order, values in (down + b" " + across, stored), (across + b" " + down, stored.T):
                data = b"".join(bytes([m, m, m, 129]) for m in values.ravel())
                (tmp_path / "a.hdr").write_bytes(b"#?RADIANCE\n\n" + order + b"\n" + data)
                assert np.allclose(samples(tmp_path / "a.hdr")[..., 0], upright / 128, atol=0.005)


def test_damage_neither_ends_the_run_nor_spoils_its_json(tmp_path):
    save_video(tmp_path / "a.avi")
    data = bytearray((tmp_path / "a.avi").read_bytes())
    data[data.index(b"avih") + 7] = 0xFF  # a length that points before the file's start
    (tmp_path / "a.avi").write_bytes(data)
    save_exr(tmp_path / "b.exr")
    (tmp_path / "b.exr").write_bytes((tmp_path / "b.exr").read_bytes()[:-99] + bytes(99))
    ran = run_process("info", "--json", "a.avi", "b.exr", cwd=tmp_path)
    first, second = map(json.loads, ran.stdout.splitlines())
    assert (ran.returncode, first["input"]) == (1, "a.avi")
    assert second["error"] == "damaged OpenEXR: its pixels cannot be decoded"


def test_a_walk_keeps_what_it_gave_before(cli):
    save_png("in/a.png", GREY)
    save_fits("in/a.fits")
    save_video("in/film.mp4")
    fits.PrimaryHDU().writeto("in/table.fits")
    Path("in/a.hdr").write_text("ENVI\nsamples = 64\n")
    ran = cli("detect in --emit edges")
    assert (ran.code, sorted(files_in("edges"))) == (0, ["a.edges.png", "a.fits.edges.png"])
    assert "in/table.fits: is a FITS file with no image" in ran.err
    assert cli("detect in/table.fits").code == 1
    assert cli("detect in/*.mp4 --emit edges -o frames").code == 0
    assert len(files_in("frames")) == 3


def test_without_the_extra(cli, monkeypatch, request):
    save_png("in/a.png", GREY)
    save_fits("in/b.fits")
    save_dicom("in/c.dcm")
    monkeypatch.setattr(recognise, "find_spec", lambda name: None)
    recognise.is_installed.cache_clear()
    request.addfinalizer(recognise.is_installed.cache_clear)
    ran = cli("detect in")
    assert (ran.code, ran.err.count("passed over 2 files: DICOM or FITS needs")) == (0, 1)
    Path("in/d.heic").write_bytes(b"\0\0\0\x18ftypheic\0\0\0\0mif1heic")
    for name in "in", "in/c.dcm":
        ran = cli(f"detect {name}")
        assert (ran.code, "reading it needs the 'formats' extra" in ran.err) == (1, True)


def item(**attributes):
    data = pydicom.Dataset()
    data.update(attributes)
    return data


@pytest.mark.parametrize(("kind", "marker"), [("SS", -2000), ("US", 63536)])
@pytest.mark.parametrize("rescale", [{}, {"RescaleSlope": 1, "RescaleIntercept": -1024}])
def test_dicom_s_padding_is_no_data(tmp_path, kind, marker, rescale):
    path, stored = tmp_path / "a.dcm", np.int16([[-2000, -1990, -1980, 0]])
    save_dicom(path, stored, bits=16, **rescale)
    data = pydicom.dcmread(path)
    data.add_new("PixelPaddingValue", kind, marker)
    data.save_as(path)
    assert pictures(path)[0].finite().tolist() == [[False, True, True, True]]
    data.add_new("PixelPaddingRangeLimit", kind, marker + 10)
    data.save_as(path)
    (picture,) = pictures(path)
    assert picture.finite().tolist() == [[False, False, True, True]]
    assert picture.nodata == picture.samples[0, 1] == -2000 + rescale.get("RescaleIntercept", 0)
    assert pictures(path, nodata="none")[0].finite() is None
    assert pictures(path, nodata=0.0)[0].finite().tolist() == [[True, True, True, False]]


@pytest.mark.parametrize(("nodata", "hole"), [(10, 1), (250, 2), (5, 2), (245, 1)])
def test_no_data_is_dicom_s_stored_value_or_else_what_is_shown(tmp_path, nodata, hole):
    save_dicom(tmp_path / "a.dcm", np.uint8([[0, 10, 250 if nodata != 10 else 245]]), "MONOCHROME1")
    (picture,) = pictures(tmp_path / "a.dcm", nodata=float(nodata))
    assert np.flatnonzero(~picture.finite()).tolist() == [hole]


def test_monochrome1_is_inverted_after_its_table(tmp_path):
    table = item(LUTDescriptor=[4, 0, 16])
    table.add_new("LUTData", "US", [0, 100, 400, 900])
    stored = np.uint16([[0, 1, 2, 3]])
    save_dicom(tmp_path / "a.dcm", stored, "MONOCHROME1", 12, ModalityLUTSequence=[table])
    assert (65535 - samples(tmp_path / "a.dcm")).tolist() == [0, 100, 400, 900]


def test_rare_but_valid_dicom(tmp_path):
    path = tmp_path / "a.dcm"
    scans = [bytes(imagecodecs.jpegls_encode(COLOUR[..., i].copy())) for i in range(3)]
    scans = [scan[scan.index(b"\xff\xda") : -2] for scan in scans]
    planar = (
        b"\xff\xd8\xff\xf7" + struct.pack(">HBHHB", 17, 8, 48, 64, 3) + b"\1\21\0\2\21\0\3\21\0"
    )
    planar += b"".join(scan[:5] + bytes([i + 1]) + scan[6:] for i, scan in enumerate(scans))
    save_dicom(path, COLOUR, "RGB", coded=(uid.JPEGLSLossless, [planar + b"\xff\xd9"]))
    assert np.array_equal(samples(path), COLOUR)

    for coded, bits in (np.uint16(GREY), 8), (GREY, 16):
        frames = uid.JPEGLSLossless, [imagecodecs.jpegls_encode(coded)]
        save_dicom(path, np.uint16(GREY), bits=bits, coded=frames)
        assert np.array_equal(samples(path), GREY)

    lossless = imagecodecs.jpeg8_encode(COLOUR, lossless=True)
    jfif = b"\xff\xd8\xff\xe0\0\x10JFIF\0\1\1\0\0\1\0\1\0\0" + lossless[18:]
    save_dicom(path, COLOUR, "RGB", coded=(uid.JPEGLosslessSV1, [jfif]))
    assert np.array_equal(samples(path), COLOUR)

    data = pydicom.dcmread(path)
    del data.file_meta.MediaStorageSOPClassUID, data.SOPClassUID
    data.save_as(path)
    assert np.array_equal(samples(path), COLOUR)


def region(across, down, units=3):
    sides = {"PhysicalUnitsXDirection": units, "PhysicalUnitsYDirection": 3}
    return item(PhysicalDeltaX=across, PhysicalDeltaY=down, **sides)


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"ImagePlanePixelSpacing": [0.5, 0.25]}, (0.25, 0.5, "mm")),
        ({"NominalScannedPixelSpacing": [0.5, 0.25], "PixelSpacing": [0, 0]}, (0.25, 0.5, "mm")),
        (
            {"SequenceOfUltrasoundRegions": [region(1, 1, 4), region(0.025, 0.05)]},
            (0.25, 0.5, "mm"),
        ),
        ({"SequenceOfUltrasoundRegions": [region(0.1, 0.1), region(0.2, 0.2)]}, None),
    ],
)
def test_dicom_s_pixel_size(tmp_path, attributes, expected):
    save_dicom(tmp_path / "a.dcm", **attributes)
    with open_image(str(tmp_path / "a.dcm"), Reading()) as image:
        assert image.metadata(0).grid.pixel_size == expected


@pytest.mark.parametrize(
    ("names", "shown"),
    [
        ("V.Combined.R V.Combined.G V.Combined.B V.Combined.A V.AO.R V.AO.G V.AO.B", 4),
        ("lit.red lit.green lit.blue Z a.X a.Y a.Z", 3),
        ("left.Y left.A", 2),
        ("V.Depth.Z V.A", 1),
    ],
)
def test_openexr_s_first_colour_layer_is_the_picture(tmp_path, names, shown):
    values = [0.125, 0.25, 0.5, 1, 2, 3, 4] if shown > 2 else [0.5, 1]
    channels = zip(names.split(), values, strict=True)
    save_exr(tmp_path / "a.exr", {name: np.full((2, 2), v, np.float32) for name, v in channels})
    assert pictures(tmp_path / "a.exr")[0].samples[0, 0].tolist() == values[:shown]


def test_info_gives_the_offset_of_openexr_s_data_window(cli):
    header = {"dataWindow": ((10, 20), (73, 67)), "displayWindow": ((0, 0), (99, 99))}
    OpenEXR.File(header, {"Y": np.float32(GREY)}).write("a.exr")
    assert cli("info a.exr --json").lines[0]["offset"] == [10, 20]


@pytest.mark.parametrize("depth", [8, 10])
def test_avif_s_clean_aperture(tmp_path, depth):
    values = COLOUR if depth == 8 else 4 * np.uint16(COLOUR)
    data = bytearray(imagecodecs.avif_encode(values, 100, speed=10, bitspersample=depth))
    whole = imagecodecs.avif_decode(data)

    def grow(at, by):
        struct.pack_into(">I", data, at, struct.unpack_from(">I", data, at)[0] + by)

    clap = struct.pack(">I4s4IiIiI", 40, b"clap", 40, 1, 30, 1, -8, 1, 3, 1)
    links = data.index(b"ipma") - 4
    end, count = links + int.from_bytes(data[links : links + 4]), data[links + 18]
    data[links + 18] += 1
    data[links:end] = clap + data[links:end] + bytes([0x80 | count + 1])
    for name, by in (b"meta", 41), (b"iprp", 41), (b"ipco", 40), (b"ipma", 1):
        grow(data.index(name) - 4, by)
    grow(data.index(b"iloc") + 18, 41)  # where the pixels start
    (tmp_path / "a.avif").write_bytes(data)
    assert np.array_equal(samples(tmp_path / "a.avif"), whole[12:42, 4:44])


def test_a_walk_takes_packed_fits(cli):
    Path("in").mkdir()
    fits.CompImageHDU(GREY).writeto("in/a.fits.fz")
    Path("in/circuit.fz").write_text("<module/>")
    assert [line["status"] for line in cli("detect in --json").lines] == ["ok"]
