"""Smoothing by local-extrema constraints (Jiang, Yao and Zhao, 2014).

The result S is the image nearest to the input I that rises and falls with a guide G, and stays
within G's peaks and troughs. Texture oscillates, so it goes; an edge is monotone, so it stays.
"""

import math

import numpy as np

from edgecli.arrays import Mask, Plane
from edgecli.operators.smoothers.differences import dot, gradient, solve, transposed
from edgecli.operators.smoothers.isotonic import nearest_with_shape
from edgecli.system import progress

PENALTY = 100  # for each broken constraint
MU_GROWTH = 1000  # from the first round to the last


def extrema(plane: Plane, guide: Plane, mu: float, kappa: float) -> Plane:
    """Exact on a single row or column; by penalties on an image."""
    if min(plane.shape) > 1:
        return _by_penalties(plane, guide.astype(plane.dtype, copy=False), mu, kappa)
    peaks, troughs = turning_points(guide)
    signal = nearest_with_shape(
        plane.ravel(),
        np.sign(np.diff(guide.ravel())),
        floors=np.where(troughs, guide, -np.inf).ravel(),
        ceilings=np.where(peaks, guide, np.inf).ravel(),
    )
    return signal.astype(plane.dtype).reshape(plane.shape)


def turning_points(guide: Plane) -> tuple[Mask, Mask]:
    """The strict maxima and minima, over those of the four neighbours that exist."""

    def maxima(plane: Plane) -> Mask:
        around = np.pad(plane, 1, constant_values=-np.inf)
        beside = np.maximum(around[1:-1, :-2], around[1:-1, 2:])
        return (plane > beside) & (plane > around[:-2, 1:-1]) & (plane > around[2:, 1:-1])

    # A lone sample has no neighbour to stand out from.
    return maxima(guide) & (guide.size > 1), maxima(-guide) & (guide.size > 1)


def _by_penalties(image: Plane, guide: Plane, first_mu: float, kappa: float) -> Plane:
    """Each round measures how far S is from each demand, and moves it by least squares.

    A breach is left alone where its square is above PENALTY/μ, since paying is then cheaper.
    """
    peaks, troughs = turning_points(guide)
    turns = np.nonzero(peaks | troughs)
    bound, outward = guide[turns], np.where(peaks[turns], 1, -1).astype(image.dtype)
    trend = np.sign(gradient(guide)).astype(np.int8)
    normal = gradient(image)
    normal /= np.maximum(np.hypot(*normal), np.finfo(image.dtype).tiny)

    # The small term keeps a last round that lands exactly on the limit.
    rounds = int(math.log(MU_GROWTH, kappa) + 1e-9) + 1
    result = guide.copy()
    for done in progress.tracked(range(rounds), rounds):
        mu = first_mu * kappa**done
        limit = PENALTY / mu
        slope = gradient(result)

        askew = slope - dot(slope, normal) * normal  # the part of ∇S that is not along ∇I
        askew *= dot(askew, askew) < limit
        slope *= (slope * trend <= 0) & (slope * slope < limit)  # the parts that go against ∇G
        breach = transposed(np.add(askew, slope, out=slope))
        excess = result[turns] - bound
        breach[turns] += excess * ((excess * outward > 0) & (excess * excess < limit))

        # (1 + μ + 2μ·∇ᵀ∇)·change = I − S − μ·breach
        result += solve((image - result - mu * breach) / (1 + mu), 2 * mu / (1 + mu))
    return result
