"""What an operator does once its parameters are known, and the separable case that most share."""

from collections.abc import Callable
from typing import NamedTuple

from numpy.typing import ArrayLike

from edgecli.arrays import Array, Mask, Plane, Taps
from edgecli.kernels.discrete import matched_smoother
from edgecli.kernels.profiles import Profile
from edgecli.kernels.taps import SOBEL_PAIR, Kernels, derivative
from edgecli.stages.correlate import Filter
from edgecli.stages.marks import Field, Response


class Method(NamedTuple):
    """The parts that an operator has decide which commands take it.

    ``detect`` and ``smooth`` are given a strip of the image, which they must not modify, and
    treat it as a whole image with mirrored borders.
    """

    reach: int | None  # how many rows away a pixel can matter; None if they need the whole image
    detect: Callable[[Array], Response] | None = None  # takes float32
    smooth: Callable[[Array], Array] | None = None  # takes float32 or float64
    kernels: Kernels | None = None
    joint: bool = False  # they take channels × height × width, not one channel at a time
    thresholds: tuple[float, float] | None = None  # a fixed low and high for ``auto``
    offset: float = 0  # how far to the right of a pixel, and below it, ``detect`` measures
    # In place of hysteresis. Takes a function that applies any method to the image, low and high.
    link: Callable[[Callable[["Method"], Field], float, float], Mask] | None = None
    frames: bool = False  # it makes one image of many, which only the smooth command can do


class Gradient:
    """The derivative along one axis and the smoother along the other, both ways round."""

    def __init__(self, smooth: Taps, derivative: Taps) -> None:
        self._x, self._y = Filter(derivative, smooth), Filter(smooth, derivative)
        self.reach = max(self._x.reach, self._y.reach)

    def __call__(self, plane: Plane) -> Response:
        return Response(self._x(plane), self._y(plane))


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
