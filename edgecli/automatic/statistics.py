"""What a sample of its rows says of a picture: its blur, its noise, and whether it is a drawing."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.filters.quantiles import median, percentile, percentiles

SAMPLED_ROWS = 64
MEDIAN_OF_NORMAL = 0.6745  # of its absolute value
LAGS = 1, 2, 4, 8, 16, 32, 64
GROWTH_AT_BLUR = 2.4  # between the growth of 4 within a blur and that of 2 beyond it
STRETCH = 32  # pixels of a row: wider than a stroke of print
HALF = STRETCH // 2
FEW = 0.05  # of the pixels are steps, two to a speck. More specks blur into ordinary noise


class Statistics(NamedTuple):
    blur: float  # of the strong edges, in pixels
    grain: float  # if it is textured all over, the pixels within which most contrast is reached
    noise: float  # its deviation over that of the rest of the picture, up to 2
    is_drawing: bool
    has_lone_specks: bool = False


def sampled_rows(height: int) -> Array:
    """Where the sampled pairs of rows start."""
    count = min(SAMPLED_ROWS, height - 1)
    return (2 * np.arange(count) + 1) * (height - 1) // (2 * count)


def statistics_of(upper: Array, lower: Array) -> Statistics:
    """From some rows and the rows just below them. Missing pixels are NaN."""
    diagonal = _finite(np.diff(upper - lower)) / 2  # blind to shading, and to most edges
    variance = float(_finite(upper).var()) if diagonal.size else 0
    if variance == 0:
        return Statistics(0, 0, 0, is_drawing=True)
    noise = _upper_median(abs(diagonal)) / MEDIAN_OF_NORMAL
    specks = _share_of_specks(upper, lower, max(math.sqrt(variance), 7 * noise))
    if specks:  # which the median overlooks
        noise = max(noise, float(diagonal.std()))
    ratio = noise / math.sqrt(max(variance - noise**2, noise**2 / 4))
    squares = _mean_squares(upper)
    grain = _grain(squares, variance) if _is_textured(upper) else math.inf
    is_drawing = ratio < 0.2 and _is_drawing(upper, noise)
    return Statistics(_blur(squares), grain, ratio, is_drawing, has_lone_specks=0 < specks < FEW)


def _is_textured(rows: Array) -> bool:
    """Whether its contrast is spread all over, and does not lie in a few lines."""
    changes = abs(_finite(_differences(rows[::4], 8)))
    return bool(changes.size) and _upper_median(changes) > 0.4 * math.sqrt(
        np.square(changes).mean()
    )


def _mean_squares(rows: Array) -> list[float]:
    """Of the differences at each of the lags that fit."""
    differences = (_differences(rows, lag) for lag in LAGS if lag < rows.shape[1] / 2)
    if not np.isfinite(rows).all():
        differences = (_finite(each) for each in differences)
    return [float(np.square(each, out=each).mean()) for each in differences if each.size]


def _grain(squares: list[float], variance: float) -> float:
    """Between unrelated pixels the mean squared difference is twice the variance."""
    enough = squares[0] + 0.7 * (2 * variance - squares[0]) if squares else 0
    return next((lag for lag, each in zip(LAGS, squares, strict=False) if each >= enough), math.inf)


def _blur(squares: list[float]) -> float:
    """The mean squared difference grows as the lag's square within a blur, and as the lag beyond.

    Noise adds the same at every lag, so the rises from one lag to the next are free of it.
    """
    blur, last_growth = 0.0, 0.0
    for lag, (rise, next_rise) in zip(LAGS, pairwise(np.diff(squares)), strict=False):
        growth = max(next_rise / rise, 0) if rise > 0 else 0
        if growth < GROWTH_AT_BLUR:  # interpolate to where it passed
            share = (
                (last_growth - GROWTH_AT_BLUR) / (last_growth - growth)
                if blur
                else growth / GROWTH_AT_BLUR
            )
            return float(blur + share * (lag - blur))
        blur, last_growth = lag, growth
    return 0.0  # nothing but shading


def _is_drawing(upper: Array, noise: float) -> bool:
    """Whether the edges are those of flat shapes, or of strokes on an even ground."""
    if upper.shape[1] < 2 * STRETCH:
        return False
    # Stretches overlap by half, so that no edge can hide between two.
    halves = upper[:, : upper.shape[1] - upper.shape[1] % HALF].reshape(len(upper), -1, HALF)
    across = np.ascontiguousarray(np.moveaxis(halves, 2, 0))  # NumPy is slow along a short axis
    darkest, brightest = across.min(axis=0), across.max(axis=0)
    dark = np.minimum(darkest[:, :-1], darkest[:, 1:])
    bright = np.maximum(brightest[:, :-1], brightest[:, 1:])
    span = np.fmax(bright - dark, 0)  # which a hole makes 0
    has_edge = span > max(span.max() / 4, 7 * noise)
    if not has_edge.any():
        return False

    def tones(chosen: Array) -> Array:
        stretches = np.hstack([halves[:, :-1][chosen], halves[:, 1:][chosen]])
        return (stretches - dark[chosen, None]) / span[chosen, None]

    # Wires against the sky are like a drawing, but for the faint, soft detail of the rest.
    is_faint = ~has_edge & (span > max(span.max() / 16, 2.5 * percentile(span, 25)))
    if is_faint.sum() > 0.4 * has_edge.sum() and not _is_two_toned(tones(is_faint)):
        return False
    at_edges = tones(has_edge)
    if _is_two_toned(at_edges):
        return True

    # Blurred print has every tone. But most of it is paper, which is nearly everywhere the same
    # from one stretch to the next.
    middle = _upper_median(at_edges)
    if not abs(middle - 0.5) > 0.1:
        return False
    paper = bright if middle > 0.5 else dark
    beside = np.pad(paper, [(0, 0), (2, 2)], "reflect")
    change = np.fmax(np.fmax(abs(beside[:, 4:] - paper), abs(beside[:, :-4] - paper)), 0)
    contrast = median(span[has_edge])
    if not percentile(change, 90) < contrast / 4:
        return False
    dimmest, lightest = percentiles(paper[~np.isnan(paper)], [5, 95])
    has_strokes = median(change[has_edge] / span[has_edge]) < 0.2  # and not steps
    return bool(lightest - dimmest < 1.5 * contrast and has_strokes)


def _is_two_toned(tones: Array) -> bool:
    return bool(np.mean(abs(tones - 0.5) > 1 / 3) > 0.7)  # in a photograph, about half


def _share_of_specks(upper: Array, lower: Array, least_step: float) -> float:
    """The share of the pixels that are steps, if these are mostly those of specks; otherwise 0.

    The step of a line or a shape goes on in the next row, within a pixel to either side.
    """
    above = np.fmax(abs(_differences(upper, 2)), 0)
    steps = above[:, 1:-1] * (above[:, 1:-1] > least_step)
    energy = (steps**2).sum()
    if not energy > (above**2).sum() / 3:  # they are just the tail of the noise
        return 0
    below = np.fmax(abs(_differences(lower, 2)), 0)
    nearby = np.maximum(np.maximum(below[:, :-2], below[:, 1:-1]), below[:, 2:])
    return np.count_nonzero(steps) / steps.size if (steps * nearby).sum() < energy / 2 else 0


def _upper_median(values: Array) -> float:
    """NumPy finds one middle value faster than both."""
    return float(np.partition(values, values.size // 2, None)[values.size // 2])


def _differences(rows: Array, lag: int) -> Array:
    return rows[:, lag:] - rows[:, :-lag]


def _finite(values: Array) -> Array:
    finite = np.isfinite(values)
    return values if finite.all() else values[finite]
