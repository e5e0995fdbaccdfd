import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import special

import edgecli
from tests.support import files_in, photograph, save_png


def svg_paths(name):
    """The points of each path, and whether it is closed."""
    paths = [path.get("d") for path in ElementTree.parse(name).getroot()]
    numbers = (np.array(re.findall(r"[\d.]+", path), float) for path in paths)
    return [(n.reshape(-1, 2), path.endswith("Z")) for n, path in zip(numbers, paths, strict=True)]


def test_each_format_holds_the_librarys_contours(cli):
    save_png("a.png", photograph())
    assert cli("detect a.png --emit svg,csv,json --simplify 0").code == 0
    assert set(files_in("edges")) == {"a.contours.svg", "a.contours.csv", "a.contours.json"}
    expected = edgecli.detect("a.png").contours()
    assert {contour.closed for contour in expected} == {True, False}

    document = json.loads(Path("edges/a.contours.json").read_text())
    table = np.genfromtxt("edges/a.contours.csv", delimiter=",", names=True)
    assert (document["width"], document["height"]) == (120, 90)
    assert table.dtype.names == ("contour", "x", "y", "strength", "direction")
    written = zip(expected, document["contours"], svg_paths("edges/a.contours.svg"), strict=True)
    for number, (contour, listed, (drawn, closed)) in enumerate(written):
        rows = table[table["contour"] == number]
        assert contour.closed == listed["closed"] == closed
        for points in listed["points"], np.c_[rows["x"], rows["y"]], drawn - 0.5:
            assert np.array(points) == pytest.approx(contour.points, abs=6e-4)
        assert rows["strength"] == pytest.approx(contour.strength, rel=1e-5)
        assert rows["direction"] == pytest.approx(contour.direction, abs=6e-5)


def test_a_step_is_one_stroke_between_its_columns(cli):
    save_png("a.png", np.uint8([[0] * 12 + [255] * 18] * 20))
    assert cli("detect a.png -o out.svg").code == 0
    root = ElementTree.parse("out.svg").getroot()
    assert (root.get("viewBox"), root.get("fill")) == ("0 0 30 20", "none")
    assert [points.tolist() for points, _ in svg_paths("out.svg")] == [[[12, 19.5], [12, 0.5]]]


def test_no_edges_give_valid_empty_files(cli):
    save_png("a.png", np.zeros((5, 7), np.uint8))
    assert cli("detect a.png --emit svg,csv,json").code == 0
    files = files_in("edges")
    assert json.loads(files["a.contours.json"]) == {"width": 7, "height": 5, "contours": []}
    assert files["a.contours.csv"] == b"contour,x,y,strength,direction\n"
    assert svg_paths("edges/a.contours.svg") == []
    assert cli("detect a.png --emit csv -o -").out == "contour,x,y,strength,direction\n"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--emit edges,csv --no-thin", "--no-thin"),
        ("-o out.svg --no-thin", "--no-thin"),
        ("-o out.svg --emit csv", "written as csv, not as svg"),
        ("-o out.png --emit svg", "written as svg, not as png"),
        ("-o out.json --emit edges", "cannot be written as json"),
        ("--emit csv --name {stem}.svg", "written as csv, not as svg"),
        ("--emit svg --simplify -1", "--simplify must be from 0"),
        ("--emit svg --simplify nan", "--simplify must be from 0"),
    ],
)
def test_refusals(cli, options, cause):
    save_png("a.png", photograph())
    ran = cli(f"detect a.png {options}")
    assert (ran.code, list(files_in("."))) == (2, ["a.png"])
    assert cause in ran.err


def save_disc(name, grid, **options):
    """A disc of 20 mm, whose centre is 12 mm from that of the first pixel along each axis."""
    x, y = (np.arange(24 * n / 25.4) * 25.4 / n - 12 for n in grid)
    disc = special.ndtr((np.hypot(x, y[:, None]) - 10) / 0.1)
    Image.fromarray(np.uint8(np.rint(255 * disc))).save(name, **options)


def csv_points(name):
    return np.loadtxt(name, delimiter=",", skiprows=1)[:, 1:3]


@pytest.mark.parametrize(("unit", "millimetres"), [("mm", 1), ("um", 1e-3), ("in", 25.4)])
@pytest.mark.parametrize(
    ("name", "dpi"), [("a.png", (300, 300)), ("a.tif", (300, 200)), ("a.jpg", (300, 300))]
)
def test_a_scanned_disc_has_its_true_size(cli, name, dpi, unit, millimetres):
    save_disc(name, dpi, **{"dpi": dpi} | ({"quality": 95} if name == "a.jpg" else {}))
    assert (
        cli(f"detect {name} --emit csv,json,svg --units {unit} --high 0.2 --simplify 0").code == 0
    )
    points = csv_points("edges/a.contours.csv")
    assert np.hypot(*(points * millimetres - 12).T) == pytest.approx(10, abs=0.005)

    document = json.loads(Path("edges/a.contours.json").read_text())
    assert document["units"] == unit
    assert document["width"] * millimetres == pytest.approx(24, abs=0.1)
    assert np.array_equal(document["contours"][0]["points"], points)

    root = ElementTree.parse("edges/a.contours.svg").getroot()
    width, height = root.get("viewBox").split()[2:]
    shown, length = ("in", 25.4) if unit == "in" else ("mm", 1)
    assert (root.get("width"), root.get("height")) == (width + shown, height + shown)
    ((drawn, _),) = svg_paths("edges/a.contours.svg")
    assert np.ptp(drawn, axis=0) * length == pytest.approx([20, 20], abs=0.01)


@pytest.mark.parametrize("size", ["300x200dpi", "84.6667 x 127 µm", "0.0846667x.127MM"])
@pytest.mark.parametrize("more", ["", "--resize 120x150", "--scale 0.5"])
def test_a_given_pixel_size_overrides_the_files(cli, size, more):
    save_disc("a.png", (300, 200), dpi=(72, 72))
    assert cli(*f"detect a.png -o a.csv --units mm {more}".split(), "--pixel-size", size).code == 0
    assert np.hypot(*(csv_points("a.csv") - 12).T) == pytest.approx(10, abs=0.02)


@pytest.mark.parametrize(
    "more", ["", "--resize 100", "--resize 800x50", "--resize 100 --scale 0.5"]
)
def test_lengths_run_from_the_centre_of_the_inputs_first_pixel(cli, more):
    save_png("a.png", np.tile(np.uint8([60, 200]).repeat(200), (200, 1)))
    assert cli(f"detect a.png -o a.csv --units mm --pixel-size 1mm {more}").code == 0
    assert csv_points("a.csv")[:, 0] == pytest.approx(199.5, abs=0.01)


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.webp", "a.avif", "a.tif"])
def test_a_turned_file_has_its_upright_size_in_units(cli, name):
    exif = Image.Exif()
    exif[274] = 6
    Image.new("RGB", (400, 200)).save(name, exif=exif)
    assert cli(f"detect {name} --resize 100x100 --units mm --pixel-size 1mm -o a.json").code == 0
    document = json.loads(Path("a.json").read_text())
    assert (document["width"], document["height"]) == (200, 400)


def test_widths_and_directions_follow_pixels_that_are_not_square(cli):
    y, x = np.indices((100, 100)) - 49.5
    away = abs(2 * x + y) / 2**0.5  # from a line at 45°, on pixels of 2 × 1 mm
    np.save("a.npy", special.ndtr((6 - away) / 0.8))
    assert cli("detect a.npy --op line --units mm --pixel-size 2x1mm -o a.csv").code == 0
    table = np.genfromtxt("a.csv", delimiter=",", names=True)
    assert np.median(table["width"]) == pytest.approx(12, rel=0.03)
    assert np.median(table["direction"]) == pytest.approx(np.pi / 4, abs=0.1)


@pytest.mark.parametrize(
    "options",
    ["--units mm", "--units ft", *(f"--pixel-size {n}" for n in ("3", "0mm", "-1um", "1e999dpi"))],
)
def test_a_size_that_is_missing_or_bad_is_named_and_nothing_is_written(cli, options):
    save_png("a.png", photograph())
    outcome = cli(f"detect a.png --emit edges,csv {options}")
    assert outcome.code
    assert ("--units" if "ft" in options else "--pixel-size") in outcome.err
    assert not files_in("edges")


def square_and_its_outline():
    image = np.zeros((20, 30), np.uint8)
    image[4:9, 10:17] = 1
    sides = [
        [(x, y) for x in range(10, 18) for y in (4, 9)],
        [(x, y) for x in (10, 17) for y in range(5, 9)],
    ]
    return image, np.concatenate(sides)


def only_line(name):
    document = json.loads(Path(name).read_text())
    (feature,) = document["features"]
    assert feature["geometry"]["type"] == "LineString"
    first, *others = feature["geometry"]["coordinates"]
    assert first == others[-1]
    return document, np.array(sorted(others))


def test_geojson_counts_pixels_from_their_corners(cli):
    image, outline = square_and_its_outline()
    save_png("a.png", image)
    assert cli("detect a.png --op labels --emit geojson --units mm").code == 0
    document, points = only_line("edges/a.contours.geojson")
    assert "crs" not in document
    assert points.tolist() == sorted(outline.tolist())


GRID = np.array([[8, 6.01, 500_000], [6, -8, 4_000_000]])  # rotated


def save_geotiff(image, code, placing):
    keys = 1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, code
    tifffile.imwrite("a.tif", image, extratags=[placing, (34735, "H", len(keys), keys)])


def control_points(error=0):
    corners = (0, 0), (30, 0), (0, 20), (30, 20)
    ties = np.array([[*corner, 0, *GRID @ [*corner, 1], 0] for corner in corners])
    ties[0, 3] += error
    return 33922, "d", ties.size, ties.ravel()


MATRIX = 34264, "d", 16, [*np.insert(GRID, 2, 0, axis=1).ravel(), *[0] * 7, 1]


@pytest.mark.parametrize("placing", [MATRIX, control_points()])
def test_geojson_of_a_map_is_in_its_reference_system(cli, placing):
    image, outline = square_and_its_outline()
    save_geotiff(image, 32618, placing)
    assert cli("detect a.tif --op labels -o a.geojson").code == 0
    document, points = only_line("a.geojson")
    assert document["crs"]["properties"]["name"] == "urn:ogc:def:crs:EPSG::32618"
    expected = sorted((outline @ GRID[:, :2].T + GRID[:, 2]).tolist())
    assert points == pytest.approx(np.array(expected), abs=0.01)


def test_a_map_that_geojson_cannot_describe_is_not_passed_off(cli):
    image, _ = square_and_its_outline()
    save_geotiff(image, 32767, MATRIX)
    assert "EPSG" in cli("detect a.tif --op labels -o a.geojson").err
    assert only_line("a.geojson")[0]["crs"] is None
    save_geotiff(image, 32618, control_points(error=50))
    assert "control points" in cli("detect a.tif --op labels --emit edges,geojson").err
    assert not files_in("edges")


def test_labels_are_a_palettes_indices(cli):
    image, outline = square_and_its_outline()
    indexed = Image.fromarray(image)
    indexed.putpalette([9] * 6)
    indexed.save("a.png")
    assert cli("detect a.png --op labels -o a.geojson").code == 0
    assert len(only_line("a.geojson")[1]) == len(outline)
