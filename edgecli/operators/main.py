"""The operators that most people want."""

import numpy as np

from edgecli.arrays import Plane
from edgecli.kernels import discrete, profiles
from edgecli.kernels.facet import cubic_fit
from edgecli.kernels.pseudosphere import sample_tractrix
from edgecli.kernels.taps import (
    MAX_RADIUS,
    SOBEL_PAIR,
    Kernels,
    derivative,
    gaussian_pair,
    positive_side,
    smoother,
)
from edgecli.operators.method import Gradient, Method, matched, separable, sobel_gradient
from edgecli.operators.parameters import Integer, Number, Parameter
from edgecli.operators.registry import operator
from edgecli.stages import windows
from edgecli.stages.correlate import Filter
from edgecli.stages.marks import Response, magnitude

FAMILY = "Main operators"

RADIUS = Integer(3, 1, 64, "Taps on each side of the centre.")
WINDOW = "Side of the window, in pixels."
TRACTRIX: dict[str, Parameter] = {
    "sigma": Number(3.0, 0.01, MAX_RADIUS, "Where the kernel reaches zero, in pixels."),
    "eps": Number(0.1, 1e-6, MAX_RADIUS - 1, "Radius of the cap, below sigma; smaller is sharper."),
    "radius": Integer(None, 2, MAX_RADIUS, "Spread sigma over this many pixels instead."),
}


@operator(
    "canny",
    FAMILY,
    "Canny (1986)",
    aliases=["gaussian"],
    sigma=Number(1.4, 0.1, MAX_RADIUS // 3, "Standard deviation of the blur, in pixels."),
)
def canny(sigma: float) -> Method:
    """Derivative of a Gaussian; the default.

    A sound first choice for any image. Raise sigma to ignore noise and texture, at the price of
    rounder corners. As a smoother it is the Gaussian blur.
    """
    return separable(*gaussian_pair(sigma, extent=3), profiles.gaussian(sigma))


@operator("pseudosphere", FAMILY, "Wang and Wu (2008)", (), **TRACTRIX)
def pseudosphere(sigma: float, eps: float, radius: int | None) -> Method:
    """A peaked kernel that keeps corners and fine detail.

    The kernel is a tractrix turned about its axis. Sigma is its whole reach, so sigma 3 is about
    as wide as canny at sigma 1. A smaller eps keeps edges sharper and leaves more noise. The
    paper's photographs use sigma 3, eps 0.1 and radius 7.
    """
    peak, slope, response = sample_tractrix(sigma, eps, radius, dimensions=2)
    smooth, along_x, along_y = Filter.of(peak), Filter.of(slope), Filter.of(slope.T)

    def detect(plane: Plane) -> Response:
        # The derivative has no sample within the cap, so only this smoothing lets eps matter.
        smoothed = smooth(plane)
        return Response(along_x(smoothed), along_y(smoothed))

    note = "detect smooths first, then applies the derivative along x and its transpose along y."
    return Method(2 * smooth.reach, detect, smooth, Kernels(peak, slope, None, response, note))


@operator(
    "sigma-lambda",
    FAMILY,
    "Demigny",
    aliases=["ΣΛ", "demigny"],
    radius=RADIUS,
    balance=Number(0.5, 0, 1, "0 favours detection alone, 1 localisation alone."),
)
def sigma_lambda(radius: int, balance: float) -> Method:
    """The best detection and localisation for its width.

    It maximises their product for the taps themselves, as no sampled continuous optimum does.
    Choose the radius as the distance between the closest edges that must be told apart.
    """
    return matched(discrete.sigma_lambda(radius, balance))


@operator(
    "facet",
    FAMILY,
    "Jiang and Cai",
    aliases=["facet-fit"],
    size=Integer(7, 5, 2 * MAX_RADIUS + 1, WINDOW, odd=True),
)
def facet(size: int) -> Method:
    """Zero crossings of a bicubic fitted to each window.

    Gives thin lines. On noisy images raise size and set the thresholds. As a smoother it gives the
    fitted value, which keeps the height of peaks better than a blur.
    """
    value, slope, curvature = cubic_fit(size)
    gradient = Gradient(value, derivative(positive_side(slope)))
    xx, xy, yy = Filter(curvature, value), Filter(slope, 2 * slope), Filter(value, curvature)

    def detect(plane: Plane) -> Response:
        gx, gy, *_ = gradient(plane)
        strength = magnitude(gx, gy)
        along = (xx(plane) * gx + xy(plane) * gy) * gx + yy(plane) * gy * gy
        along /= np.maximum(strength * strength, np.float32(1e-30))
        # The slope kernel has side lobes, which give every edge a faint reversed echo.
        no_echo = 3 * strength > windows.maximum(strength, size)
        return Response(gx, gy, second=along, gate=no_echo)

    note = "These are the true derivatives; detect divides by the sum of the first's right side."
    kernels = Kernels(value, slope, curvature, note=note)
    return Method(2 * gradient.reach, detect, Filter(value, value), kernels)


@operator("mean", FAMILY, "classical", size=Integer(3, 1, MAX_RADIUS - 1, WINDOW, odd=True))
def mean(size: int) -> Method:
    """Difference of the box means on either side.

    The best detection of a straight step in noise for its width, with loose localisation. As a
    smoother it is the box mean.
    """
    return separable(smoother(np.ones(size // 2 + 1)), derivative(np.ones(size)))


@operator("median", FAMILY, "classical", size=Integer(3, 1, 101, WINDOW, odd=True))
def median(size: int) -> Method:
    """The exact median of each window, then Sobel.

    Removes dust, dead pixels and salt-and-pepper noise without widening steps. Lines thinner than
    half the window go too.
    """

    def smooth(plane: Plane) -> Plane:
        return windows.median(plane, size)

    note = "This is Sobel's pair; the median before it has no kernel."
    kernels = Kernels(*SOBEL_PAIR, note=note, comparable=False)
    return Method(size // 2 + 1, lambda plane: sobel_gradient(smooth(plane)), smooth, kernels)
