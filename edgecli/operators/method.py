"""What an operator does once its parameters are known, and the separable case that most share."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple, Protocol

from numpy.typing import ArrayLike

from edgecli.arrays import Array, Mask, Stack, Taps
from edgecli.kernels.discrete import matched_smoother
from edgecli.kernels.profiles import Profile
from edgecli.kernels.taps import SOBEL_PAIR, Kernels, derivative
from edgecli.stages.correlate import Filter
from edgecli.stages.gradient import FilterPair
from edgecli.stages.marks import Field, Response
from edgecli.stages.thresholds import CAP, Level

if TYPE_CHECKING:
    from edgecli.stages.paths import Paths


class Pool(Protocol):
    """Makes one image of many frames, which it sees one at a time."""

    def add(self, frame: Array) -> None: ...

    def result(self) -> Array: ...


class Method(NamedTuple):
    """The parts that an operator has decide which commands take it.

    ``detect`` and ``smooth`` are given a strip of the image, which they must not modify, and
    treat it as a whole image with mirrored borders.
    """

    reach: int | None  # how many rows away a pixel can matter; None if they need the whole image
    detect: Callable[[Array], Response] | None = None  # takes float32
    smooth: Callable[[Array], Array] | None = None  # takes float32 or float64
    kernels: Kernels | None = None
    pool: Callable[[], Pool] | None = None  # in place of ``smooth``, and for that command alone

    # What it needs.
    memory: int = 0  # bytes a pixel, rounded well up, if it keeps whole planes of its own
    prepare: Callable[[], None] | None = None  # loads what it needs, or says why it cannot

    # What it is given.
    joint: bool = False  # channels × height × width, not one channel at a time
    channels: str | None = None  # the default, if not color where ``joint`` and otherwise luma
    exact: bool = False  # the stored samples, which nothing may average or scale
    scales: bool = False  # it is for photographs alone, and its default scale is ``auto``
    shy: bool = False  # noise silences it, so the scale ``auto`` reduces a noisy page further
    # Gives the method for one page, having seen it in bands that do not depend on the strips.
    settle: Callable[[Iterable[Stack]], "Method"] | None = None

    # How its edges are chosen.
    thresholds: tuple[float, float] | None = None  # a fixed low and high for ``auto``
    cap: float = CAP  # ``auto`` takes what is this strong, unless noise forbids
    # In place of hysteresis. Takes a function that applies any method to the image, low and high.
    link: Callable[[Callable[["Method"], Field], Level, Level], Mask] | None = None
    prune: Callable[..., Mask] | None = None  # after it; takes thin edges, strength and ``high``

    # Where its contours lie.
    offset: float = 0  # how far to the right of a pixel, and below it, ``detect`` measures
    uphill: float = 0  # how far the edge lies toward the bright side of its strength's crest
    pull: float = 0  # how far blur draws its zero crossings into a curve, where a crest goes 1
    trace: Callable[[Mask, Field], "Paths"] | None = None  # if they do not follow steps

    def serves(self, command: str) -> bool:
        parts = {"detect": self.detect, "smooth": self.smooth or self.pool, "kernels": self.kernels}
        return parts[command] is not None


class Gradient(FilterPair):
    """The derivative along one axis and the smoother along the other, both ways round."""

    def __init__(self, smooth: Taps, derivative: Taps) -> None:
        super().__init__(Filter(derivative, smooth), Filter(smooth, derivative))


def separable(smooth: Taps, derivative: Taps, profile: Profile | None = None) -> Method:
    """The operator that a smoother and a derivative define, for all three commands."""
    gradient = Gradient(smooth, derivative)
    kernels = Kernels(smooth, derivative, profile=profile)
    return Method(gradient.reach, gradient, Filter(smooth, smooth), kernels)


def matched(side: ArrayLike, profile: Profile | None = None) -> Method:
    """The derivative with these taps at offsets 1, 2, ..., and its running sum as the smoother."""
    taps = derivative(side)
    return separable(matched_smoother(taps), taps, profile)


sobel_gradient = Gradient(*SOBEL_PAIR)
