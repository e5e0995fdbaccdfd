"""The figures of docs/contours.md: a logo, traced by us and by potrace, against its drawing."""

import io
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage, spatial
from skimage import measure
from svgelements import SVG, Close, Move
from svgelements import Path as Shape


def drawing(text="WKA8"):
    """A plate, a ring and letters, four times as fine as the scan."""
    sheet = Image.new("L", (4800, 3600))
    pen = ImageDraw.Draw(sheet)
    pen.rectangle((300, 300, 2189, 1716), 255)
    pen.ellipse((2700, 300, 4100, 1700), outline=255, width=300)
    for left, letter in zip((200, 1650, 2700, 3800), text, strict=True):
        pen.text((left, 1900), letter, 255, ImageFont.load_default(1300), stroke_width=20)
    return sheet


def scan(sheet):
    ink = ndimage.gaussian_filter(np.asarray(sheet.reduce(4)) / 255, 0.7)
    grey = 240 - 220 * ink + np.random.default_rng(0).normal(0, 3, ink.shape)
    return Image.fromarray(np.uint8(np.rint(grey).clip(0, 255)))


def outlines(path):
    """The number of nodes, and points at most a tenth of a pixel apart."""
    text = re.sub(r'(?<=\d)pt"', '"', path.read_text())  # potrace takes a pixel for a point
    shapes = [each for each in SVG.parse(io.StringIO(text)).elements() if isinstance(each, Shape)]
    steps = [s for shape in shapes for s in shape if not isinstance(s, Move)]
    steps = [s for s in steps if not (isinstance(s, Close) and s.length() < 0.01)]
    places = [s.npoint(np.linspace(0, 1, int(20 * s.length(error=1e-3)) + 2)) for s in steps]
    return len(steps), np.concatenate(places)


def main():
    sheet = drawing(*sys.argv[1:])
    truth = np.concatenate(measure.find_contours(np.asarray(sheet), 127.5))[:, ::-1] / 4 + 1 / 8
    print("| | Nodes | Mean error | Worst error |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        grey, output = Path(name, "logo.pgm"), Path(name, "logo.svg")
        scan(sheet).save(grey)
        ours = [sys.executable, "-m", "edgecli", "detect", "-q", "--close", "3"]
        for label, command in {
            "`--curves`": [*ours, "--curves"],
            "without it": ours,
            "potrace": ["potrace", "--svg", "--unit", "100", "--blacklevel", "0.51"],
        }.items():
            subprocess.run([*command, "-o", output, grey], check=True)
            nodes, points = outlines(output)
            errors = spatial.KDTree(points).query(truth)[0]
            worst = max(errors.max(), spatial.KDTree(truth).query(points)[0].max())
            print(f"| {label} | {nodes} | {errors.mean():.3f} | {worst:.2f} |")


if __name__ == "__main__":
    main()
