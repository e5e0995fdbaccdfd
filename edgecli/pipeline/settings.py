"""Everything that decides an image's edges, checked once and then frozen."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from edgecli.errors import Error, unknown
from edgecli.operators import Choice, choose
from edgecli.operators.parameters import Integer, Number
from edgecli.picture import CHANNELS
from edgecli.stages.thresholds import Threshold

BACKGROUND = Number(0.5, 0, 1, "The grey that shows through transparent pixels.")
JOBS = Integer(None, 1, 4096, "Threads to use.")
MIN_LENGTH = Integer(0, 0, 10**9, "Drop connected edges of fewer pixels than this.")


class Settings(NamedTuple):
    op: Choice
    pre: tuple[Choice, ...]
    low: Threshold | None  # None is automatic
    high: Threshold | None
    channels: str
    background: float
    thin: bool
    min_length: int

    @classmethod
    def parse(
        cls,
        op: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        pre: str | Sequence[str] = (),
        low: float | str | None = None,
        high: float | str | None = None,
        channels: str | None = None,
        background: float = BACKGROUND.default,
        thin: bool = True,
        min_length: int = MIN_LENGTH.default,
    ) -> "Settings":
        choice = choose(op, "detect", parameters)
        lower, upper = Threshold.parse("low", low), Threshold.parse("high", high)
        if lower and upper and lower.is_percentile == upper.is_percentile and lower > upper:
            raise Error(f"low {low} is above high {high}; lower it or raise high")
        channels = str(channels or ("color" if choice.method.joint else "luma")).lower()
        if channels not in CHANNELS:
            raise unknown("channel", channels, CHANNELS)
        return cls(
            choice,
            smoothers(pre),
            lower,
            upper,
            channels,
            BACKGROUND.check("background", background),
            bool(thin),
            MIN_LENGTH.check("min_length", min_length),
        )


def smoothers(texts: str | Sequence[str]) -> tuple[Choice, ...]:
    """Read one smoother, or several to run in turn."""
    return tuple(choose(text, "smooth") for text in ([texts] if isinstance(texts, str) else texts))
