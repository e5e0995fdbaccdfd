"""Canny's three criteria: his own for a continuous profile, and Demigny's for taps."""

import math

import numpy as np

from edgecli.arrays import Taps
from edgecli.kernels.profiles import Profile


def criteria(derivative: Taps, resolution: int | None = None) -> dict[str, float]:
    """Detection (``sigma``), localisation (``lambda``) and the spacing of noise peaks (``xmax``).

    ``resolution`` is the distance to the next, opposite edge; by default it is out of reach.
    """
    centre, *side = derivative[len(derivative) // 2 :]  # the centre is 0 unless it is lopsided
    near, beyond = np.split(np.array(side), [resolution or len(side)])
    first, second = (np.diff(np.pad(derivative, order), order) for order in (1, 2))
    return {
        "sigma": float(near.sum() / np.linalg.norm(derivative)),
        "lambda": float((side[0] - centre - beyond[:1].sum()) / np.linalg.norm(first)),
        "xmax": float(2 * np.pi / np.arccos(1 - second @ second / (2 * first @ first))),
    }


def continuous_criteria(profile: Profile) -> dict[str, float]:
    """Canny's ``snr``, ``localisation`` and ``distance``, and Tagare and de Figueiredo's ``tf``.

    A profile that jumps at 0 has no slope there, and so has only the first.
    """
    x, step = np.linspace(0, profile.extent, 2**15 + 1, retstep=True)
    f = profile.at(x)
    slope = np.gradient(f, step, edge_order=2)
    bend = np.gradient(slope, step, edge_order=2)

    def energy(values: Taps) -> float:
        return 2 * float(np.trapezoid(values**2, x))  # over the whole line

    rated = {"snr": abs(float(np.trapezoid(f, x))) / math.sqrt(energy(f))}
    if abs(f[0]) > 1e-9 * abs(f).max():
        return rated
    return rated | {
        "localisation": abs(float(slope[0])) / math.sqrt(energy(slope)),
        "distance": 2 * math.pi * math.sqrt(energy(slope) / energy(bend)),
        "tf": energy(x * f) / energy(slope),
    }
