"""What lenses, sensors and files do to a picture, 3 × H × W. None of it moves an edge."""

import io

import numpy as np
from chance import log_uniform
from numpy.random import Generator
from PIL import Image
from scipy import ndimage


def photograph(random: Generator, picture: np.ndarray) -> np.ndarray:
    """The picture as bytes, after some faults in a camera's order."""
    for fault, chance in (_blur, 0.65), (_noise, 0.6), (_sharpen, 0.25):
        if random.random() < chance:
            picture = fault(random, picture)
    samples = np.rint(255 * picture.clip(0, 1)).astype(np.uint8)
    return _compress(random, samples) if random.random() < 0.5 else samples


def _blur(random: Generator, picture: np.ndarray) -> np.ndarray:
    sigma = random.uniform(0.4, 0.9) if random.random() < 0.75 else random.uniform(0.9, 1.8)
    return ndimage.gaussian_filter(picture, sigma, axes=(1, 2))


def _noise(random: Generator, picture: np.ndarray) -> np.ndarray:
    """Coloured or grey, and white or clumped as by demosaicing."""
    noise = random.standard_normal((random.choice([1, 3]), *picture.shape[1:]), np.float32)
    if random.random() < 0.3:
        noise = 2 * ndimage.gaussian_filter(noise, random.uniform(0.5, 1), axes=(1, 2))
    return picture + log_uniform(random, 0.003, 0.1) * noise


def _sharpen(random: Generator, picture: np.ndarray) -> np.ndarray:
    """An unsharp mask, whose halo must not become a second edge."""
    blurred = ndimage.gaussian_filter(picture, random.uniform(0.7, 2), axes=(1, 2))
    return picture + random.uniform(0.3, 1.3) * (picture - blurred)


def _compress(random: Generator, samples: np.ndarray) -> np.ndarray:
    file = io.BytesIO()
    quality = int(random.triangular(12, 80, 96))
    Image.fromarray(samples.transpose(1, 2, 0)).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file)).transpose(2, 0, 1)
