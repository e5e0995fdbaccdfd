"""What an operator makes of white noise, which says how widely it smooths."""

import math
from functools import lru_cache

import numpy as np

from edgecli.operators import Choice, find
from edgecli.stages.autoscale import PHOTO_WIDTH
from edgecli.stages.marks import mark
from edgecli.stages.resample import BLUR
from edgecli.stages.thresholds import RAYLEIGH_P25

SIDE, DEVIATION = 128, 0.02


@lru_cache(maxsize=64)
def noise_gain(choice: Choice) -> float:
    """The Rayleigh scale of its strength, for noise of deviation 1."""
    from hashlib import shake_128  # unlike a random generator's, its bytes can never change

    method = choice.method
    assert method.detect is not None
    dice = np.frombuffer(shake_128().digest(3 * SIDE * SIDE), np.uint8).reshape(3, SIDE, SIDE)
    plane = (0.5 + DEVIATION * (dice.sum(axis=0) - 382.5) / 128).astype(np.float32)
    strength = mark(method.detect(plane[None] if method.joint else plane), thinned=False).strength
    return float(np.percentile(strength, 25)) / RAYLEIGH_P25 / DEVIATION


def width(choice: Choice) -> float:
    """The sigma of the Gaussian that leaves as much noise. That gain is 1/2σ."""
    return 0.5 / max(noise_gain(choice), 0.01)


def usual_width(choice: Choice) -> float:
    """That of its defaults on a reduced copy, so that a larger sigma still smooths more."""
    if choice.method.thresholds:  # it has a unit of its own, and was fitted to photographs
        return PHOTO_WIDTH
    return math.hypot(width(Choice(choice.name, tuple(find(choice.name).defaults.items()))), BLUR)
