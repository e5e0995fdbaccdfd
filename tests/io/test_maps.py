"""Georeferences, holes and bands, held against GDAL."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import rasterio
import tifffile
from PIL import Image
from rasterio.control import GroundControlPoint
from rasterio.transform import Affine

import edgecli
from edgecli.batch import naming
from edgecli.errors import Error
from edgecli.io import epsg
from edgecli.io.read import Reading, open_image
from edgecli.io.read.bands import parse_band, parse_nodata
from edgecli.io.read.resizing import Resize
from tests.support import photograph, public_data

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

NORTH_UP = Affine(30, 0, 500_000, 0, -20, 4_000_000)
SLANTED = Affine(17, 5, 100, 10, -8, 200)


def save_map(path, bands, mask=None, point=False, **profile):
    count, height, width = bands.shape
    profile = {"crs": "EPSG:32618", "transform": NORTH_UP} | profile
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype=bands.dtype, **profile) as f:
        f.write(bands)
        if point:
            f.update_tags(AREA_OR_POINT="Point")
        if mask is not None:
            f.write_mask(mask)
    return str(path)


def read(path, **reading):
    with open_image(str(path), Reading(**reading)) as image:
        return image.picture(0), image.metadata(0)


def present(picture):
    return np.ones(picture.size, bool) if picture.finite() is None else picture.finite()


def test_real_maps_are_read_as_gdal_reads_them():
    paths = sorted(public_data("fields").glob("r*/*.tif"))
    assert len(paths) >= 10
    for path in paths:
        picture, metadata = read(path, band="all")
        with rasterio.open(path) as theirs:
            ours = np.moveaxis(picture.samples, 2, 0)
            if "jpeg" in theirs.profile.get("compress", "").lower():  # whose decoders may differ
                assert abs(1.0 * ours - theirs.read()).mean() < 0.1, path
            else:
                assert np.array_equal(ours, theirs.read()), path
            assert np.array_equal(present(picture), theirs.dataset_mask() > 0), path
            place, points = metadata.grid.georeference, theirs.gcps[0]
            assert list(place.points) == [(p.col, p.row, p.x, p.y, p.z) for p in points]
            assert points or place.transform == pytest.approx(theirs.transform[:6], rel=1e-14)
            assert place.epsg is None or place.epsg == (theirs.crs or theirs.gcps[1]).to_epsg()


@pytest.mark.parametrize("point", [False, True])
@pytest.mark.parametrize("transform", [NORTH_UP, SLANTED])
def test_the_transform_starts_at_a_corner(tmp_path, transform, point):
    path = save_map(tmp_path / "a.tif", photograph()[None], transform=transform, point=point)
    place = read(path)[1].grid.georeference
    assert place.transform == pytest.approx(transform[:6])
    assert (place.epsg, place.unit) == (32618, "m")


@pytest.mark.parametrize("point", [False, True])
def test_control_points_follow_a_resize(tmp_path, point):
    points = [GroundControlPoint(r, c, 10 + c, 50 - r, 3) for r, c in [(0, 0), (90, 0), (30, 120)]]
    profile = {"gcps": points, "transform": None, "crs": "EPSG:4326", "point": point}
    path = save_map(tmp_path / "a.tif", photograph()[None], **profile)
    with rasterio.open(path) as theirs:
        points = theirs.gcps[0]
    place = read(path, resize=Resize(60, 30))[1].grid.georeference
    assert np.allclose(place.points, [(p.col / 2, p.row / 3, p.x, p.y, 3) for p in points])
    assert (place.transform, place.epsg, place.unit) == (None, 4326, "degree")


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_turned_pixel_keeps_its_place_and_its_size(tmp_path, orientation):
    stored = np.arange(12, dtype=np.uint8).reshape(3, 4)
    tags = [(274, "H", 1, orientation), (33550, "d", 3, (30, 20, 0)), (33922, "d", 6, [0] * 6)]
    tifffile.imwrite(tmp_path / "a.tif", stored, extratags=tags, resolution=(100, 50))
    picture, metadata = read(tmp_path / "a.tif")
    for (y, x), value in np.ndenumerate(picture.samples[..., 0]):
        row, column = divmod(int(value), 4)
        place = metadata.grid.georeference.transform(x + 0.5, y + 0.5)
        assert place == (30 * (column + 0.5), -20 * (row + 0.5))
    assert metadata.grid.size == picture.size
    assert metadata.grid.pixel_size == (
        (0.02, 0.01, "in") if orientation > 4 else (0.01, 0.02, "in")
    )


@pytest.mark.parametrize(
    ("dtype", "nodata"),
    [("u1", 0), ("u2", 65535), ("i2", -9999), ("f4", -3.4e38), ("f8", -9999.5), ("f4", np.nan)],
)
def test_no_data_makes_holes_that_set_no_range(tmp_path, dtype, nodata):
    bands = photograph()[None].astype(dtype)
    bands[:, 20:50, :40] = nodata
    path = save_map(tmp_path / "a.tif", bands, nodata=nodata)
    picture = read(path, range="auto")[0]
    with rasterio.open(path) as theirs:
        assert np.array_equal(present(picture), theirs.dataset_mask() > 0)
        values = theirs.read(masked=True)
    assert (picture.black, picture.white) == (values.min(), values.max())
    assert np.array_equal(picture.rows(np.array([0, 30])).finite(), present(picture)[[0, 30]])

    small = read(path, resize=Resize(60))[0]
    assert np.array_equal(present(small)[:, :19], present(picture)[::2, :38:2])
    assert values.min() <= small.samples[present(small)].min()
    assert small.samples[present(small)].max() <= values.max()


def test_the_value_can_be_given_or_ignored(tmp_path):
    bands = np.array([[[0, 1, 0]], [[0, 1, 5]], [[0, 1, 0]]], np.uint8)
    path = save_map(tmp_path / "a.tif", bands, nodata=0)
    assert read(path)[0].finite().tolist() == [[False, True, True]]  # pure green is no hole
    assert read(path, nodata=1.0)[0].finite().tolist() == [[True, False, True]]
    assert read(path, nodata="none")[0].finite() is None
    assert read(path, nodata=-1.0)[0].finite() is None


def test_an_internal_mask_makes_holes(tmp_path):
    mask = photograph(seed=1) > 120
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True):
        path = save_map(tmp_path / "a.tif", photograph()[None], mask=mask)
    assert np.array_equal(read(path)[0].finite(), mask)


@pytest.mark.parametrize("layout", [{"tiled": True, "blockxsize": 32}, {}])
def test_absent_tiles_and_strips_are_holes(tmp_path, layout):
    bands = photograph()[None]
    bands[:, 32:64, : 64 if layout else None] = 0
    path = save_map(tmp_path / "a.tif", bands, sparse_ok=True, blockysize=32, **layout)
    assert np.array_equal(read(path)[0].finite(), bands[0] > 0)


def test_no_data_in_a_palette_is_an_index(tmp_path):
    colours = np.zeros((3, 256), np.uint16)
    colours[0, 2] = 65535
    tags = [(42113, "s", 0, "1")]
    tifffile.imwrite(tmp_path / "a.tif", np.uint8([[0, 1, 2]]), colormap=colours, extratags=tags)
    with open_image(str(tmp_path / "a.tif"), Reading()) as image:
        assert image.picture(0).finite().tolist() == [[True, False, True]]
        assert image.picture(0, indices=True).samples.ravel().tolist() == [0, 1, 2]


@pytest.mark.parametrize("interleave", ["pixel", "band"])
def test_bands_are_counted_as_gdal_counts_them(tmp_path, interleave):
    bands = np.moveaxis(photograph(channels=[6]), 2, 0)
    path = save_map(tmp_path / "a.tif", bands, interleave=interleave)
    for band, expected in [(None, [0]), ((4,), [3]), ((4, 2), [3, 1]), ("all", range(6))]:
        planes = read(path, band=band)[0].planes("luma", 0.5)
        assert np.allclose(255 * planes, bands[list(expected)], atol=1e-4)
    with pytest.raises(Error, match="has no band 7: it has 6"):
        read(path, band=(1, 7))
    with pytest.raises(Error, match="known as green; pick one with --band"):
        read(path)[0].planes("green", 0.5)


@pytest.mark.parametrize("text", ["0", "", "1,,2", "red", "1.5", "-1"])
def test_a_band_is_a_number_from_one(text):
    with pytest.raises(Error, match="band must be all, or numbers from 1"):
        parse_band(text)


def test_no_data_is_a_number_or_none():
    assert [parse_nodata(given) for given in ("-1e3", 0, "None")] == [-1000, 0, "none"]
    with pytest.raises(Error, match="nodata must be a number or none"):
        parse_nodata("black")


@pytest.mark.parametrize("band", [1, "all"])
def test_the_one_band_of_a_signal_is_one_row(tmp_path, band):
    signal = np.linspace(0, 1, 9, dtype=np.float32)
    np.save(tmp_path / "signal.npy", signal)
    assert edgecli.read(tmp_path / "signal.npy", band=band).tolist() == [signal.tolist()]


def georeference_with(tmp_path, keys):
    directory = [1, 1, 0, len(keys), *(n for key in sorted(keys) for n in (key, 0, 1, keys[key]))]
    tags = [(33550, "d", 3, (2, 2, 0)), (33922, "d", 6, [0] * 6)]
    tags += [(34735, "H", len(directory), directory)]
    tifffile.imwrite(tmp_path / "a.tif", photograph(8, 8), extratags=tags)
    return read(tmp_path / "a.tif")[1].grid.georeference


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({1024: 32767, 2048: 4326, 3076: 9001}, (None, "m")),  # ArcGIS's Mollweide
        ({1024: 1, 2048: 4326, 3072: 32767}, (None, None)),
        ({2048: 4326, 3076: 9001}, (None, "m")),
        ({1024: 1, 3072: 32618, 3076: 9002}, (None, "ft")),  # UTM, but in feet
        ({1024: 1, 3072: 2263, 3076: 9001}, (None, "m")),  # Long Island, but in metres
        ({1024: 1, 3072: 2263, 3076: 9003}, (2263, "us-ft")),
        ({1024: 1, 3072: 2263}, (2263, None)),
        ({1024: 2, 2048: 4326, 2054: 9101}, (None, None)),  # radians
        ({1024: 2, 2048: 4807, 2054: 9105}, (4807, None)),  # its own grads
        ({1024: 2, 2048: 4326, 2054: 9102, 3076: 9001}, (4326, "degree")),
    ],
)
def test_a_code_is_given_only_if_it_says_all(tmp_path, keys, expected):
    place = georeference_with(tmp_path, keys)
    assert (place.epsg, place.unit) == expected


def test_the_units_of_codes_are_those_of_proj():
    codes = [*range(2000, 10_600, 29), *range(20_000, 32_767, 29), 4326, 4807]
    with rasterio.Env(OSR_USE_NON_DEPRECATED=False):
        for code in codes:
            with suppress(rasterio.errors.CRSError):
                system = rasterio.CRS.from_epsg(code)
                if system.to_wkt().startswith(("PROJCS", "GEOGCS")):
                    assert epsg.is_geographic(code) == system.is_geographic, code
                    size = {9001: 1, 9002: 0.3048, 9003: 1200 / 3937}.get(epsg.unit_of(code))
                    assert size is None or size == pytest.approx(system.units_factor[1], 1e-9)


@pytest.mark.parametrize(
    ("name", "sidecar"),
    [
        ("a.tif", "a.tfw"),
        ("a.png", "a.pgw"),
        ("a.jpeg", "a.JGW"),
        ("a.png", "a.pngw"),
        ("a.bmp", "a.wld"),
    ],
)
def test_a_world_file_places_a_picture_as_in_gdal(tmp_path, name, sidecar):
    Image.fromarray(photograph()).save(tmp_path / name)
    (tmp_path / sidecar).write_text("2,5\r\n0.5\r\n\r\n0.25\r\n-2\r\n500001\r\n4099999\r\n")
    place = read(tmp_path / name)[1].grid.georeference
    assert place.transform(0.5, 0.5) == (500_001, 4_099_999)
    with rasterio.open(tmp_path / name) as theirs:
        assert place.transform == theirs.transform[:6]


@pytest.mark.parametrize("sidecar", ["7.pgw", "7.PNGW", "7.wld", "7.png.aux.xml"])
def test_one_sidecar_is_found_among_many_pictures(cli, sidecar):
    Path("in").mkdir()
    for number in range(naming.MANY):
        Image.fromarray(photograph(8, 8)).save(f"in/{number}.png")
    command = "detect in --format tiff --emit edges --resume"
    assert cli(command).code == 0
    pam = "<PAMDataset><GeoTransform>9,2,0,31,0,-2</GeoTransform></PAMDataset>"
    Path("in", sidecar).write_text(pam if "xml" in sidecar else "2\n0\n0\n-2\n10\n30\n")
    assert f"1 done, {naming.MANY - 1} skipped" in cli(command).err
    with rasterio.open("edges/7.edges.tiff") as written:
        assert written.transform == Affine(2, 0, 9, 0, -2, 31)


def test_which_source_wins(tmp_path):
    path = save_map(tmp_path / "a.tif", photograph()[None], nodata=7)
    (tmp_path / "a.tfw").write_text("1\n0\n0\n-1\n0\n0\n")
    for content in (
        "",
        "<SRS>EPSG:4326</SRS>",
        "<GeoTransform>1,2,0,3,0,-4</GeoTransform>",
        '<PAMRasterBand band="1"><NoDataValue>0</NoDataValue></PAMRasterBand>',
    ):
        Path(f"{path}.aux.xml").write_text(f"<PAMDataset>{content}</PAMDataset>")
        metadata = read(path)[1]
        with rasterio.open(path) as theirs:
            assert metadata.grid.georeference[:3] == (
                theirs.transform[:6],
                (),
                theirs.crs.to_epsg(),
            )
            assert metadata.nodata == theirs.nodata


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        ("EPSG:32618", (32618, "m")),
        ("EPSG:4326", (4326, "degree")),
        ("EPSG:2263+5703", (2263, "us-ft")),
        ("ESRI:54009", (None, "m")),
    ],
)
def test_gdal_s_sidecars_give_a_system_and_holes(cli, system, expected):
    bands, mask = photograph()[None], photograph(seed=1) > 120
    profile = {"dtype": "uint8", "crs": system, "transform": NORTH_UP}
    with rasterio.open("a.png", "w", "PNG", 120, 90, 1, **profile) as file:
        file.write(bands)
        file.write_mask(mask)
    picture, metadata = read("a.png")
    assert metadata.grid.georeference[:4] == (NORTH_UP[:6], (), *expected)
    assert np.array_equal(picture.finite(), mask)
    assert cli("smooth a.png -o b.tif").code == 0
    with rasterio.open("b.tif") as ours:
        assert (ours.transform, ours.crs) == (
            NORTH_UP,
            rasterio.CRS.from_string(system[:10].strip("+")),
        )
        assert np.array_equal(ours.dataset_mask() > 0, mask)


@pytest.mark.parametrize("mode", ["L", "P"])
def test_a_sidecar_s_no_data_is_a_stored_value(tmp_path, mode):
    picture = Image.fromarray(np.uint8([[0, 1, 2]]))
    if mode == "P":
        picture.putpalette([1, 1, 1, 9, 9, 9, 0, 0, 0])
    picture.save(tmp_path / "a.png")
    band = '<PAMRasterBand band="1"><NoDataValue>1.0E+00</NoDataValue></PAMRasterBand>'
    (tmp_path / "a.png.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    assert read(tmp_path / "a.png")[0].finite().tolist() == [[True, False, True]]
    assert read(tmp_path / "a.png", nodata="none")[0].finite() is None


@pytest.mark.parametrize("sidecar", ["a.pgw", "a.png.aux.xml", "a.png.msk"])
def test_a_sidecar_is_resumed_by_and_a_faulty_one_is_named(cli, sidecar):
    Image.fromarray(photograph()).save("a.png")
    cli("detect a.png")
    for content in "1\n2\n", "3\n4\n":
        Path(sidecar).write_text(content)
        ran = cli("detect a.png --resume")
        assert (ran.code, f"passed over {sidecar}, which is faulty" in ran.err) == (0, True)
        assert "1 skipped" in cli("detect a.png --resume").err
