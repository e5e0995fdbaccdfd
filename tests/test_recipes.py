"""Each recipe runs from the page's own text, and gives what the page promises."""

import json
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
import rasterio
from scipy import ndimage

from tests.support import ROOT, load_png

RUNNER = runpy.run_path(str(ROOT / "docs" / "run_recipes.py"))


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recipes")
    subprocess.run([sys.executable, ROOT / "examples/draw_recipe_inputs.py", folder], check=True)
    return folder


@pytest.fixture
def follow(inputs, cli):
    shutil.copytree(inputs, ".", dirs_exist_ok=True)
    return lambda title: RUNNER["follow"](RUNNER["recipe"](title))


def share_near(edges, others, pixels=1):
    return np.mean(ndimage.maximum_filter(others, 2 * pixels + 1)[edges > 0] > 0)


def rim_of_the_red_ball(scale=1):
    y, x = np.indices((round(480 * scale), round(640 * scale))) / scale
    return abs(np.hypot(x - 190, y - 270) - 105) < 0.5


def test_every_recipe_has_a_test():
    titles = re.findall(r"(?m)^## (.*)", (ROOT / "docs/recipes.md").read_text("utf-8"))
    source = Path(__file__).read_text("utf-8")
    assert [title for title in titles if f'follow("{title}")' not in source] == []


def test_outlines(follow):
    follow("Photographs to outlines")
    for folder, share in ("detail", 0.75), ("outlines", 0.9):
        edges = load_png(f"{folder}/still_life.edges.png") == 0
        assert edges.mean() < 0.05
        assert share_near(rim_of_the_red_ball(), edges, 3) > share
    assert len(ElementTree.parse("outlines/still_life.contours.svg").getroot()) > 2


def test_controlnet_maps(follow):
    follow("A folder to ControlNet maps")
    soft, hard = (load_png(f"{folder}/still_life.png") for folder in ("softedge", "canny"))
    assert soft.shape == hard.shape == (384, 512)
    assert soft[rim_of_the_red_ball(0.8)].mean() > 128 > 4 * np.median(soft)
    assert np.unique(hard).tolist() == [0, 255]
    assert share_near(rim_of_the_red_ball(0.8), hard) > 0.4


def test_diameters(follow, capsys):
    follow("A microscope stack to micrometres")
    printed = [float(um) for um in re.findall(r"json: (.*) µm", capsys.readouterr().out)]
    assert printed == pytest.approx(np.outer([1, 1.1, 1.2], [10, 14, 12]).ravel(), abs=0.05)


def test_shores(follow):
    follow("A GeoTIFF to GeoJSON")
    shores = json.loads(Path("shores.geojson").read_text())
    points = np.vstack([feature["geometry"]["coordinates"] for feature in shores["features"]])
    with rasterio.open("scene.tif") as scene:
        assert shores["crs"]["properties"]["name"].endswith(f"::{scene.crs.to_epsg()}")
        infrared = scene.read(4) / 65535
        pixels = rasterio.transform.rowcol(scene.transform, *points.T)
    assert len(points) > 500
    assert np.mean((infrared[pixels] > 0.05) & (infrared[pixels] < 0.27)) > 0.99  # half wet


def test_plot(follow):
    follow("A scan to a plot")
    svg = ElementTree.parse("lines.svg").getroot()
    assert float(svg.get("width").removesuffix("mm")) == pytest.approx(480 / 300 * 25.4, abs=0.01)
    paths = [np.array(re.findall(r"([\d.]+),([\d.]+)", path.get("d")), float) for path in svg]
    pixels = sum(np.hypot(*np.diff(path, axis=0).T).sum() for path in paths) * 300 / 25.4
    hull, mast, sails, waves, sun = 609, 190, 545, 458, 207
    assert pixels == pytest.approx(hull + mast + sails + waves + sun, rel=0.03)


def test_golden_files(follow):
    follow("Golden files in CI")
    cv2.imwrite("photos/still_life.jpg", cv2.imread("photos/still_life.jpg")[:, ::-1])
    check = re.search(r"edgecli .*--check\n", RUNNER["recipe"]("Golden files in CI"))[0]
    with pytest.raises(RuntimeError, match="exit code 3"):
        RUNNER["follow"](f"```sh\n{check}```")


def test_the_edges_are_opencvs(follow):
    names = follow("Coming from OpenCV or scikit-image")
    grey = cv2.imread("photos/still_life.jpg", cv2.IMREAD_GRAYSCALE)
    theirs = cv2.Canny(grey, 100, 200, L2gradient=True)
    ours = load_png("as-opencv/still_life.edges.png")
    assert np.array_equal(ours, names["as_opencv"])
    assert min(share_near(ours, theirs), share_near(theirs, ours)) > 0.9


def test_the_edges_are_scikit_images(follow):
    feature = pytest.importorskip("skimage.feature", reason="needs the bench extra")
    follow("Coming from OpenCV or scikit-image")
    grey = cv2.imread("photos/still_life.jpg", cv2.IMREAD_GRAYSCALE) / 255
    theirs = feature.canny(grey, sigma=2, low_threshold=0.15, high_threshold=0.3)
    ours = load_png("as-skimage/still_life.edges.png")
    assert min(share_near(ours, theirs), share_near(theirs, ours)) > 0.9
