"""The structure tensor: how far the gradients around a pixel agree on one direction."""

import math

import numpy as np

from edgecli.arrays import Plane
from edgecli.edges.colour import principal, toward_bright
from edgecli.edges.suppression import Response
from edgecli.filters.correlate import Filter
from edgecli.kernels.taps import gaussian_pair
from edgecli.operators.parts import (
    Detector,
    Gradient,
)
from edgecli.operators.registry import Family, operator
from edgecli.parameters import Number


@operator(
    "tensor",
    Family.NEIGHBOURS,
    "classical",
    sigma=Number(2.0, 0.5, 16, "The inner scale: the gradient's blur, in pixels."),
    outer=Number(2.0, 0.5, 16, "The outer scale: the blur that pools the gradients, in pixels."),
)
def tensor(sigma: float, outer: float) -> Detector:
    """The gradient that a neighbourhood agrees on.

    The root of the difference of the structure tensor's eigenvalues, along its leading eigenvector,
    scaled to a step's height. Gradients that point all ways cancel, so corners, dots and noise
    count for less than straight edges. Opposite gradients agree, so a thin line is marked once,
    along its middle, where outer is well above sigma.
    """
    smooth, derivative = gaussian_pair(sigma, extent=3)
    bell = gaussian_pair(outer, extent=3)[0]
    gradient, pool = Gradient(smooth, derivative), Filter(bell, bell)
    # The gradient across a step of height 1 is the running sum of the taps.
    gain = 1 / math.sqrt(np.convolve(derivative.cumsum() ** 2, bell).max())

    def detect(plane: Plane) -> Response:
        gx, gy = (gain * part for part in gradient(plane)[:2])
        # Twice the tensor, less its trace, has the same axes and the eigenvalues ±(λ₁ − λ₂).
        stretch, shear = pool(gx * gx - gy * gy), pool(2 * gx * gy)
        return Response(*toward_bright(*principal(stretch, shear, -stretch), gx, gy))

    return Detector(detect, gradient.reach + pool.reach)
