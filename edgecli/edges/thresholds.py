"""The two thresholds of hysteresis: as users give them, and as strengths."""

import math
from typing import NamedTuple

from edgecli.errors import Error
from edgecli.image.rows import Rows
from edgecli.parameters import spell

AUTO, LOCAL = "auto", "local"
LOW_OVER_HIGH = 0.4


class Thresholds(NamedTuple):
    """Each is one strength for the whole picture, or one for each pixel."""

    low: float | Rows
    high: float | Rows

    @classmethod
    def given(cls, low: float | None, high: float) -> "Thresholds":
        return cls(LOW_OVER_HIGH * high if low is None else min(low, high), high)


class Threshold(NamedTuple):
    value: float
    is_percentile: bool = False

    def __str__(self) -> str:
        return "p" * self.is_percentile + spell(self.value) + "/1" * self.is_far_above_white

    @property
    def is_far_above_white(self) -> bool:
        return self.value > 2 and not self.is_percentile


def parse_threshold(name: str, given: float | str) -> Threshold | str:
    """Read ``0.2``, ``50/255``, ``p80``, ``auto`` or ``local``."""
    text = str(given).strip().lower()
    if text == AUTO or (text, name) == (LOCAL, "high"):
        return text
    is_percentile = text.startswith("p")
    numerator, slash, denominator = text.removeprefix("p").partition("/")
    try:
        value = float(numerator) / (float(denominator) if slash else 1)
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if not 0 <= value < 1e30 or (is_percentile and (slash or value > 100)):
        raise Error(
            f"{name} must be a fraction of the grey range (0.2), a ratio (50/255), "
            f"a percentile from p0 to p100, auto, or for high also local; not {given!r}"
        )
    return Threshold(value, is_percentile)


def check_pair(low: float | str, high: float | str) -> None:
    """Refuse thresholds that are crossed, or that were meant for 8-bit levels."""
    texts = {"low": str(low), "high": str(high)}
    parsed = {name: parse_threshold(name, text) for name, text in texts.items()}
    fixed = {name: each for name, each in parsed.items() if isinstance(each, Threshold)}
    bare = {n: each for n, each in fixed.items() if not (each.is_percentile or "/" in texts[n])}
    for name, each in bare.items():
        if each.is_far_above_white:
            # OpenCV's Canny works on 8-bit levels, with a Sobel pair whose gain is 4.
            flags = " ".join(f"--{flag} {level / 4:g}/255" for flag, (level, _) in bare.items())
            raise Error(
                f"{name} {each.value:g} is far above white, which is 1; for what these thresholds "
                f"give in OpenCV's Canny, use --op sobel {flags}"
            )
    if len(fixed) == 2:
        lower, upper = fixed.values()
        if lower.is_percentile == upper.is_percentile and lower > upper:
            raise Error(f"low {low} is above high {high}; lower it or raise high")
