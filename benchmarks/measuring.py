"""The figures of docs/measuring.md: python benchmarks/measuring.py [FOLDER OF LABELLED SETS]."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
from scipy import ndimage
from scipy.optimize import linear_sum_assignment
from skimage import feature, filters, measure, segmentation

import edgecli

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.measurement import scenes


def by_otsu(image):
    """The objects are the lesser part."""
    above = image > filters.threshold_otsu(image)
    return above if above.mean() < 0.5 else ~above


def opencv_ellipses(mask):
    contours = cv2.findContours(np.uint8(mask), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
    fits = [cv2.fitEllipse(contour) for contour in contours if len(contour) >= 8]
    return [(x, y, max(axes), min(axes), angle) for (x, y), axes, angle in fits]


def washers(folder):
    for name, srgb, burr in ("linear", False, 0), ("sRGB", True, 0), ("with a burr", False, 7):
        errors = []
        for seed in range(10):
            x, y, turn = np.random.default_rng(seed).uniform((290, 280, 0), (310, 300, 6))
            light = scenes.washer(x, y, turn=turn, burr=burr)
            path = scenes.photograph(folder / "a.png", light, srgb, seed)
            image = edgecli.read(path)
            part = ndimage.binary_fill_holes(image < (np.median(image[:9]) + image.min()) / 2)
            found = (
                max(row["diameter"] for row in edgecli.measure(path, "circles")),
                measure.regionprops(np.uint8(part))[0].equivalent_diameter_area,
                np.mean(opencv_ellipses(part)[0][2:4]),
            )
            errors.append(abs(np.subtract(found, 500)))
        yield f"diameter of a washer of 500 pixels, {name}: worst error", *np.max(errors, axis=0)


def angles():
    errors = []
    for seed in range(20):
        angle = np.random.default_rng(seed).uniform(-45, 45)
        image = scenes.noisy(scenes.box(150, 140, 200, 60, angle, size=(280, 300)), seed=seed)
        ours = max(edgecli.measure(image, "segments"), key=lambda row: row["length"])["angle"]
        theirs = 90 - np.degrees(measure.regionprops(np.uint8(image > 127))[0].orientation)
        found = np.array([ours, theirs, opencv_ellipses(image > 127)[0][4] + 90])
        errors.append(abs((found - angle + 90) % 180 - 90))
    yield "angle of a bar 200 pixels long: worst error, in degrees", *np.max(errors, axis=0)


def matches(found, truth):
    """Both are rows of x, y and the half-axes, the greater first."""
    apart = found[:, None] - truth
    worst = np.maximum(np.hypot(apart[..., 0], apart[..., 1]), abs(apart[..., 2:]).max(axis=2))
    is_near = worst <= np.maximum(2.5, truth[:, 2] / 10)
    return is_near[linear_sum_assignment(~is_near)].sum(), len(found) + len(truth)


def targets(folder):
    counts = []
    for path in sorted(folder.glob("images/*.png")):
        truth = np.loadtxt(folder / "truth" / f"{path.stem}.csv", delimiter=",", skiprows=1)[:, :4]
        truth[:, 2:] = -np.sort(-truth[:, 2:])
        ours = [
            [r[k] for k in ("x", "y", "major", "minor")] for r in edgecli.measure(path, "ellipses")
        ]
        theirs = [each[:4] for each in opencv_ellipses(by_otsu(edgecli.read(path)))]
        counts.append([matches(np.divide(each, (1, 1, 2, 2)), truth) for each in (ours, theirs)])
    ours, theirs = (2 * matched / both for matched, both in np.sum(counts, axis=0))
    yield "calibration targets: F", ours, None, theirs


def overlap_score(found, truth):
    """Matched / (matched + spare + missed), at an intersection over union of a half."""
    found, truth = (segmentation.relabel_sequential(each.astype(int))[0] for each in (found, truth))
    common = np.zeros((found.max() + 1, truth.max() + 1))
    np.add.at(common, (found, truth), 1)
    union = common.sum(axis=0) + common.sum(axis=1)[:, None] - common
    matched = (2 * common > union)[1:, 1:].sum()
    return matched / (found.max() + truth.max() - matched)


def nuclei(folder, work, *options):
    run("measure", folder / "images", "--emit", "labels", "-o", work, *options)
    scores = []
    for path in sorted(folder.glob("images/*.png")):
        grey = np.atleast_3d(edgecli.read(path)).mean(axis=2)
        inside = by_otsu(grey)
        distance = ndimage.distance_transform_edt(inside)
        markers = np.zeros(grey.shape, int)
        peaks = feature.peak_local_max(distance, min_distance=7, exclude_border=False)
        markers[tuple(peaks.T)] = np.arange(len(peaks)) + 1
        theirs = segmentation.watershed(-distance, markers, mask=inside)
        ours, truth = (
            cv2.imread(str(p), -1)
            for p in (work / f"{path.stem}.labels.tif", folder / "truth" / path.name)
        )
        scores.append([overlap_score(each, truth) for each in (ours, theirs)])
    yield "nuclei: matched / (matched + spare + missed)", *np.mean(scores, axis=0), None


def run(*words):
    started = time.perf_counter()
    command = "from edgecli.__main__ import main; main()"
    subprocess.run([sys.executable, "-c", command, *map(str, words), "-q"], check=True)
    return time.perf_counter() - started


def speed(folder):
    for step in 98, 49, 35:
        down, across = 3000 // step, 4000 // step
        cell = scenes.ellipse(step / 2, step / 2, 14, 11, 30, size=(step, step))
        path = folder / "many.png"
        cv2.imwrite(str(path), scenes.noisy(np.tile(cell, (down, across))))
        commands = ["measure"], ["detect", "--emit", "json"]
        times = [[run(*words, path, "-o", folder) for words in commands] for _ in range(3)]
        ours, contours = np.min(times, axis=0)
        yield (
            f"time over detect's, 12 MP with {down * across:,} objects ({ours:.2f} s)",
            ours / contours,
            None,
            None,
        )


def main():
    with tempfile.TemporaryDirectory() as name:
        work, sets = Path(name), [Path(each) for each in sys.argv[1:]]
        parts = [washers(work), angles()]
        parts += [
            part for s in sets for part in (targets(s / "targets"), nuclei(s / "nuclei", work))
        ]
        print("| | edgecli | `regionprops` | `fitEllipse` |\n| --- | --- | --- | --- |")
        for part in *parts, speed(work):
            for label, *values in part:
                cells = ["" if value is None else f"{value:.3f}" for value in values]
                print(f"| {label} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
