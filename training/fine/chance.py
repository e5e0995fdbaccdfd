"""Random numbers of the kinds that scenes need."""

import numpy as np
from numpy.random import Generator


def log_uniform(random: Generator, low: float, high: float) -> float:
    return low * (high / low) ** random.random()


def colour(random: Generator, saturation: float) -> np.ndarray:
    """RGB as 3 × 1 × 1. The clipping makes black, white and pure inks common."""
    tint = random.normal(0, saturation, (3, 1, 1))
    return (random.uniform(-0.05, 1.05) + tint).clip(0, 1).astype(np.float32)
