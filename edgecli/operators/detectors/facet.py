"""Jiang and Cai's facet fit."""

import numpy as np

from edgecli.arrays import Plane
from edgecli.contours import Tracing
from edgecli.edges.suppression import Response
from edgecli.filters.correlate import Filter
from edgecli.kernels.facet import cubic_fit
from edgecli.kernels.taps import MAX_RADIUS, Kernels, derivative, positive_side
from edgecli.native import loops
from edgecli.operators.parts import (
    Detector,
    Gradient,
    Parts,
    Smoother,
)
from edgecli.operators.registry import Family, operator
from edgecli.parameters import WINDOW, Integer


@operator(
    "facet",
    Family.MAIN,
    "Jiang and Cai",
    aliases=["facet-fit"],
    size=Integer(7, 5, 2 * MAX_RADIUS + 1, WINDOW, odd=True),
)
def facet(size: int) -> Parts:
    """Zero crossings of a bicubic fitted to each window.

    Gives thin lines. On noisy images raise size and set the thresholds. As a smoother it gives the
    fitted value, which keeps the height of peaks better than a blur.
    """
    value, slope, curvature = cubic_fit(size)
    gradient = Gradient(value, derivative(positive_side(slope)))
    xx, xy, yy = Filter(curvature, value), Filter(slope, 2 * slope), Filter(value, curvature)

    def detect(plane: Plane) -> Response:
        gx, gy, *_ = gradient(plane)
        second, no_echo = np.empty_like(gx), np.empty(gx.shape, bool)
        # The slope kernel has side lobes, which give every edge a faint reversed echo.
        loops.facet_response(gx, gy, xx(plane), xy(plane), yy(plane), size, second, no_echo)
        return Response(gx, gy, second=second, gate=no_echo)

    note = "These are the true derivatives; detect divides by the sum of the first's right side."
    kernels = Kernels(value, slope, curvature, note=note)
    reach = 2 * gradient.reach
    return [
        Detector(detect, reach, tracing=Tracing(pull=1)),
        Smoother(Filter(value, value), reach),
        kernels,
    ]
