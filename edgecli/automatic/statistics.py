"""What a sample of its rows says of a picture: its blur, its noise, and whether it is a drawing."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Plane
from edgecli.filters.quantiles import median, percentile, percentiles, upper_median
from edgecli.native import loop, loops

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


@lru_cache(maxsize=8)
def sampled_rows(height: int) -> Array:
    """Where the sampled pairs of rows start."""
    count = min(SAMPLED_ROWS, height - 1)
    return (2 * np.arange(count) + 1) * (height - 1) // (2 * count)


def statistics_of(upper: Array, lower: Array) -> Statistics:
    """From some rows and the rows just below them, in float32. Missing pixels are NaN."""
    upper, lower = np.ascontiguousarray(upper), np.ascontiguousarray(lower)
    measures = np.empty(4 + len(LAGS), np.float32)
    _measure_rows(upper, lower, measures)
    diagonal, variance, change, square_of_change, *squares = measures.tolist()
    if math.isnan(diagonal) or variance == 0:
        return Statistics(0, 0, 0, is_drawing=True)
    noise = diagonal / MEDIAN_OF_NORMAL
    specks = _share_of_specks(upper, lower, max(math.sqrt(variance), 7 * noise))
    if specks:  # which the median overlooks
        noise = max(noise, float(_diagonals(upper, lower).std()))
    ratio = noise / math.sqrt(max(variance - noise**2, noise**2 / 4))
    squares = [each for each in squares if not math.isnan(each)]
    # Its contrast is spread all over, and does not lie in a few lines.
    is_textured = change > 0.4 * math.sqrt(square_of_change)
    grain = _grain(squares, variance) if is_textured else math.inf
    is_drawing = ratio < 0.2 and _is_drawing(upper, noise)
    return Statistics(_blur(squares), grain, ratio, is_drawing, has_lone_specks=0 < specks < FEW)


@loop
def _measure_rows(upper: Plane, lower: Plane, out: Array) -> None:
    """The median size of the diagonal differences; the variance; the median size and the mean
    square of the changes over 8 pixels; and the mean squared difference at each lag that fits.

    NaN stands for a measure of no values.
    """
    diagonals, changes = _diagonals(upper, lower), _differences(upper[::4], 8)
    out[:] = np.nan
    if diagonals.size:
        out[0] = upper_median(abs(diagonals))
    if (values := _finite(upper)).size:
        out[1] = values.var()
    if (changes := _finite(changes)).size:
        out[2:4] = upper_median(abs(changes)), np.square(changes).mean()
    for place, lag in enumerate(LAGS, 4):
        if lag < upper.shape[1] / 2 and (differences := _finite(_differences(upper, lag))).size:
            out[place] = np.square(differences).mean()


def _diagonals(upper: Plane, lower: Plane) -> Array:
    """Differences that are blind to shading, and to most edges."""
    return _finite(np.diff(upper - lower)) / 2


def _grain(squares: list[float], variance: float) -> float:
    """Between unrelated pixels the mean squared difference is twice the variance."""
    enough = squares[0] + 0.7 * (2 * variance - squares[0]) if squares else 0
    return next((lag for lag, each in zip(LAGS, squares, strict=False) if each >= enough), math.inf)


def _blur(squares: list[float]) -> float:
    """The mean squared difference grows as the lag's square within a blur, and as the lag beyond.

    Noise adds the same at every lag, so the rises from one lag to the next are free of it.
    """
    blur, last_growth = 0.0, 0.0
    rises = [after - before for before, after in pairwise(squares)]
    for lag, (rise, next_rise) in zip(LAGS, pairwise(rises), strict=False):
        growth = max(next_rise / rise, 0) if rise > 0 else 0
        if growth < GROWTH_AT_BLUR:  # interpolate to where it passed
            share = (
                (last_growth - GROWTH_AT_BLUR) / (last_growth - growth)
                if blur
                else growth / GROWTH_AT_BLUR
            )
            return blur + share * (lag - blur)
        blur, last_growth = lag, growth
    return 0.0  # nothing but shading


def _is_drawing(upper: Array, noise: float) -> bool:
    """Whether the edges are those of flat shapes, or of strokes on an even ground."""
    if upper.shape[1] < 2 * STRETCH or not loops.may_be_drawing(upper, noise):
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
    middle = upper_median(at_edges)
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
    if upper.shape[1] <= 4:
        return 0
    sums = np.empty(3, np.float32)
    count = _sum_steps(upper, lower, least_step, sums)
    total, energy, going_on = sums
    if not energy > total / 3:  # they are just the tail of the noise
        return 0
    return count / (len(upper) * (upper.shape[1] - 4)) if going_on < energy / 2 else 0


@loop
def _sum_steps(upper: Plane, lower: Plane, least: float, out: Array) -> int:
    """The energy of all changes, of the steps, and of what goes on below. Counts the steps."""
    above, below = (np.fmax(abs(_differences(rows, 2)), 0) for rows in (upper, lower))
    steps = above[:, 1:-1] * (above[:, 1:-1] > least)
    nearby = np.maximum(np.maximum(below[:, :-2], below[:, 1:-1]), below[:, 2:])
    out[:] = (above**2).sum(), (steps**2).sum(), (steps * nearby).sum()
    return int(np.count_nonzero(steps))


def _differences(rows: Array, lag: int) -> Array:
    return rows[:, lag:] - rows[:, :-lag]


def _finite(values: Array) -> Array:
    finite = np.isfinite(values)
    return values if finite.all() else values[finite]
