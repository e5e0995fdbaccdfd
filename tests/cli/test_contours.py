import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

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
