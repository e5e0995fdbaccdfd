"""Weighted least squares (Farbman et al.): minimise Σ(S − I)² + weight·Σ w·(∂S)²."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from edgecli.arrays import Array, Plane, Stack
from edgecli.edges.colour import LUMA
from edgecli.errors import Error
from edgecli.image.strips import cut
from edgecli.operators.parts import (
    Input,
    Smoother,
)
from edgecli.operators.registry import Family, operator
from edgecli.operators.smoothers.differences import gradient, transposed
from edgecli.parameters import Number
from edgecli.system import progress

# The inverse of the matrix is a weighted mean, so no pixel's error exceeds the largest residual.
TOLERANCE = 1e-5  # of the channel's range: below one level in 16 bits
# A rough solve ends on a step this small. Each is about a quarter of the one before, so the error
# that is left is smaller still: under a tenth of a level in 8 bits.
LAST_STEP = 5e-4
SINGLE_WEIGHT = 10  # above this, float32 loses the 1 on the matrix's diagonal
MOST_STEPS = 200  # about 12 are usual, or 6 if rough
MOST_LEVELS = 30
MEMORY = 600  # bytes a pixel, most of them for the multigrid's matrices


@operator(
    "wls",
    Family.SMOOTHERS,
    "Farbman et al.",
    weight=Number(1.0, 1e-6, 1e3, "How much to smooth."),
    alpha=Number(1.2, 0, 4, "How strongly an edge stops the smoothing."),
)
def weighted_least_squares(weight: float, alpha: float) -> Smoother:
    """Least squares that spares the steps in log luma.

    Evens out shading and faint texture over any distance, without halos. Small regions lose
    contrast, and texture of high contrast stays.
    """

    def smooth(planes: Stack) -> Stack:
        return wls(planes, weight, alpha, rough=planes.dtype == np.float32)

    return Smoother(smooth, None, memory=MEMORY, input=Input.CHANNELS)


def wls(planes: Stack, weight: float, alpha: float, *, rough: bool = False) -> Stack:
    """The weights w come from the luma, so one matrix serves all channels.

    A guide must not be ``rough``: the signs of its faintest slopes decide what follows it.
    """
    if planes[0].size == 1:
        return planes
    progress.report(0)
    out = np.empty_like(planes)
    # Setting up takes about as long as a channel, so it counts as one.
    for channel in progress.tracked([None, *range(len(planes))], 1 + len(planes)):
        if channel is None:
            links = _links(_luma(planes), weight, alpha)
            cycle = _multigrid(
                links, np.float32 if rough and weight <= SINGLE_WEIGHT else np.float64
            )
        else:
            out[channel] = _conjugate_gradients(links, cycle, planes[channel], rough)
    return out


def _luma(planes: Stack) -> Plane:
    shares = LUMA if len(planes) == 3 else (1,)
    return np.sum([np.float64(s) * plane for s, plane in zip(shares, planes, strict=True)], axis=0)


def _links(luma: Plane, weight: float, alpha: float) -> Array:
    """weight·w, from each pixel to the next along x and along y."""
    logarithm = np.log(luma.clip(0) + 1 / 255)  # floats may be blacker than black
    links = weight / (abs(gradient(logarithm)) ** alpha + 1e-4)
    links[0, :, -1] = links[1, -1] = 0
    return links


def _apply(links: Array, plane: Plane) -> Plane:
    """The matrix, 1 + ∇ᵀ·links·∇, times a plane. In strips, which spares two whole ones."""
    result = np.empty_like(plane)
    for rows, padded, inner in cut((len(plane), plane.shape[1]), reach=1):
        flow = gradient(plane[padded])
        flow *= links[:, padded]
        np.add(transposed(flow)[inner], plane[rows], out=result[rows])
    return result


def _matrix(links: Array, dtype: DTypeLike) -> Any:
    """Over the pixels row by row."""
    from scipy import sparse

    (across, down), width = links.reshape(2, -1).astype(dtype), links.shape[2]
    shape = (len(across), len(across))
    upper = sparse.diags_array(across[:-1], offsets=1, shape=shape, format="csr")
    upper += sparse.diags_array(down[:-width], offsets=width, shape=shape, format="csr")
    both = upper + upper.T
    del upper, across, down
    return sparse.diags_array(1 + both.sum(axis=1), format="csr") - both


def _multigrid(links: Array, dtype: DTypeLike) -> Callable[[Plane], Plane]:
    """One Ruge–Stüben cycle, as an approximate inverse. Nothing in its making is random."""
    import pyamg
    from pyamg.relaxation.relaxation import gauss_seidel

    # A level at a time, so that what only its making needs is let go before the next.
    levels: list[tuple[Any, Any]] = []  # each one's matrix, and the interpolation from the next
    coarse = _matrix(links, dtype)
    while True:
        # Weights jump by 10⁴ from pixel to pixel, and without the second pass such a matrix takes
        # four times the steps.
        solver = pyamg.ruge_stuben_solver(
            coarse,
            strength=("classical", {"theta": 0.5}),
            CF=("RS", {"second_pass": True}),
            coarse_solver="splu",
            max_levels=min(2, MOST_LEVELS - len(levels)),
        )
        if len(solver.levels) == 1:
            break
        levels.append((coarse, solver.levels[0].P))
        coarse = solver.levels[1].A
        del solver

    # PyAMG's own cycle would work out two more residuals, only to report them.
    def cycle(right: Array, depth: int = 0) -> Array:
        if depth == len(levels):
            return np.asarray(solver.coarse_solver(coarse, right))
        matrix, interpolation = levels[depth]
        guess = np.zeros_like(right)
        gauss_seidel(matrix, guess, right, sweep="forward")
        guess += interpolation @ cycle(interpolation.T @ (right - matrix @ guess), depth + 1)
        gauss_seidel(matrix, guess, right, sweep="backward")  # the solver needs symmetry
        return guess

    return lambda plane: cycle(plane.astype(dtype).ravel()).reshape(plane.shape)


def _conjugate_gradients(
    links: Array, cycle: Callable[[Plane], Plane], plane: Plane, rough: bool
) -> Plane:
    """SciPy's would stop on the wrong norm, and its BLAS sums depend on the number of threads."""
    # A constant is its own solution. Taking one out keeps the digits of a faint channel.
    level, spread = float(plane[0, 0]), float(plane.max()) - float(plane.min())
    if spread == 0:
        return plane
    solution = (plane.astype(np.float64) - level) / spread
    residual = solution - _apply(links, solution)
    direction, energy = np.zeros_like(solution), 1.0
    first, step = abs(residual).max(), math.inf
    for _ in range(MOST_STEPS):
        if (worst := abs(residual).max()) <= TOLERANCE or (rough and step <= LAST_STEP):
            return solution * spread + level
        progress.report(max(math.log(first / worst) / math.log(first / TOLERANCE), 0))
        guess = cycle(residual)
        previous, energy = energy, (residual * guess).sum()
        direction *= energy / previous
        direction += guess
        del guess  # this and ``response`` would outlive their use by a whole cycle
        response = _apply(links, direction)
        stride = energy / (direction * response).sum()
        solution += stride * direction
        residual -= stride * response
        del response
        step = abs(stride) * abs(direction).max()
    raise Error(f"wls did not converge in {MOST_STEPS} steps; try a smaller weight")
