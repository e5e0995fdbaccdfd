"""Forward differences ∇, with none taken across the border, and the equation built on them.

The image lies on the last two axes.
"""

import math

import numpy as np

from edgecli.arrays import Array


def gradient(image: Array) -> Array:
    """∇: the differences along x and along y, stacked on a new first axis."""
    out = np.empty((2, *image.shape), image.dtype)
    np.subtract(image[..., 1:], image[..., :-1], out=out[0, ..., :-1])
    np.subtract(image[..., 1:, :], image[..., :-1, :], out=out[1, ..., :-1, :])
    out[0, ..., -1] = out[1, ..., -1, :] = 0
    return out


def transposed(field: Array) -> Array:
    """∇ᵀ, which is minus the divergence."""
    across, down = field[0, ..., :-1], field[1, ..., :-1, :]
    out = np.zeros_like(field[0])
    out[..., :-1] -= across
    out[..., 1:] += across
    out[..., :-1, :] -= down
    out[..., 1:, :] += down
    return out


def dot(first: Array, second: Array) -> Array:
    """The scalar product of two gradients at each pixel."""
    return first[0] * second[0] + first[1] * second[1]


def solve(right: Array, stiffness: float) -> Array:
    """The plane S for which (1 + stiffness·∇ᵀ∇)·S = ``right``.

    The type II cosine transform makes ∇ᵀ∇ diagonal and, unlike an FFT, does not wrap round.
    """
    from scipy import fft

    # A side with a large prime factor takes five times as long to transform. A sample's influence
    # falls by e^decay a pixel, so past this margin the mirror image can be cut at a fast length.
    decay = math.acosh(1 + 0.5 / stiffness)
    margin = math.ceil(-math.log(np.finfo(right.dtype).eps) / decay)
    padding = [(0, _padding(side, margin)) for side in right.shape]

    spectrum = fft.dctn(np.pad(right, padding, "symmetric"), overwrite_x=True)
    down, across = (
        (4 * stiffness * np.sin(np.pi / 2 * np.arange(side) / side) ** 2).astype(right.dtype)
        for side in spectrum.shape
    )
    spectrum /= (1 + down)[:, None] + across
    return fft.idctn(spectrum, overwrite_x=True)[: right.shape[0], : right.shape[1]]


def _padding(side: int, margin: int) -> int:
    from scipy.fft import next_fast_len

    if next_fast_len(side) == side or margin > side // 2:
        return 0
    return next_fast_len(side + margin, real=True) - side
