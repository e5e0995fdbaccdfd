"""The noise at each brightness, measured where the picture is flat.

The histograms give one noise for a whole picture, that of its quietest quarter. But shot noise
grows with the light, clipping hides noise in black and in white, and some operators amplify it at
some greys.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.filters.quantiles import median
from edgecli.image.rows import Rows
from edgecli.image.view import View, grey
from edgecli.native import loops

PATCH, CORE = 12, slice(3, 9)  # the strength of its core depends little on what lies around it
FEWEST, MOST = 24, 40  # patches to a side
LEVELS = 8  # of brightness, from the darkest patch to the brightest
QUORUM = 5  # flat patches at a level. Fewer may all lie on one faint thing
FLAT_SHARE = 0.5  # of the patches. With fewer, what looks like noise is a photograph's texture
SOFTEST = 4  # how much more than white noise a camera's or a scanner's may move an operator
HALF_RANGE = 2.5  # of the values of a patch of unit noise
MEDIAN_OVER_SCALE = 0.95  # of what a core says of it, since it has few independent pixels

# In Rayleigh scales. Noise passes 5 a few times in a megapixel, and more often at the frame.
LOW, HIGH = 3.75, 6.25
SAFE = 6.1
SAFE_IF_EVEN = 4.6  # the histograms seldom misjudge such a picture, and it keeps their 5


class NoiseCurve(NamedTuple):
    brightness: Array  # ascending
    noise: Array  # the Rayleigh scale of the strength there
    least: Array  # that, less its error
    is_even: bool  # whether it is the same at every brightness, and is not clipped

    def lifted(
        self, low: Array | float, high: Array | float, brightness: Array | None = None
    ) -> Array:
        """Low and high, raised if they are too low for that brightness, or else for any."""
        noise, least = (
            each.max() if brightness is None else np.interp(brightness, self.brightness, each)
            for each in (self.noise, self.least)
        )
        is_safe = np.greater_equal(high, (SAFE_IF_EVEN if self.is_even else SAFE) * least)
        return np.where(
            is_safe, np.array([low, high]), [np.maximum(low, LOW * noise), HIGH * noise]
        )


@lru_cache(maxsize=8)
def patch_starts(length: int) -> Array:
    """A flip maps the patches onto each other, so that it changes no threshold."""
    count = min(max(length // (3 * PATCH), FEWEST), MOST, length // PATCH) // 2
    half = (2 * np.arange(count) + 1) * (length - PATCH) // (4 * count or 1)
    return np.append(half, length - PATCH - half[::-1]).astype(np.int32)


def core_lines(length: int) -> Array:
    """The rows, or the columns, at which ``noise_curve`` reads the strength."""
    return (patch_starts(length)[:, None] + np.arange(PATCH)[CORE]).ravel()


def noise_curve(
    view: View, strength: Rows, white_gain: float, is_linear: bool
) -> NoiseCurve | None:
    """None if too little of the picture is flat. The last two say how the operator takes noise."""
    if min(view.size) < 4 * PATCH or not _may_be_mostly_flat(view):
        return None
    values, strengths = _patches(view, strength)
    if not values.size:
        return None
    brightness = _mean(values)
    variance, far = _mean(np.square(values - brightness)), _mean_squares(values, 3)
    noise = np.sqrt(_mean(np.square(strengths)) / 2)
    # In noise, pixels three apart differ as much as any two: by twice the variance.
    is_flat = far.min(axis=0) >= 1.2 * variance - 1e-12
    if is_linear:  # then any more strength is that of an edge nearby
        is_flat &= noise <= SOFTEST * white_gain * np.sqrt(variance) + view.quantum / 100
    level = np.rint((brightness - brightness.min()) * (LEVELS - 1) / (np.ptp(brightness) or 1))
    groups = [np.flatnonzero(is_flat & (level == k)) for k in range(LEVELS)]
    groups, enough = [group for group in groups if len(group) >= QUORUM], FLAT_SHARE * len(level)
    if sum(map(len, groups)) < enough:  # which spares a photograph the rest
        return None
    groups = [g for g in groups if _is_noise(values.take(g, 2), far[:, g], view.quantum)]
    is_mostly_flat = sum(map(len, groups)) >= enough
    groups = [group for group in groups if median(noise[group]) > 0]  # and no plain margin
    if not is_mostly_flat or not groups:
        return None

    # What clipping leaves of noise is rare but no smaller, so its extent says more than its mean.
    extent = _clipped_extent(values) - view.quantum
    noise = np.maximum(noise, white_gain * extent / HALF_RANGE)
    is_clipped = any(median(extent[group]) > 1.5 * view.quantum for group in groups)

    typical = np.array([median(noise[group]) for group in groups]) / MEDIAN_OVER_SCALE
    error = 0.8 / np.sqrt([len(group) for group in groups])  # twice the standard error
    least, most = typical * (1 - error), typical * (1 + error)
    is_even = least.max() <= 1.05 * most.min() and not is_clipped
    return NoiseCurve(np.array([brightness[g].mean() for g in groups]), typical, least, is_even)


def _may_be_mostly_flat(view: View) -> bool:
    if view.valid is not None:
        return True
    bands, starts = _bands(view.size[0]), patch_starts(view.size[1])
    planes = (np.ascontiguousarray(grey(view.source(band))) for band in bands)
    flat = sum(loops.most_flat_patches(plane, starts) for plane in planes)
    return flat >= FLAT_SHARE * len(bands) * len(starts)


def _bands(height: int) -> list[slice]:
    return [slice(top, top + PATCH) for top in patch_starts(height).tolist()]


def _patches(view: View, strength: Rows) -> tuple[Array, Array]:
    """Of those with no hole: the picture, and the strength in their cores."""
    height, width = view.size
    bands, columns = _bands(height), patch_starts(width) + np.arange(PATCH)[:, None]
    values = _squares(np.array([grey(view.source(band).take(columns, 2)) for band in bands]))
    strengths = _squares(strength[core_lines(height)].take(columns[CORE], 1))
    if view.valid is None:
        return values, strengths
    is_whole = _squares(np.array([view.valid[band][:, columns] for band in bands])).all(axis=(0, 1))
    return values[..., is_whole], strengths[..., is_whole]


def _squares(rows: Array) -> Array:
    """To rows × columns × patches, since NumPy is quick along a long last axis."""
    side, across = rows.shape[-2:]
    return rows.reshape(-1, side, side, across).transpose(1, 2, 0, 3).reshape(side, side, -1)


def _mean(patches: Array) -> Array:
    return patches.sum(axis=0).sum(axis=0) / (patches.shape[0] * patches.shape[1])


def _is_noise(values: Array, far: Array, quantum: float) -> bool:
    """Whether these flat patches are white or normal. Print and patterns are neither."""
    near = _mean_squares(values, 1)
    if all(median(each) >= 0 for each in near - 0.82 * far):
        return True
    offsets = values - _mean(values)
    squares = np.square(offsets)
    if not abs(median(_mean(squares * offsets) / (_mean(squares) ** 1.5 + 1e-30))) < 0.25:  # skewed
        return False
    # A normal step's mean size is 0.8 of its deviation. Rounding turns the smallest into none.
    sizes = [median(_mean(abs(np.diff(values, axis=axis)))) for axis in (0, 1)]
    return bool((sizes > 0.76 * np.sqrt([median(each) for each in near]) - quantum / 7).all())


def _mean_squares(values: Array, lag: int) -> Array:
    """Of each patch's differences: down, and across."""
    down, across = values[lag:] - values[:-lag], values[:, lag:] - values[:, :-lag]
    return np.array([_mean(np.square(each, out=each)) for each in (down, across)])


def _clipped_extent(values: Array) -> Array:
    """The range of each patch that has many values at one end of it, and 0 for the others."""
    ends = values.min(axis=(0, 1)), values.max(axis=(0, 1))
    shares = [_mean(values == end) for end in ends]
    return (ends[1] - ends[0]) * (np.maximum(*shares) > 0.25)
