"""Draw the pictures of docs/smoothing.md: python examples/compare_smoothers.py [FOLDER]

Needs matplotlib, and scikit-image for its sample photographs.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from skimage import data

import edgecli

SMOOTHERS = ["gaussian:sigma=4", "extrema", "wls", "bilateral", "l0", "beltrami"]
DETECTOR = {"op": "canny:sigma=1", "low": 0.04, "high": 0.1}  # fixed, so that the maps compare


def sheet(rows, columns, panel):
    """A figure of bare panels, each ``panel`` inches wide and high, with room for a title."""
    figure = Figure((columns * panel[0], rows * (panel[1] + 0.25)), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def show(axes, image, title):
    axes.imshow(image, cmap="gray_r")
    axes.set(xticks=[], yticks=[])
    axes.set_title(title, fontsize=10)


def side_by_side(photograph):
    figure, panels = sheet(4, 4, (2.6, 1.95))
    pairs = [
        (panels[row, column], panels[row + 1, column]) for row in (0, 2) for column in range(4)
    ]
    for (above, below), op in zip(pairs, [None, *SMOOTHERS, "extrema:sigma=8"], strict=True):
        edges = edgecli.detect(photograph, pre=op or (), **DETECTOR).edges
        show(above, edgecli.smooth(photograph, op) if op else photograph, op or "input")
        show(below, edges, f"{edges.sum():,} edge pixels")
    return figure


def applications(photograph):
    figure, panels = sheet(1, 4, (2.6, 1.95))
    for axes, op in zip(panels[0], [None, "enhance", "stylise", "stylise:weight=-1"], strict=True):
        show(axes, edgecli.smooth(photograph, op) if op else photograph, op or "input")
    return figure


def textured_step(amplitude):
    y, x = np.indices((128, 128))
    texture = amplitude * np.sin(1.3 * x) * np.sin(1.1 * y)
    noise = np.random.default_rng(0).normal(0, 0.01, x.shape)
    return np.where(x < 64, 0.25, 0.75) + texture + noise


def print_table():
    print("| Smoother | Step kept | Faint texture left | Step kept | Strong texture left |")
    print("| --- " * 5 + "|")
    for op in [None, *SMOOTHERS, "extrema:mu=100", "enhance"]:
        cells = [f"`{op}`" if op else "none"]
        for scene in textured_step(0.04), textured_step(0.25):
            result = edgecli.smooth(scene, op) if op else scene
            step = (result[:, 64] - result[:, 63]).mean() / 0.5
            cells += [f"{step:.0%}", f"{result[8:120, 8:48].std():.3f}"]
        print("|", " | ".join(cells), "|")


def main(folder="docs/images"):
    Path(folder).mkdir(parents=True, exist_ok=True)
    photograph = data.coffee()[100:400, 200:600]
    for name, draw in ("smoothers", side_by_side), ("enhance-stylise", applications):
        draw(photograph).savefig(Path(folder, f"{name}.jpg"), dpi=120, pil_kwargs={"quality": 80})
    print_table()


if __name__ == "__main__":
    main(*sys.argv[1:])
