"""Tian: what do the mean, the median and frame averaging do to a noisy edge?"""

import math
import time
import timeit
from collections.abc import Callable

import numpy as np
from page import Claim, Entry, paragraph, plots, save, table
from scipy.special import ndtr

import edgecli
from edgecli.quality.placement import place

SIZE, FRAMES, BLUR, NOISE, WINDOW = 512, 20, 1.5, 0.05, 5
DARK, BRIGHT = 0.3, 0.7
X = np.arange(SIZE) - SIZE // 2

SMOOTHERS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "one frame": lambda frames: frames[0],
    "mean": lambda frames: edgecli.smooth(frames[0], "mean", size=WINDOW, jobs=1),
    "median": lambda frames: edgecli.smooth(frames[0], "median", size=WINDOW, jobs=1),
    "frame average": lambda frames: frames.mean(axis=0),  # what `smooth --op average` does
}


def width(image: np.ndarray) -> float:
    """The pixels in which the mean row rises from 10% to 90%."""
    near = abs(X) < 8
    rise = np.maximum.accumulate(image.mean(axis=0)[near] - DARK) / (BRIGHT - DARK)
    return np.ptp(np.interp([0.1, 0.9], rise, X[near]))


def rough_time(work: Callable[[], object]) -> str:
    """Only the power of ten, so that a rerun seldom changes the page."""
    seconds = min(timeit.repeat(work, timer=time.process_time, number=1))
    return f"< {10 ** max(math.ceil(math.log10(1000 * seconds + 1e-9)), 0)} ms"


def run() -> Entry:
    clean = np.tile(DARK + (BRIGHT - DARK) * ndtr(X / BLUR), (SIZE, 1))
    truth = np.tile(X == 0, (SIZE, 1))
    frames = np.float32(clean + np.random.default_rng(5).normal(0, NOISE, (FRAMES, SIZE, SIZE)))

    figure, axes = plots(1, len(SMOOTHERS), 2.8)
    rows, widths = [], {}
    for axis, (name, smoother) in zip(axes, SMOOTHERS.items(), strict=True):
        image = smoother(frames)
        widths[name] = width(image)
        placed = [place(edgecli.detect(image, op).edges, [truth]) for op in ("sobel", "canny")]
        cost = rough_time(lambda smoother=smoother: smoother(frames))
        noise = image[:, abs(X) > 20].std(axis=0).mean()
        rows.append((name, widths[name], noise, *(p.location_error for p in placed), cost))
        axis.plot(X, image[:6].T, color="C0", linewidth=0.6)
        axis.plot(X, clean[0], "k")
        axis.set(title=name, xlabel="pixels from the edge", xlim=(-12, 12), ylim=(0.15, 0.85))

    claim = Claim(
        "The mean widens the edge most",
        [widths["mean"] > widths[name] for name in ("median", "frame average")],
        ", ".join(f"{name} {value:.2f}" for name, value in widths.items()) + " pixels",
    )
    setting = f"""
        A blurred step with sensor noise, in {FRAMES} frames. Ours: {SIZE} pixels square, levels
        {DARK} and {BRIGHT}, a blur of {BLUR} pixels, noise of deviation {NOISE}, a window of
        {WINDOW}, and automatic thresholds. Width is the rise from 10% to 90%. Position error is
        the location error, in which a missed edge counts as 3 pixels. Time is the smoother's."""
    heading = "Smoother", "Width", "Noise left", "Position error, Sobel", "Canny", "Time"
    body = [
        paragraph(setting),
        table(heading, rows),
        save(figure, "averaging.png", "Six rows across the edge, over the true profile"),
    ]
    return Entry("Mean or median or more frames", "Tian", [claim], body)
