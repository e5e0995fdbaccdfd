"""Demigny's discrete forms of Canny's three criteria."""

import numpy as np

from edgecli.arrays import Taps
from edgecli.kernels.taps import positive_side


def criteria(derivative: Taps, resolution: int | None = None) -> dict[str, float]:
    """Detection (``sigma``), localisation (``lambda``) and the spacing of noise peaks (``xmax``).

    ``resolution`` is the distance to the next, opposite edge; by default it is out of reach.
    """
    side = positive_side(derivative)
    near, beyond = np.split(side, [resolution or len(side)])
    first, second = (np.diff(np.pad(derivative, order), order) for order in (1, 2))
    return {
        "sigma": float(near.sum() / np.linalg.norm(derivative)),
        "lambda": float((side[0] - beyond[:1].sum()) / np.linalg.norm(first)),
        "xmax": float(2 * np.pi / np.arccos(1 - second @ second / (2 * first @ first))),
    }
