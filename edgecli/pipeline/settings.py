"""Everything that decides an image's edges, checked once and then frozen."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from edgecli.errors import Error, unknown
from edgecli.memory import Footprint
from edgecli.operators import Choice, choose
from edgecli.operators.parameters import Integer, Number
from edgecli.picture import CHANNELS
from edgecli.pipeline.footprint import CLOSING, SMALLER, USUAL_SCALE, footprint
from edgecli.stages.thresholds import Threshold, parse_thresholds

BACKGROUND = Number(None, 0, 1, "The grey that shows through transparent pixels.")
CLOSE = Number(0, 0, 100, "Join each loose end to an edge within this distance.")
JOBS = Integer(None, 1, 4096, "Threads to use.")
MIN_LENGTH = Integer(0, 0, 10**9, "Drop connected edges of fewer pixels than this.")


class Settings(NamedTuple):
    op: Choice
    pre: tuple[Choice, ...]
    low: Threshold | None  # None is automatic
    high: Threshold | None
    channels: str
    background: float | None  # None is one on which the artwork shows
    thin: bool
    min_length: int
    close: float = CLOSE.default
    scale: float | None = 1.0  # None is automatic
    local: bool = False  # automatic thresholds vary over the picture

    @property
    def is_automatic(self) -> bool:
        return self.low is None and self.high is None

    def reading(self, *, masked: bool = False) -> dict[str, Any]:
        """What to ask of a page. A mask has the page's full size, so then the picture must too."""
        shrink = 1 / self.scale if self.scale and not masked else 1
        return {"luma": self.channels == "luma", "indices": self.op.method.exact, "shrink": shrink}

    def footprint(self, extras: int) -> Footprint:
        """``extras`` counts the stages that keep whole planes of their own."""
        scale = self.scale or USUAL_SCALE
        extras += sum(map(bool, (self.pre, self.min_length, self.local)))
        found = footprint((self.op, *self.pre), extras, scale)
        return found.beside(CLOSING * scale**2, "--close", SMALLER) if self.close else found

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
        background: float | None = None,
        thin: bool = True,
        min_length: int = MIN_LENGTH.default,
        close: float = CLOSE.default,
        scale: float | str | None = None,
        adaptive: bool = False,
    ) -> "Settings":
        choice = choose(op, "detect", parameters)
        is_local = str(high).strip().lower() == "local"
        lower, upper = parse_thresholds(low, None if is_local else high)
        if scale is None:
            scale = "auto" if adaptive or choice.method.scales else 1
        channels = channels or choice.method.channels
        channels = str(channels or ("color" if choice.method.joint else "luma")).lower()
        if channels not in CHANNELS:
            raise unknown("channel", channels, CHANNELS)
        if choice.method.exact and pre:
            raise Error(f"{choice.name} reads values that must not be averaged; leave out pre")
        if CLOSE.check("close", close) and not thin:
            raise Error("close joins the ends of thin edges; leave out either it or no-thin")
        return cls(
            choice,
            smoothers(pre),
            lower,
            upper,
            channels,
            None if background is None else BACKGROUND.check("background", background),
            bool(thin),
            MIN_LENGTH.check("min_length", min_length),
            CLOSE.check("close", close),
            _parse_scale(scale),
            is_local or (adaptive and upper is None),
        )


def _parse_scale(given: float | str) -> float | None:
    if str(given).strip().lower() == "auto":
        return None
    if not (scale := Number(None, 0, 1, "").read(given)):
        raise Error(f"scale must be above 0 and at most 1, such as 0.25, or auto; not {given}")
    return scale


def smoothers(texts: str | Sequence[str]) -> tuple[Choice, ...]:
    """Read one smoother, or several to run in turn."""
    return tuple(choose(text, "smooth") for text in ([texts] if isinstance(texts, str) else texts))
