"""Draw the inputs of docs/recipes.md: python draw_recipe_inputs.py FOLDER"""

import sys
from pathlib import Path

import numpy as np
import tifffile
from draw_images import expose, still_life
from PIL import Image, ImageDraw
from scipy import ndimage

MICROMETRES_PER_PIXEL = 0.325
NUCLEI = [(60, 55, 10), (170, 70, 14), (95, 135, 12)]  # x and y in pixels, diameter in µm
GROWTH = 1, 1.1, 1.2  # from frame to frame


def photographs(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    Image.fromarray(still_life()).save(folder / "still_life.jpg", quality=92)


def time_lapse(path: Path) -> None:
    """Three frames in two channels, of which the second shows round nuclei that grow."""
    y, x = np.indices((192, 256))
    frames = []
    for growth in GROWTH:
        bodies, nuclei = np.zeros((2, *x.shape))
        for column, row, diameter in NUCLEI:
            radius = growth * diameter / MICROMETRES_PER_PIXEL / 2
            distance = np.hypot(x - column, y - row)
            bodies += np.exp(-((distance / (2 * radius)) ** 2))
            nuclei += np.clip(radius + 0.5 - distance, 0, 1)
        frames.append([expose(0.01 + 0.03 * c, 1, 0.002, np.uint16) for c in (bodies, nuclei)])
    size = {f"PhysicalSize{axis}": MICROMETRES_PER_PIXEL for axis in "XY"}
    tifffile.imwrite(path, np.array(frames), ome=True, metadata={"axes": "TCYX", **size})


def satellite_scene(path: Path) -> None:
    """Four bands of 10 m pixels with a corner missing. Lakes are dark in the fourth, infrared."""
    y, x = np.indices((240, 320))
    terrain = ndimage.gaussian_filter(np.random.default_rng(5).normal(size=x.shape), 11)
    water = terrain < -0.8 * terrain.std()
    shades = (0.05, 0.05), (0.06, 0.07), (0.04, 0.05), (0.02, 0.3)
    bands = np.dstack([expose(np.where(water, *s), 0.7, 0.004, np.uint16) for s in shades])
    bands[x + 2 * y < 130] = 0
    tags = [
        (33550, "d", 3, (10, 10, 0)),  # the pixel's size
        (33922, "d", 6, (0, 0, 0, 500_000, 6_700_000, 0)),  # where the top left corner lies
        (34735, "H", 12, (1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32635)),  # UTM zone 35 north
        (42113, "s", 0, "0"),  # no-data
    ]
    layout = {"photometric": "minisblack", "planarconfig": "contig", "metadata": None}
    tifffile.imwrite(path, bands, extratags=tags, **layout)


def scanned_drawing(path: Path) -> None:
    """A boat in two pens, at 300 dpi."""
    fine = 4  # drawn larger and then reduced, for smooth sides
    paper = Image.new("L", (480 * fine, 360 * fine), 235)
    waves = [(x, 305 + 9 * np.sin(x / 14)) for x in range(30, 450, 3)]
    strokes = [
        (9, [(240, 275), (150, 275), (100, 220), (380, 220), (330, 275), (240, 275)]),
        (9, [(240, 220), (240, 30)]),
        (4, [(240, 50), (355, 195), (140, 195), (240, 90)]),
        (4, waves),
    ]
    pen = ImageDraw.Draw(paper)
    for width, points in strokes:
        pen.line([(fine * x, fine * y) for x, y in points], 40, fine * width, joint="curve")
    pen.ellipse([fine * corner for corner in (50, 40, 120, 110)], outline=40, width=fine * 4)
    scan = expose(np.asarray(paper.reduce(fine)) / 255, 0.7, 0.015, np.uint8)
    Image.fromarray(scan).save(path, dpi=(300, 300))


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    photographs(folder / "photos")
    time_lapse(folder / "cells.ome.tif")
    satellite_scene(folder / "scene.tif")
    scanned_drawing(folder / "scan.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
