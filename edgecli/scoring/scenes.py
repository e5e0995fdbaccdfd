"""Synthetic images whose edges are known. Float64, 0 black and 1 white."""

import math

import numpy as np

from edgecli.arrays import Plane


def step(size: int = 96, dark: float = 0.25, bright: float = 0.75) -> Plane:
    """A dark left half and a bright right half."""
    return np.tile(np.where(np.arange(size) < size // 2, dark, bright), (size, 1))


def soft_step(blur: float = 6, size: int = 96) -> Plane:
    """A step from 0.25 to 0.75, blurred by a Gaussian of this standard deviation."""
    offsets = (np.arange(size) - (size - 1) / 2) / (blur * math.sqrt(2))
    return np.tile([0.5 + math.erf(offset) / 4 for offset in offsets], (size, 1))


def line(size: int = 96) -> Plane:
    """A column of 0.75 on 0.25, just left of the middle."""
    return np.tile(np.where(np.arange(size) == size // 2 - 1, 0.75, 0.25), (size, 1))


def distances(size: int = 96, centre: tuple[float, float] = (47.3, 48.1)) -> Plane:
    """Each pixel's distance from the point (x, y)."""
    y, x = np.indices((size, size))
    return np.hypot(x - centre[0], y - centre[1])


def disc(radius: float = 30, size: int = 96, centre: tuple[float, float] = (47.3, 48.1)) -> Plane:
    """A disc of 0.75 on 0.25, its rim one pixel wide."""
    return 0.25 + 0.5 * np.clip(radius + 0.5 - distances(size, centre), 0, 1)


def checkerboard(square: int, size: int = 96, dark: float = 0.25, bright: float = 0.75) -> Plane:
    y, x = np.indices((size, size)) // square
    return np.where((x + y) % 2, bright, dark)


def with_noise(image: Plane, deviation: float, seed: int = 0) -> Plane:
    return image + np.random.default_rng(seed).normal(0, deviation, image.shape)
