"""The rules by which a detector's thresholds are chosen, where the user gives none."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.automatic import corrections, noise
from edgecli.automatic.histograms import (
    CAP,
    HIGH_OVER_NOISE,
    LOW_OVER_NOISE,
    MOST_COLOUR,
    RANGE_P25,
    Histograms,
)
from edgecli.automatic.noise import NoiseCurve
from edgecli.automatic.patterns import pattern_of
from edgecli.edges.needs import Need
from edgecli.edges.thresholds import LOW_OVER_HIGH, Thresholds
from edgecli.filters.quantiles import median
from edgecli.filters.resample import interpolated
from edgecli.image.rows import Rows, sampled
from edgecli.image.strips import cut
from edgecli.image.view import View, grey

MOST_SAMPLES = 2**20  # for local thresholds, whose cells thus grow with a very large page
# Around a raised high, in multiples of it. A non-linear operator's needs raising more often.
GAP, NARROW_GAP = (0.75, 1.5), (1, 1.25)


class Evidence(NamedTuple):
    """What a rule may go by."""

    view: View
    strength: Rows
    histograms: Histograms
    reach: int | None  # the detector's
    noise_gain: Callable[[], float]  # likewise


class Fixed(NamedTuple):
    """For a strength with a unit of its own, such as a confidence."""

    low: float
    high: float
    needs: Need = Need.NOTHING

    def __call__(self, page: Evidence, is_local: bool) -> Thresholds:
        return Thresholds(self.low, self.high)

    def rows_read(self, view: View, reach: int | None) -> list[int] | None:
        return []


class FromNoise(NamedTuple):
    """For a strength that is the height of a step."""

    cap: float = CAP  # what is this strong is taken, unless noise forbids
    tail: float = 1  # how much further than Rayleigh's its noise reaches, if it is not linear
    echo: float = 0  # the share of a step's height with which it rings
    finds_texture: bool = False  # whether what it is meant for may cover the picture, as lines do
    needs: Need = Need.RANGES

    def __call__(self, page: Evidence, is_local: bool) -> Thresholds:
        view, strength, histograms, reach, _ = page
        if not histograms.is_drawing and view.valid is None:
            histograms = corrections.within_margin(view, strength, reach, histograms, self.cap)
        low, high = corrections.above_shading(view, strength, reach, histograms, self.cap)
        least_low, least_high = _floors(view)
        if high < least_high:  # other pictures were never misled, and keep their pixels
            low = max(low, _banding(view, histograms))
        overall = max(low, least_low), max(high, least_high)
        if _misses_pattern(page, overall[1]):
            high = max(min(histograms.strengths.percentile(90), self.cap), least_high)
            return Thresholds(LOW_OVER_HIGH * high, high)
        if self.finds_texture and (high := _for_texture(page, overall[1])) < overall[1]:
            return Thresholds(LOW_OVER_NOISE / HIGH_OVER_NOISE * high, high)
        # Local thresholds may need raising to any level above the flat half of the picture.
        lowest = histograms.strengths.percentile(70, zeros=False) if is_local else overall[1]
        curve = self._noise_curve(page, lowest)
        if is_local:
            return _local(page, overall, curve)
        return Thresholds(*(curve.lifted(*overall).tolist() if curve else overall))

    def _noise_curve(self, page: Evidence, lowest: float) -> NoiseCurve | None:
        """That of a picture of flat parts, if a high above ``lowest`` would cut through no edges.

        A photograph has edges of every strength, and would lose more by it than it gained.
        """
        histograms, is_linear = page.histograms, self.tail == 1
        start, end = GAP if is_linear else NARROW_GAP
        if not histograms.has_gap_above(start * lowest, end / start):
            return None
        curve = noise.noise_curve(page.view, page.strength, page.noise_gain(), is_linear)
        if curve is None:
            return None
        echo = self.echo * histograms.strengths.percentile(100)
        scales, least = (self.tail * each + echo / noise.LOW for each in (curve.noise, curve.least))
        high = noise.HIGH * scales.max()
        if not histograms.has_gap(start * high, end * high):
            return None
        return NoiseCurve(curve.brightness, scales, least, curve.is_even and is_linear and not echo)

    def rows_read(self, view: View, reach: int | None) -> list[int] | None:
        """Of the strength, for thresholds that are not local. None is all."""
        if corrections.margin_of(view.source, view.size[0]) is not None:
            return None
        return sampled_lines(view.size[0], reach).tolist()


def sampled_lines(height: int, reach: int | None) -> Array:
    """The rows at which the corrections for shading and noise read the strength, ascending."""
    lines = np.concatenate([*corrections.sampled_pairs(height, reach), noise.core_lines(height)])
    return np.flatnonzero(np.bincount(lines))


def _misses_pattern(page: Evidence, high: float) -> bool:
    """Whether a regular pattern, being strong everywhere, was taken for noise."""
    is_out_of_reach = high > CAP and high > page.histograms.strengths.percentile(100)
    return is_out_of_reach and pattern_of(page.view) is not None


def _for_texture(page: Evidence, high: float) -> float:
    """A high that hardly anything reaches, lowered as far as white noise allows."""
    histograms = page.histograms
    if high <= histograms.strengths.percentile(99.9) or histograms.has_gap(high, 1.25 * high):
        return high
    white = page.noise_gain() * histograms.ranges.percentile(25) / RANGE_P25
    return max(HIGH_OVER_NOISE * MOST_COLOUR * white, CAP)


def _local(page: Evidence, overall: tuple[float, float], curve: NoiseCurve | None) -> Thresholds:
    from edgecli.automatic.local import Known, local_thresholds

    view, gain = page.view, page.noise_gain()
    low, high = _floors(view)
    hidden = view.artefact * view.scale
    # A JPEG drops faint noise from most blocks, and keeps it as a stronger blotch in a few.
    least = max(low, _banding(view, page.histograms)), high + min(2 * hidden, 3 * view.quantum)
    known = Known(overall, least, page.histograms.is_drawing, hidden, view.quantum, curve)
    sparsest = math.sqrt(math.prod(view.size) / MOST_SAMPLES)
    stride = max(round(equivalent_sigma(gain)), math.ceil(sparsest), 2)

    def samples(rows: slice) -> Array:
        return grey(view.source(rows)[:, -rows.start % stride :: stride, ::stride]).copy()

    values = np.concatenate([samples(strip.rows) for strip in cut(view.size, reach=0)])
    cells = local_thresholds(values, sampled(page.strength, stride), known, gain)
    # No step passes white, and a pattern that fills only some cells makes those ask for more.
    too_high = (cells[1] > 1) | _misses_pattern(page, float(median(cells[1])))
    if too_high.any():
        cells[:, too_high] = np.minimum(cells[:, too_high], np.array(overall)[:, None])
    return Thresholds(*(interpolated(each, view.size, view.workspace) for each in cells))


def equivalent_sigma(noise_gain: float) -> float:
    """That of the Gaussian that leaves as much noise, whose gain is 1/2σ."""
    return 0.5 / max(noise_gain, 0.01)


def _floors(view: View) -> tuple[float, float]:
    """The least low and high: clear of the steps between stored levels, and between JPEG blocks.

    Beside a true edge, a JPEG rings with up to two and a half times the step between its blocks.
    """
    return 1.5 * view.artefact, max(1.5 * view.quantum, 2.5 * view.artefact + view.quantum)


def _banding(view: View, histograms: Histograms) -> float:
    """The step of the long, false lines into which rounding cuts a slope that has no noise."""
    return view.artefact + view.quantum if histograms.is_drawing else 0
