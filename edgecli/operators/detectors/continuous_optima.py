"""Separable filters that sample a continuous optimum."""

from dataclasses import replace

import numpy as np

from edgecli.automatic.thresholds import FromNoise
from edgecli.kernels import profiles
from edgecli.kernels.taps import derivative, smoother
from edgecli.operators.parts import (
    Detector,
    Parts,
    matched,
    separable,
)
from edgecli.operators.registry import Family, operator
from edgecli.parameters import Integer, Number

DECAY = "Rate of decay, per pixel; smaller smooths more."
WIDTH = "Where the filter reaches zero, in pixels."


@operator("deriche", Family.CONTINUOUS, "Deriche (1987, 1990)", alpha=Number(1.0, 0.2, 4, DECAY))
def deriche(alpha: float) -> Parts:
    """Canny's optimum for a filter of unlimited width.

    Places sharp steps more exactly than a Gaussian that removes as much noise. Its long tails
    let strong edges disturb their neighbours.
    """
    profile = profiles.deriche(alpha)
    side = profile.samples()
    decay = alpha * np.arange(len(side) + 1)
    return separable(smoother((1 + decay) * np.exp(-decay)), derivative(side), profile)


@operator("shen", Family.CONTINUOUS, "Shen and Castan (1992)", alpha=Number(0.5, 0.1, 3, DECAY))
def shen(alpha: float) -> Parts:
    """The symmetric exponential filter.

    The nearest pixels weigh most at any scale, so sharp steps and corners stay in place under
    heavy smoothing. Blurred, noisy edges come out ragged.
    """
    profile = profiles.shen(alpha)
    side = profile.samples()
    return separable(smoother([1, *side]), derivative(side), profile)


@operator("sarkar", Family.CONTINUOUS, "Sarkar and Boyer (1991)", alpha=Number(1.0, 0.2, 2, DECAY))
def sarkar(alpha: float) -> Parts:
    """An unlimited filter that also avoids double responses.

    Lies between deriche and the Gaussian: fewer noise peaks than the first, better localisation
    than the second. A step has echoes of 0.6% of its height; on clean drawings, set --high above
    them.
    """
    profile = profiles.sarkar(alpha)
    return matched(profile.samples(), profile)


@operator("spacek", Family.CONTINUOUS, "Spacek (1986)", width=Integer(5, 2, 20, WIDTH))
def spacek(width: int) -> Parts:
    """The continuous optimum of finite width for a step.

    Much like canny, but nothing beyond its width has any effect.
    """
    profile = profiles.spacek(width)
    return matched(profile.samples()[:-1], profile)  # the last is the zero at its end


@operator("petrou", Family.CONTINUOUS, "Petrou and Kittler (1991)", width=Integer(6, 3, 8, WIDTH))
def petrou(width: int) -> Parts:
    """The optimum of finite width for a blurred step.

    For edges that the optics have spread over two or three pixels.
    """
    return matched(profiles.PETROU[width])


@operator(
    "green",
    Family.CONTINUOUS,
    "Torreão and Amaral (2002)",
    u=Number(2.0, 1, 8, "Scale, in pixels."),
    mix=Number(0.0, 0, 1, "0 is the filter of second order, 1 that of third order."),
)
def green(u: float, mix: float) -> Parts:
    """Damped waves: Green's functions of a matching equation.

    Sharp for its scale, but it rings: a step has echoes of 4.5% of its height at mix 0 and 13% at
    mix 1. In a picture of flat parts, the automatic thresholds lie above them.
    """
    profile = profiles.green(u, mix)
    detector, *others = matched(profile.samples(), profile)
    assert isinstance(detector, Detector)
    return [replace(detector, thresholding=FromNoise(echo=0.045 + 0.085 * mix)), *others]
