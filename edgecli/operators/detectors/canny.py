"""The derivative of a Gaussian, alone in its file so that the default starts quickly."""

from edgecli.kernels import profiles
from edgecli.kernels.taps import MAX_RADIUS, gaussian_pair
from edgecli.operators.parts import (
    Parts,
    separable,
)
from edgecli.operators.registry import Family, operator
from edgecli.parameters import Number


@operator(
    "canny",
    Family.MAIN,
    "Canny (1986)",
    aliases=["gaussian"],
    sigma=Number(1.4, 0.1, MAX_RADIUS // 3, "Standard deviation of the blur, in pixels."),
)
def canny(sigma: float) -> Parts:
    """Derivative of a Gaussian; the default.

    A sound first choice for any image. Raise sigma to ignore noise and texture, at the price of
    rounder corners. As a smoother it is the Gaussian blur.
    """
    return separable(*gaussian_pair(sigma, extent=3), profiles.gaussian(sigma))
