"""Smoothers that keep edges."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from edgecli import progress
from edgecli.arrays import Array, Plane, Stack
from edgecli.errors import Error
from edgecli.kernels.taps import MAX_RADIUS, gaussian_pair
from edgecli.operators.method import Method
from edgecli.operators.parameters import Integer, Number, OneOf
from edgecli.operators.registry import operator
from edgecli.stages.correlate import Filter
from edgecli.stages.smoothers.beltrami import beltrami
from edgecli.stages.smoothers.bilateral import bilateral, radius_of
from edgecli.stages.smoothers.differences import gradient
from edgecli.stages.smoothers.extrema import extrema
from edgecli.stages.smoothers.isotonic import monotone
from edgecli.stages.smoothers.l0 import l0
from edgecli.stages.smoothers.wls import wls

FAMILY = "Smoothers"
JIANG = "Jiang, Yao and Zhao (2014)"

SIGMA = Number(4.0, 0.1, MAX_RADIUS // 3, "Blur of the Gaussian guide, in pixels.")
MU = Number(0.1, 1e-4, 1e3, "First weight of the constraints; larger stays nearer to the guide.")
KAPPA = Number(1.2, 1.01, 100, "Growth of mu in each round; larger is faster and rougher.")


class Guide(OneOf):
    """The name of a smoother or, from the library, the guide itself."""

    def check(self, name: str, given: Any) -> Any:
        if isinstance(given, str) or not hasattr(given, "__len__"):
            return super().check(name, given)
        try:
            guide = np.asarray(given)
        except ValueError as error:
            raise Error(f"{name} is no array: {error}") from None
        if guide.dtype.kind not in "buif":
            raise Error(f"{name} must hold real numbers, not {guide.dtype}")
        return guide


@operator(
    "extrema",
    FAMILY,
    JIANG,
    sigma=SIGMA,
    guide=Guide("gaussian", ["gaussian", "wls"], "The smoother that makes the guide."),
    mu=MU,
    kappa=KAPPA,
    weight=Number(1.0, 1e-6, 1e3, "The weight of a wls guide."),
    alpha=Number(1.2, 0, 4, "The alpha of a wls guide."),
)
def local_extrema(
    sigma: float, guide: str | Array, mu: float, kappa: float, weight: float, alpha: float
) -> Method:
    """Removes texture, and leaves each edge its own slope.

    The result is the image nearest to the input that rises and falls with a smoothed guide and
    stays within its peaks and troughs. It removes what oscillates, even at high contrast, and
    neither blurs nor sharpens an edge. A signal is solved exactly, without mu and kappa.
    """
    fit = partial(extrema, mu=mu, kappa=kappa)
    if not isinstance(guide, str):
        return Method(None, smooth=partial(_guided, fit, lambda _: guide), joint=True)
    if guide == "wls":
        make_guides = partial(wls, weight=weight, alpha=alpha)
        return Method(None, smooth=partial(_guided, fit, make_guides), joint=True)
    blur = _gaussian(sigma)
    return Method(None, smooth=lambda plane: fit(plane, blur(plane)))


@operator(
    "wls",
    FAMILY,
    "Farbman et al.",
    weight=Number(1.0, 1e-6, 1e3, "How much to smooth."),
    alpha=Number(1.2, 0, 4, "How strongly an edge stops the smoothing."),
)
def weighted_least_squares(weight: float, alpha: float) -> Method:
    """Least squares that spares the steps in log luma.

    Evens out shading and faint texture over any distance, without halos. Small regions lose
    contrast, and texture of high contrast stays.
    """
    return Method(None, smooth=partial(wls, weight=weight, alpha=alpha), joint=True)


@operator(
    "bilateral",
    FAMILY,
    "Tomasi and Manduchi",
    sigma=Number(3.0, 0.1, 32, "Standard deviation in distance, in pixels."),
    tolerance=Number(0.1, 1e-6, 1e3, "Standard deviation in value, where white is 1."),
)
def bilateral_filter(sigma: float, tolerance: float) -> Method:
    """A Gaussian mean of the neighbours of similar colour.

    For noise and texture that are fainter than the edges: set tolerance between the two. The
    time grows with the square of sigma.
    """
    smooth = partial(bilateral, sigma=sigma, tolerance=tolerance)
    return Method(radius_of(sigma), smooth=smooth, joint=True)


@operator(
    "l0",
    FAMILY,
    "Xu et al.",
    weight=Number(0.02, 1e-6, 10, "The price of each pixel that has a gradient."),
    kappa=Number(2.0, 1.01, 100, "Growth of the penalty in each round; smaller is sharper."),
)
def fewest_gradients(weight: float, kappa: float) -> Method:
    """Flat regions with sharp steps between them.

    For drawings, documents and posterising. It sharpens soft edges, and breaks gradual shading
    into steps that a detector then finds.
    """
    return Method(None, smooth=partial(l0, weight=weight, kappa=kappa), joint=True)


@operator(
    "beltrami",
    FAMILY,
    "Sochen, Kimmel and Malladi (1998)",
    beta=Number(20.0, 0, 100, "How strongly a slope slows the diffusion; 0 is a plain blur."),
    steps=Integer(10, 1, 300, "Steps of diffusion; more smooth further."),
)
def beltrami_flow(beta: float, steps: int) -> Method:
    """Diffusion that slows down across edges.

    A light and quick cleaning of noise, which also straightens ragged outlines.
    """
    return Method(None, smooth=partial(beltrami, beta=beta, steps=steps))


@operator("average", FAMILY, "classical")
def average() -> Method:
    """The mean of all inputs and pages, as one image.

    For frames of a still scene: N of them divide the noise by √N and blur nothing. They must
    agree in size, channels and type. It is not a --pre, and is not in the library.
    """
    return Method(0, smooth=np.copy, frames=True)  # each frame goes into the sum as it is


@operator("monotone", FAMILY, JIANG)
def nearest_monotone() -> Method:
    """The nearest rising or falling signal, row by row.

    For a profile across one edge: the noise goes, and the edge keeps its shape.
    """
    return Method(0, smooth=monotone)


@operator("enhance", FAMILY, JIANG, gain=Number(3.0, 0, 100, "Factor on the detail; 1 is none."))
def enhance(gain: float) -> Method:
    """Lifts fine detail, and leaves clean edges alone.

    The detail is what extrema removes with a wls guide at weight 0.01 and alpha 2.
    """
    fit = partial(extrema, mu=MU.default, kappa=KAPPA.default)

    def smooth(planes: Stack) -> Stack:
        base = _guided(fit, partial(wls, weight=0.01, alpha=2), planes)
        return base + gain * (planes - base)

    return Method(None, smooth=smooth, joint=True)


@operator(
    "stylise",
    FAMILY,
    JIANG,
    aliases=["stylize"],
    sigma=SIGMA,
    weight=Number(1.0, -100, 100, "Brightness of the outlines; below 0 they are dark."),
)
def stylise(sigma: float, weight: float) -> Method:
    """Removes texture and draws the outlines in.

    The result of extrema, plus weight times the magnitude of its gradient.
    """
    blur = _gaussian(sigma)

    def smooth(plane: Plane) -> Plane:
        base = extrema(plane, blur(plane), MU.default, KAPPA.default)
        return base + weight * np.hypot(*gradient(base))

    return Method(None, smooth=smooth)


def _gaussian(sigma: float) -> Filter:
    taps, _ = gaussian_pair(sigma, extent=3)
    return Filter(taps, taps)


def _guided(
    fit: Callable[[Plane, Plane], Plane], make_guides: Callable[[Stack], Stack], planes: Stack
) -> Stack:
    """Fit each channel to its guide, where the guides are made from all channels together."""

    def follow(guides: Stack) -> Stack:
        return np.stack(list(progress.tracked(map(fit, planes, guides), len(planes))))

    result = planes
    for stage in progress.tracked((make_guides, follow), 2):
        result = stage(result)
    return result
