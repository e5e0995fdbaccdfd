"""Smoothing by counting gradients (Xu et al.): minimise Σ(S − I)² + weight·#{∇S ≠ 0}."""

import math

import numpy as np

from edgecli import progress
from edgecli.arrays import Stack
from edgecli.stages.smoothers.differences import dot, gradient, solve, transposed

LAST_BETA = 1e5


def l0(planes: Stack, weight: float, kappa: float) -> Stack:
    """Half-quadratic splitting: zero the small gradients, then fit S to the rest, ever harder."""
    rounds = math.ceil(math.log(LAST_BETA / (2 * weight), kappa))
    result = planes.copy()
    for done in progress.tracked(range(rounds), rounds):
        beta = 2 * weight * kappa**done
        slopes = [gradient(plane) for plane in result]
        small = sum(dot(slope, slope) for slope in slopes) < weight / beta
        for plane, smoothed, slope in zip(planes, result, slopes, strict=True):
            # Solving for the change leaves out β times the kept gradients, whose rounding error
            # would swamp float32.
            unwanted = np.multiply(slope, small, out=slope)
            smoothed += solve(plane - smoothed - beta * transposed(unwanted), beta)
    return result
