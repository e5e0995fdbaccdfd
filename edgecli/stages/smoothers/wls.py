"""Weighted least squares (Farbman et al.): minimise Σ(S − I)² + weight·Σ w·(∂S)²."""

import math
from typing import Any

import numpy as np

from edgecli import progress
from edgecli.arrays import Array, Plane, Stack
from edgecli.errors import Error
from edgecli.stages.colour import LUMA
from edgecli.stages.smoothers.differences import gradient

# The inverse of the matrix is a weighted mean, so no pixel's error exceeds the largest residual.
TOLERANCE = 1e-5  # of the channel's range: below one level in 16 bits
MOST_STEPS = 200  # about 12 are usual


def wls(planes: Stack, weight: float, alpha: float) -> Stack:
    """The weights w come from the luma, so one matrix serves all channels."""
    if planes[0].size == 1:
        return planes
    progress.report(0)
    out = np.empty_like(planes)
    # Setting up takes about as long as a channel, so it counts as one.
    for channel in progress.tracked([None, *range(len(planes))], 1 + len(planes)):
        if channel is None:
            matrix = _matrix(_luma(planes), weight, alpha)
            cycle = _multigrid(matrix)
        else:
            right = planes[channel].astype(np.float64).ravel()
            out[channel].flat = _conjugate_gradients(matrix, cycle, right)
    return out


def _luma(planes: Stack) -> Plane:
    shares = LUMA if len(planes) == 3 else (1,)
    return np.sum([np.float64(s) * plane for s, plane in zip(shares, planes, strict=True)], axis=0)


def _matrix(luma: Plane, weight: float, alpha: float) -> Any:
    """1 + weight·∇ᵀ·w·∇, over the pixels row by row."""
    from scipy import sparse

    logarithm = np.log(luma.clip(0) + 1 / 255)  # floats may be blacker than black
    across, down = weight / (abs(gradient(logarithm)) ** alpha + 1e-4)
    across[:, -1] = 0
    shape, width = (luma.size, luma.size), luma.shape[1]
    links = sparse.diags_array(across.ravel()[:-1], offsets=1, shape=shape, format="csr")
    links += sparse.diags_array(down.ravel()[:-width], offsets=width, shape=shape, format="csr")
    links += links.T
    return sparse.diags_array(1 + links.sum(axis=1), format="csr") - links


def _multigrid(matrix: Any) -> Any:
    """One Ruge–Stüben cycle, as an approximate inverse. Nothing in its making is random."""
    import pyamg

    # Weights jump by 10⁴ from pixel to pixel, and without the second pass such a matrix takes
    # four times the steps. One sweep each way keeps the cycle symmetric, as the solver needs.
    return pyamg.ruge_stuben_solver(
        matrix,
        strength=("classical", {"theta": 0.5}),
        CF=("RS", {"second_pass": True}),
        presmoother=("gauss_seidel", {"sweep": "forward"}),
        postsmoother=("gauss_seidel", {"sweep": "backward"}),
        coarse_solver="splu",
    ).aspreconditioner()


def _conjugate_gradients(matrix: Any, cycle: Any, right: Array) -> Array:
    """SciPy's would stop on the wrong norm, and its BLAS sums depend on the number of threads."""
    # A constant is its own solution. Taking one out keeps the digits of a faint channel.
    level, spread = right[0], float(np.ptp(right))
    right = right - level
    solution, residual = right.copy(), right - matrix @ right
    direction, energy = np.zeros_like(right), 1.0
    first, enough = abs(residual).max(), TOLERANCE * spread
    for _ in range(MOST_STEPS):
        if (worst := abs(residual).max()) <= enough:
            return solution + level
        progress.report(max(math.log(first / worst) / math.log(first / enough), 0))
        guess = cycle @ residual
        previous, energy = energy, (residual * guess).sum()
        direction = guess + energy / previous * direction
        response = matrix @ direction
        stride = energy / (direction * response).sum()
        solution += stride * direction
        residual -= stride * response
    raise Error(f"wls did not converge in {MOST_STEPS} steps; try a smaller weight")
