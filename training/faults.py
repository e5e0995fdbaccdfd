"""What light, lenses, sensors and files do to a picture. None of it moves an edge.

Pictures are square, RGB and from 0 to 1.
"""

import io

import numpy as np
from drawings import ramp
from numpy.random import Generator
from PIL import Image
from scipy import ndimage

LUMA = np.array([0.299, 0.587, 0.114])


def log_uniform(random: Generator, low: float, high: float) -> float:
    return low * (high / low) ** random.random()


def recolour(random: Generator, picture: np.ndarray) -> np.ndarray:
    """Vary saturation, white balance, gamma and contrast; one picture in ten turns grey."""
    grey = (picture @ LUMA)[..., None]
    if random.random() < 0.1:
        picture = grey.repeat(3, axis=2)
    else:
        picture = grey + log_uniform(random, 0.65, 1.4) * (picture - grey)
        picture *= random.uniform(0.9, 1.1, 3)
    picture = picture.clip(0, 1) ** log_uniform(random, 0.7, 1.4)
    contrast = random.uniform(0.75, 1.15)
    return (contrast * picture + random.random() * (1 - contrast)).clip(0, 1)


def spoil(random: Generator, picture: np.ndarray, *, severity: float = 1) -> np.ndarray:
    """Apply some faults, in a camera's order; ``severity`` multiplies the chance of each.

    At 1 over half of the pictures escape them all, which keeps the score on clean ones.
    """
    for fault, chance in (_shade, 0.14), (_blur, 0.08), (_noise, 0.2), (_compress, 0.14):
        if random.random() < severity * chance:
            picture = fault(random, picture)
    return _as_bytes(picture) / 255


def _shade(random: Generator, picture: np.ndarray) -> np.ndarray:
    darkest = log_uniform(random, 0.08, 0.6)
    rise = random.uniform(0, min(0.6, 1 - darkest))
    return picture * (darkest + rise * ramp(random, len(picture)))


def _blur(random: Generator, picture: np.ndarray) -> np.ndarray:
    return ndimage.gaussian_filter(picture, log_uniform(random, 0.5, 2.2), axes=(0, 1))


def _noise(random: Generator, picture: np.ndarray) -> np.ndarray:
    """Coloured or grey, white or clumped as by demosaicing, even or growing with the light."""
    channels = 1 if np.ptp(picture, axis=2).max() < 1e-6 or random.random() < 0.2 else 3
    noise = random.normal(size=(*picture.shape[:2], channels))
    if random.random() < 0.2:
        noise = 1.5 * ndimage.gaussian_filter(noise, random.uniform(0.5, 1), axes=(0, 1))
    if random.random() < 0.2:
        noise *= np.sqrt(picture.mean(axis=2, keepdims=True))
    return (picture + random.uniform(0.005, 0.2) * noise).clip(0, 1)


def _compress(random: Generator, picture: np.ndarray) -> np.ndarray:
    file = io.BytesIO()
    # The margin moves the grid of blocks, so that they are known by sight and not by place.
    top, left = random.integers(16, size=2)
    padded = np.pad(_as_bytes(picture), [(top, 0), (left, 0), (0, 0)], "edge")
    Image.fromarray(padded).save(file, "JPEG", quality=round(log_uniform(random, 8, 60)))
    return np.asarray(Image.open(file))[top:, left:] / 255


def _as_bytes(picture: np.ndarray) -> np.ndarray:
    return np.rint(255 * picture.clip(0, 1)).astype(np.uint8)
