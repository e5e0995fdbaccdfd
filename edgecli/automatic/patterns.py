"""Regular patterns, such as a halftone screen or a sensor's mosaic: sharp peaks in the spectrum."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Plane, Stack
from edgecli.filters.resample import resample
from edgecli.image.rows import Rows
from edgecli.image.view import View, grey
from edgecli.native import loop, loops

SMALLEST, LARGEST = 32, 256  # sides of a tile
PERIODS = 6  # the fewest in a tile
SCREEN_PERIODS = 24  # the fewest along a picture. A chessboard has fewer, and is the subject
MOST_PEAKS = 8
SHARP = 0.75  # of the power within three bins of a peak lies within one
SHARE = 0.35  # of a tile's power that its peaks hold

# Periods, in the operator's widths. It keeps a twentieth of a pattern at one, a ninth at the other.
UNSEEN, FAINT = 2.5, 3
SHORTEST = 2.2  # pixels: no central difference sees what alternates
WIDTH_PER_PERIOD = 0.4  # of the operator, on what a screen prints
MOIRE = 0.015  # of its contrast: the false steps that a pattern leaves by beating with the pixels

# The Fourier transform of a few samples, as a matrix: quicker to apply than NumPy's is to import.
_WAVES = np.exp(-2j * np.pi / SMALLEST * np.outer(range(SMALLEST), range(SMALLEST // 2 + 1)))


class Pattern(NamedTuple):
    period: float  # the longest, in pixels
    contrast: float
    is_lattice: bool  # of dots, and not stripes


def may_have_stripes(samples: Rows) -> bool:
    """A glance at two corners of a picture, for a wave of 2 to 8 pixels along the frame."""
    height, side = len(samples), SMALLEST + 1
    if min(samples.shape[:2]) < side:
        return False
    top, bottom = samples[:side][:, :side, 0], samples[height - side : height][:, -side:, 0]
    with np.errstate(all="ignore"):  # holes may be infinite
        profiles = np.array([top, top.T, bottom, bottom.T], np.float64).sum(axis=1)
        power = np.square(abs((profiles[:, 1:] - profiles[:, :-1]) @ _WAVES))
        peak = (power[:, 4:-1] + power[:, 5:]).max(axis=1)  # a wave may lie between two bins
        return bool((peak > 0.7 * power.sum(axis=1)).any())


def pattern_of(view: View) -> Pattern | None:
    """That of most of five tiles, or of those that hold most of their power."""
    side = min(max(max(view.size) // 4, SMALLEST), LARGEST, *view.size)
    if side < SMALLEST:
        return None
    side -= side % 8  # which the transform likes
    if not (tiles := list(_tiles(view, side))):
        return None
    windowed = np.array(tiles)
    _apply_window(_window(side), windowed)
    # Only with a norm does NumPy keep to float32, which is five times as fast.
    rough = np.ascontiguousarray(np.fft.rfft2(windowed, norm="ortho")).view(np.float32)
    if not any(map(loops.may_have_peaks, rough)):
        return None
    found, total = [], 0.0
    for tile, spectrum in zip(tiles, map(_spectrum, windowed), strict=True):
        total += (power := float(spectrum.sum()))
        if peaks := _peaks(spectrum):
            found.append((power, _pattern(peaks, tile)))
    if len(found) < 3 and sum(power for power, _ in found) <= total / 2:
        return None
    return sorted(found)[len(found) // 2][1]


def is_screen(pattern: Pattern, view: View) -> bool:
    """Whether its dots print a picture: they are many, and make more than one tone."""
    are_many = pattern.is_lattice and SCREEN_PERIODS * pattern.period <= max(view.size)
    return are_many and _contrast_without(pattern, view) > pattern.contrast / 10


def is_unseen(pattern: Pattern, view: View, width: float) -> bool:
    """Whether an operator that smooths so widely would show it at the frame, and hardly within."""
    if pattern.period < max(UNSEEN * width, SHORTEST):
        return True
    return pattern.period < FAINT * width and _contrast_without(pattern, view) > pattern.contrast


def _contrast_without(pattern: Pattern, view: View) -> float:
    height, width = (max(round(length / pattern.period / 1.5), 5) for length in view.size)
    with np.errstate(invalid="ignore"):
        small = resample(view.source, view.size, (height, width), view.workspace)
    tones = grey(small(slice(2, height - 2))[..., 2:-2])  # the frame's are false
    tones = tones[np.isfinite(tones)]
    return float(np.ptp(tones)) if tones.size else 0


def _tiles(view: View, side: int) -> Iterator[Plane]:
    """At the corners and in the middle, but for those with holes."""
    down, across = (length - side for length in view.size)
    for top, lefts in (0, [0, across]), (down // 2, [across // 2]), (down, [0, across]):
        rows = slice(top, top + side)
        band = view.source(rows)
        for columns in (slice(left, left + side) for left in lefts):
            if view.valid is None or view.valid[rows][:, columns].all():
                yield grey(band[..., columns]).copy()


@loop
def _apply_window(window: Array, tiles: Stack) -> None:
    """Along both axes, once each tile's mean is taken out."""
    for tile in tiles:
        tile[:] = (tile - tile.mean()) * window * window[:, None]


def _spectrum(tile: Plane) -> Array:
    """The power at each frequency, less the slowest. Rows wrap around; columns start at zero."""
    power = np.square(abs(np.fft.rfft2(tile)))
    power[:3, :3] = power[-2:, :3] = 0
    return power


@lru_cache(maxsize=8)
def _window(side: int) -> Array:
    return np.hanning(side).astype(np.float32)


def _peaks(spectrum: Array) -> list[tuple[int, int]]:
    """The cycles down and across a tile of its strongest waves, if these make up much of it."""
    side, rest = len(spectrum), spectrum.copy()
    least, rows = spectrum.max() / 8, np.arange(-3, side + 3) % side

    def around(y: int, x: int, reach: int) -> tuple[Array, slice]:
        columns = slice(max(x - reach, 0), x + reach + 1)
        return rows[y + 3 - reach : y + 4 + reach], columns

    peaks, power = [], 0.0
    for _ in range(MOST_PEAKS):
        y, x = divmod(int(rest.argmax()), rest.shape[1])
        if rest[y, x] <= least:
            break
        near, far = around(y, x, 1), around(y, x, 3)
        cycles = (y + side // 2) % side - side // 2, x
        if math.hypot(*cycles) > PERIODS - 1 and spectrum[near].sum() > SHARP * spectrum[far].sum():
            peaks.append(cycles)
            power += rest[far].sum()
        rest[far] = 0
    return peaks if peaks and power > SHARE * spectrum.sum() else []


def _pattern(peaks: list[tuple[int, int]], tile: Plane) -> Pattern:
    slowest, *others = sorted((complex(*peak) for peak in peaks), key=abs)
    is_lattice = any(abs((other / slowest).imag) > 0.5 for other in others)
    return Pattern(len(tile) / abs(slowest), float(np.ptp(tile)), is_lattice)
