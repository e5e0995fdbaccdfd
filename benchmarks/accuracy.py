"""Every detector's F and speed beside other libraries': python accuracy.py BSDS_FOLDER

Rewrites the tables in docs/choosing.md.
"""

import argparse
import math
import os
import platform
import re
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # times are of one core

import cv2
import imageio.v3 as iio
import numpy as np
import skimage
from rough import COPIES, ENLARGEMENT, large
from scipy import ndimage

import edgecli
from edgecli.edges.skeleton import skeleton
from edgecli.io.read.boundaries import read_boundaries
from edgecli.operators import all_operators
from edgecli.operators.detectors import learned
from edgecli.operators.registry import Family
from edgecli.scoring.matching import Matches, match

PAGE = Path(__file__).parent.parent / "docs" / "choosing.md"
SHIPPED = learned.WEIGHTS
RECIPES = [
    {"op": "canny", "sigma": 2},
    {"op": "canny", "sigma": 3},
    {"op": "canny", "sigma": 2, "channels": "color"},
    {"op": "canny", "pre": "median"},
    *({"op": op, "adaptive": True} for op in ("canny", "facet", "sobel", "median")),
]
ON_ROUGH_COPIES = [
    {"op": "canny"},
    {"op": "canny", "adaptive": True},
    {"op": "pseudosphere", "adaptive": True},
    {"op": "contour", "adaptive": True},
    {"op": "learned"},
]
SIGMAS = 2, 2.4, 2.8, 3.4  # among which the best fixed one is sought, at the photographs' own size
# Where the search for a Canny's best settings may go: sigma, high as a step height, low / high.
GRID = (
    [1, 1.4, 2, 2.4, 2.8, 3.4, 4],
    [0.08, 0.1, 0.125, 0.16, 0.2, 0.25, 0.32, 0.4],
    [0.2, 0.4, 0.6, 0.8],
)
START = (2, 4, 1)


class Sample(NamedTuple):
    image: np.ndarray | Path  # 8-bit grey or RGB, or a file
    truths: list[np.ndarray]
    tolerance: float | None = None


class Detector(NamedTuple):
    label: str
    find: Callable[[np.ndarray], np.ndarray]


def photographs(folder: Path) -> list[Sample]:
    paths = sorted(folder.glob("images/val/*.jpg"))
    if not paths:
        raise SystemExit(f"{folder} must hold BSDS500's images/val and groundTruth/val")
    truths = (str(folder / "groundTruth" / "val" / f"{path.stem}.mat") for path in paths)
    return list(map(Sample, map(iio.imread, paths), map(read_boundaries, truths)))


def blobs(random: np.random.Generator, scale: float) -> tuple[np.ndarray, np.ndarray]:
    """Random shapes, 1 on 0, through a slightly soft lens; and their outlines."""
    field = ndimage.gaussian_filter(random.normal(size=(384, 384)), scale)
    inside = field > 0.7 * field.std()
    outline = inside & ~ndimage.binary_erosion(inside, border_value=1)
    return ndimage.gaussian_filter(1.0 * inside, 0.7), outline


def noisy_frame(seed: int) -> Sample:
    """Large shapes whose contrast is twice the deviation of the noise."""
    random = np.random.default_rng(seed)
    shapes, outline = blobs(random, 12)
    return Sample(as_bytes(0.3 + 0.1 * shapes + random.normal(0, 0.05, shapes.shape)), [outline], 2)


def dusty_scan(seed: int) -> Sample:
    """Small dark shapes on unevenly lit paper, with dark specks of 2 × 2 pixels."""
    random = np.random.default_rng(seed)
    ink, outline = blobs(random, 4)
    page = (0.9 - 0.6 * ink) * np.linspace(1, 0.6, len(ink)) + random.normal(0, 0.01, ink.shape)
    dust = ndimage.maximum_filter(random.random(ink.shape) < 0.002, 2)
    return Sample(as_bytes(np.where(dust, 0.1, page)), [outline], 2)


def as_bytes(image: np.ndarray) -> np.ndarray:
    return np.rint(255 * image.clip(0, 1)).astype(np.uint8)


def ours(**settings: object) -> Detector:
    flags = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in settings.items())
    label = f"`{flags.replace(' True', '')}`"
    if settings["op"] == "learned" and learned.WEIGHTS == SHIPPED:
        label += ", which has seen these photographs"
    return Detector(label, lambda image: edgecli.detect(image, jobs=1, **settings).edges)


def opencv(sigma: float, low: float, high: float) -> Detector:
    def find(image: np.ndarray) -> np.ndarray:
        grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) if image.ndim == 3 else image
        blurred = cv2.GaussianBlur(grey, (0, 0), sigma) if sigma else grey
        return cv2.Canny(blurred, low, high, L2gradient=bool(sigma)) > 0

    blur = f"blur {sigma}, L2" if sigma else "no blur"
    return Detector(f"OpenCV Canny, {blur}, {low}/{high}", find)


def scikit(sigma: float, low: float, high: float) -> Detector:
    def find(image: np.ndarray) -> np.ndarray:
        grey = skimage.color.rgb2gray(image) if image.ndim == 3 else image / 255
        return skimage.feature.canny(grey, sigma, low, high)

    return Detector(f"scikit-image Canny, sigma {sigma}, {low}/{high}", find)


def tunable() -> Iterator[Callable[[float, float, float], Detector]]:
    """Each Canny, with thresholds as step heights so that one grid serves all three."""

    def sobel(height: float, sigma: float) -> float:
        return 8 * height / (sigma * math.sqrt(2 * math.pi))  # its peak on a blurred step

    yield lambda sigma, low, high: ours(op="canny", sigma=sigma, low=round(low, 3), high=high)
    yield lambda sigma, *heights: opencv(sigma, *(round(255 * sobel(h, sigma)) for h in heights))
    yield lambda sigma, *heights: scikit(sigma, *(round(sobel(h, sigma), 3) for h in heights))


def match_at_any_size(
    edges: np.ndarray, truths: list[np.ndarray], tolerance: float | None
) -> Matches:
    """A larger map is matched at the truth's size, but its whole length counts."""
    height, width = truths[0].shape
    factor = len(edges) // height
    if factor == 1:
        return match(edges, truths, tolerance)
    matches = match(
        edges.reshape(height, factor, width, factor).any(axis=(1, 3)), truths, tolerance
    )
    return matches._replace(found=max(matches.found, np.count_nonzero(skeleton(edges)) // factor))


def measure(detector: Detector, samples: Sequence[Sample]) -> tuple[Matches, float]:
    """The matches, and the median CPU milliseconds for a megapixel."""
    matches, times = [], []
    for image, truths, tolerance in samples:
        started = time.process_time()
        edges = detector.find(image)
        times.append((time.process_time() - started) / edges.size * 1e9)
        matches.append(match_at_any_size(edges, truths, tolerance))
    return Matches.total(matches), float(np.median(times))


def tune(make: Callable[[float, float, float], Detector], samples: Sequence[Sample]) -> Detector:
    """Climb the grid until no step along any axis raises F."""

    def at(point: tuple[int, ...]) -> Detector:
        sigma, high, ratio = (axis[index] for axis, index in zip(GRID, point, strict=True))
        return make(sigma, ratio * high, high)

    f = cache(lambda point: measure(at(point), samples)[0].f)
    best, before = START, None
    while best != before:
        before = best
        for axis, values in enumerate(GRID):
            near = range(max(best[axis] - 1, 0), min(best[axis] + 2, len(values)))
            best = max([best, *((*best[:axis], i, *best[axis + 1 :]) for i in near)], key=f)
    return at(best)


def row(detector: Detector, sets: Sequence[Sequence[Sample]]) -> tuple[float, str]:
    """The F on photographs, to sort by, and the line of the table."""
    (photos, time), (frames, _), (scans, _) = (measure(detector, samples) for samples in sets)
    cells = f"{photos.f:.3f} | {photos.precision:.2f} | {photos.recall:.2f}"
    cells += f" | {frames.f:.2f} | {scans.f:.2f} | {float(f'{time:.2g}'):g}"
    print(line := f"| {detector.label} | {cells} |", flush=True)
    return photos.f, line


def processor() -> str:
    about = Path("/proc/cpuinfo")
    model = about.exists() and re.search(r"model name\s*: (.*)", about.read_text())
    return model[1] if model else platform.processor() or platform.machine()


def operators_table(photos: list[Sample]) -> list[str]:
    sets = photos, list(map(noisy_frame, range(8))), list(map(dusty_scan, range(8)))
    # Lines and labels are other things than the edges that these sets hold.
    detectors = [
        op for op in all_operators() if "detect" in op.commands and op.family != Family.LINES
    ]
    groups = {
        "At the defaults": [ours(op=op.name) for op in detectors],
        "With options": (ours(**recipe) for recipe in RECIPES),
        "Other libraries, as usually called": [opencv(0, 100, 200), scikit(1, 0.1, 0.2)],
        "Tuned on these photographs": map(partial(tune, samples=photos), tunable()),
    }
    lines = [
        "| Detector | Photographs: F | precision | recall | Noisy frames: F | Scans: F | ms/MP |",
        "| --- | --: | --: | --: | --: | --: | --: |",
    ]
    for title, group in groups.items():
        rows = sorted((row(detector, sets) for detector in group), reverse=True)
        lines += [f"| **{title}** | | | | | | |", *(line for _, line in rows)]
    versions = f"OpenCV {cv2.__version__}, scikit-image {skimage.__version__}"
    return [*lines, "", f"{len(photos)} photographs; {versions}; one core of {processor()}."]


def rough_table(photos: list[Sample]) -> list[str]:
    detectors = [ours(**settings) for settings in ON_ROUGH_COPIES]
    columns = {"Detector": [*(d.label for d in detectors), "`--op canny` at the best fixed sigma"]}
    for copy in None, *COPIES:
        with tempfile.TemporaryDirectory() as folder:
            samples = [saved_copy(photo, copy, Path(folder), i) for i, photo in enumerate(photos)]
            sigmas = np.multiply(SIGMAS, ENLARGEMENT if copy is large else 1)
            best = max(measure(ours(op="canny", sigma=sigma), samples)[0].f for sigma in sigmas)
            scores = [*(measure(detector, samples)[0].f for detector in detectors), best]
        columns[copy.__name__ if copy else "clean"] = [f"{f:.3f}" for f in scores]
        print(*list(columns.items())[-1], flush=True)
    rows = [
        list(columns),
        ["---", *["--:"] * (len(columns) - 1)],
        *zip(*columns.values(), strict=True),
    ]
    return [f"| {' | '.join(cells)} |" for cells in rows]


def saved_copy(photo: Sample, copy: Callable | None, folder: Path, seed: int) -> Sample:
    """As a file, since a JPEG's own tables have a say in the thresholds."""
    if copy is None:
        return photo
    path = folder / str(seed)
    path.write_bytes(copy(photo.image, np.random.default_rng(seed)))
    return photo._replace(image=path)


def main() -> None:
    tables = {"accuracy": operators_table, "rough": rough_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bsds", type=Path, help="the folder with images/ and groundTruth/")
    parser.add_argument("--only", choices=tables, help="rewrite this table alone")
    parser.add_argument(
        "--held-out", type=Path, help="for learned: the validation.onnx of make train"
    )
    arguments = parser.parse_args()
    if arguments.held_out:  # the model that ships has seen these photographs
        learned.WEIGHTS = str(arguments.held_out)
    photos = photographs(arguments.bsds)
    cv2.setNumThreads(1)
    for name in [arguments.only] if arguments.only else tables:
        text = "\n".join([*tables[name](photos), ""])
        before, start, rest = PAGE.read_text("utf-8").partition(f"<!-- {name} -->\n")
        PAGE.write_text(before + start + text + rest[rest.index("<!-- end -->") :], "utf-8")


if __name__ == "__main__":
    main()
