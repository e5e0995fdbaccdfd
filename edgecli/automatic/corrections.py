"""The two cases in which a picture's percentiles mislead ``auto``. Others keep its result."""

import math
from functools import lru_cache

import numpy as np

from edgecli.arrays import Array, Plane, Source, Stack
from edgecli.automatic.histograms import HIGH_OVER_NOISE, LOW_OVER_NOISE, Histograms, sampled_blocks
from edgecli.filters.quantiles import median
from edgecli.image.rows import Rows, strips_of
from edgecli.image.view import View, grey

DIFFERENCE_P25 = 0.29  # the first quartile of the distance between two strengths of unit noise
SQUARE = 8  # pixels: the most across which shading is taken to be even
SAMPLES = 48  # to a side
SMALL = 2**20  # pixels; round more than these, a margin's outline is too small a share to matter


def above_shading(
    view: View, strength: Rows, reach: int | None, histograms: Histograms, cap: float
) -> tuple[float, float]:
    """Low and high, where a slope or a vignette may have been taken for noise.

    Noise gives another strength a few pixels on, and shading much the same one.
    """
    quantum = view.quantum
    low, high = histograms.automatic(quantum, cap)
    apparent = histograms.noise(quantum)
    if high > HIGH_OVER_NOISE * apparent or min(strength.shape) <= SQUARE:
        return low, high

    rows, columns = (sampled_pairs(length, reach) for length in strength.shape)
    corners = [part.take(x, axis=1) for part in (strength[y] for y in rows) for x in columns]
    one, other = np.array(corners[:2]), np.array(corners[:1:-1])  # along both diagonals
    changes = abs(one - other)[(one > 0) & (other > 0)]
    if not changes.size:
        return low, high
    quartile = len(changes) // 4
    noise = float(np.partition(changes, quartile)[quartile]) / DIFFERENCE_P25
    p50, p90 = (histograms.strengths.percentile(p, zeros=False) for p in (50, 90))
    shading = min(2 * p50, 1.25 * p90)
    lower = shading + max(HIGH_OVER_NOISE * noise, 1.5 * quantum)
    if noise > apparent / 2 or lower > high or not _is_shaded(view):
        return low, high
    return shading + max(LOW_OVER_NOISE * noise, quantum), lower


@lru_cache(maxsize=8)
def sampled_pairs(length: int, reach: int | None) -> tuple[Array, Array]:
    """The rows, or the columns, at which ``above_shading`` compares strengths."""
    apart = min(reach or SQUARE, SQUARE)
    first = _spread(length - apart)
    return first, first + apart


def _is_shaded(view: View) -> bool:
    """Whether the picture itself mostly slopes: some operators give an even strength in noise too.

    Across a square, a slope rises and does not twist. Noise and texture do both about as much.
    """
    rows, columns = (_spread(length - SQUARE) for length in view.size)

    def around(y: int) -> Array:
        patch = grey(view.source(slice(y, y + SQUARE + 1))[:, ::SQUARE])
        return np.array([patch[:, columns], patch[:, columns + SQUARE]])

    (a, c), (b, d) = np.concatenate([around(y) for y in rows.tolist()], axis=2)
    rise, twist = np.hypot(d - a, c - b), abs(a - b - c + d)
    return bool(median(rise) > 3 * (median(twist) + view.quantum))


def _spread(length: int) -> Array:
    """Places that a flip maps onto each other, so that it changes no threshold."""
    half = np.arange(0, (length + 1) // 2, max(length // SAMPLES, 1))
    return np.append(half, length - 1 - half)


def within_margin(
    view: View, strength: Rows, reach: int | None, histograms: Histograms, cap: float
) -> Histograms:
    """Those of what lies within a plain margin, if its outline has lifted the thresholds."""
    if not reach or not (framed := _framed(view.source, strength)):
        return histograms
    planes, inside = (whole[..., reach:-reach, reach:-reach].copy() for whole in framed)
    if min(inside.shape) <= 2 * reach:
        return histograms
    inner = Histograms()
    inner.add_strengths(inside, 0)
    for plane in planes:
        inner.add_ranges(plane, inside, *sampled_blocks(*inside.shape))
    is_lifted = (
        histograms.automatic(view.quantum, cap)[1] > 1.5 * inner.automatic(view.quantum, cap)[1]
    )
    return inner if is_lifted else histograms


def margin_of(source: Source, height: int) -> Stack | None:
    """The colour of what may be a plain margin. With none, ``within_margin`` reads no strength."""
    first, last = source(slice(1)), source(slice(height - 1, None))
    margin = first[:, :1, :1]
    if (last[:, :, -1:] != margin).any():
        return None
    if (first != margin).any() and (last[:, :, :1] != margin).any():  # neither above nor beside
        return None
    return margin


def _framed(source: Source, strength: Rows) -> tuple[Stack, Plane] | None:
    """The picture and the strength in the box that holds all but the margin, if that is small."""
    margin = margin_of(source, len(strength))
    rough = None if margin is None else _box(strength)
    if rough is None or math.prod(part.stop - part.start for part in rough) > SMALL:
        return None
    down, across = rough
    cuts = [slice(y, min(y + 64, down.stop)) for y in range(down.start, down.stop, 64)]
    planes = np.concatenate([source(rows)[..., across].copy() for rows in cuts], axis=1)
    part = np.concatenate([strength[rows][:, across].copy() for rows in cuts])
    box = _box((planes != margin).any(axis=0))
    return box and (planes[:, *box], part[box])


def _box(plane: Rows) -> tuple[slice, slice] | None:
    """The rows and the columns that hold all that is not zero."""
    in_row, in_column = np.zeros(len(plane), bool), np.zeros(plane.shape[1], bool)
    for strip in strips_of(plane):
        in_row[strip] = (part := plane[strip]).any(axis=1)
        in_column |= part.any(axis=0)
    rows, columns = np.flatnonzero(in_row), np.flatnonzero(in_column)
    return (slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)) if len(rows) else None
