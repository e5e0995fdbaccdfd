"""``--high local``: thresholds that follow the light, the noise and the shading of each part.

The picture is sampled on a lattice, and each square of samples is a cell. This gives thresholds for
the cells. Interpolated between their centres, they have no seam. The constants were chosen on the
training photographs of BSDS500 and on drawn scenes.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Plane
from edgecli.automatic.histograms import (
    CAP,
    HIGH_OVER_NOISE,
    LOW_OVER_NOISE,
    MOST_COLOUR,
    RAYLEIGH_P25,
)
from edgecli.automatic.noise import NoiseCurve
from edgecli.edges.thresholds import LOW_OVER_HIGH
from edgecli.filters import windows
from edgecli.filters.quantiles import percentile, percentiles
from edgecli.native import loop

CELL = 8  # samples to a side
TRIMMED_MEAN = 0.325  # of the smaller half of a unit normal's absolute values
DARKEST = 0.03  # of the mean light: below this, black hides nothing more
NOISE_TAIL = 4.3  # p99 over p25 of the strengths. That of Gaussian noise of any colour is 4
LOW_OVER_OWN_NOISE = 2.5  # less than for the whole picture, since a cell's noise is rounded up


class Known(NamedTuple):
    """What is known of the picture as a whole."""

    overall: tuple[float, float]  # the automatic low and high
    least: tuple[float, float]
    is_drawing: bool
    hidden_noise: float  # what compression has turned into blotches, which show no grain
    quantum: float
    curve: NoiseCurve | None


def local_thresholds(value: Plane, strength: Plane, known: Known, noise_gain: float) -> Array:
    """Low and high for each cell, from the samples of the picture and of its strength.

    ``noise_gain`` is the Rayleigh scale of the strength in white noise of deviation 1.
    """
    # A mirrored border flattens a slope, which then looks like a thing.
    rim = int(min(strength.shape) > 2)
    strengths = _cells(strength, strength.shape, rim, rim)
    strengths.sort()
    shading, excess = _apart_from_shading(strengths)
    noise = _noise(_grain(value) + known.hidden_noise, strengths, excess, noise_gain)
    brightness = _cells(value, value.shape).mean(axis=2)
    light = brightness.clip(0)
    light += DARKEST * light.mean() + 1e-9
    light /= light.mean()

    # A cell at the border of a noisy or a sloping part may be mostly outside it.
    noise, slope = windows.maximum(noise, 3), 1.3 * windows.maximum(shading, 3)
    thresholds = []
    for in_even_light, overall, over_noise, least in zip(
        _in_even_light(excess, light, known),
        known.overall,
        (LOW_OVER_OWN_NOISE, HIGH_OVER_NOISE),
        known.least,
        strict=True,
    ):
        # A few bright things on a dark ground are no reason to demand much more of them.
        by_light = np.minimum(in_even_light * light, 2 * overall)
        thresholds.append(np.maximum(by_light, slope + np.maximum(over_noise * noise, least)))
    low, high = thresholds
    return np.array(
        known.curve.lifted(low, high, brightness) if known.curve else thresholds, np.float32
    )


def _in_even_light(strengths: Array, light: Plane, known: Known) -> tuple[float, float]:
    """The thresholds that ``auto`` would choose if every cell had the mean light."""
    even = (strengths / light[..., None]).ravel()
    even = even if known.is_drawing else even[even > 0]
    p25, p90, top = percentiles(even, [25, 90, 99.5]) if even.size else (0, 0, 0)
    texture = min(p25 / RAYLEIGH_P25, 2 * known.quantum if known.is_drawing else np.inf)
    cap = CAP / light.max()
    high = max(HIGH_OVER_NOISE * texture, min(p90, cap))
    low = max(LOW_OVER_HIGH * high, LOW_OVER_NOISE * texture)
    # Noise is dealt with cell by cell. So where all is texture, its strongest part can pass, and
    # so can any of high contrast. But a few stored levels are no texture.
    top = max(min(top, 2.5 * cap), 7 * known.quantum)
    return min(low, 0.45 * top), min(high, 0.7 * top)


def _apart_from_shading(ordered: Array) -> tuple[Plane, Array]:
    """Each cell's slope, if all of it has much the same strength; and the strengths without it."""
    weakest, middle = ordered[..., CELL * CELL // 20], ordered[..., CELL * CELL // 2]
    shading = np.where(weakest > 0.6 * middle, middle, 0)  # in noise, that ratio is 0.27
    if not shading.any():
        return shading, ordered
    # On a slope, noise is normal about it, and its first quartile is 2.4 times smaller.
    about = 2.4 * abs(ordered - shading[..., None])
    return shading, np.where(shading[..., None] > 0, about, ordered)


def _noise(grain: Plane, strengths: Array, excess: Array, white_gain: float) -> Plane:
    """The Rayleigh scale of each cell. The grain says where noise is, and the strength how much."""
    grain = windows.median(grain, 3)
    noisy = (grain > 0) & (strengths[..., 0] > 0)  # a hole has no strength, whatever fills it
    if not noisy.any():
        return grain
    gain = float(percentile(excess[noisy] / grain[noisy, None], 25)) / RAYLEIGH_P25
    p25, p99 = percentiles(strengths[noisy], [25, 99])
    if p99 > NOISE_TAIL * p25:  # there are things in the picture, even in its quiet parts
        gain = min(gain, MOST_COLOUR * white_gain)
    return gain * grain


def _grain(value: Plane) -> Plane:
    """The deviation of each cell's samples, by a filter that is blind to shading and most steps."""
    if min(value.shape) < 2:
        return np.zeros(_cells(value, value.shape).shape[:2], np.float32)
    down = value[1:] - value[:-1]
    diagonals = _cells(abs(down[:, 1:] - down[:, :-1]), value.shape, after=1)
    diagonals.sort()
    return diagonals[..., : CELL * CELL // 2].mean(axis=2) / 2 / TRIMMED_MEAN


def _cells(plane: Plane, size: tuple[int, ...], before: int = 0, after: int = 0) -> Array:
    """Rows × columns × the samples of a cell, on a lattice of that size.

    So many samples at each end of an axis are replaced by the nearest other one.
    """
    rows, columns = (_members(length, before, after) for length in size)
    cells = np.empty((len(rows) // CELL, len(columns) // CELL, CELL * CELL), np.float32)
    _gather_cells(np.ascontiguousarray(plane), rows, columns, cells)
    return cells


@loop
def _gather_cells(plane: Plane, rows: Array, columns: Array, out: Array) -> None:
    squares = plane[rows][:, columns].reshape(len(out), CELL, -1, CELL)
    out[:] = squares.swapaxes(1, 2).reshape(out.shape)


@lru_cache(maxsize=64)
def _members(length: int, before: int, after: int) -> Array:
    """Cells are spread evenly, and may overlap a little."""
    count = -(-length // CELL)
    starts = np.rint(np.linspace(0, length - CELL, count)).astype(np.int32)
    places = (starts[:, None] + np.arange(CELL, dtype=np.int32)) % length
    return places.ravel().clip(before, length - 1 - after)
