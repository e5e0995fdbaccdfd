"""Copies of a photograph as users bring them: large, shaded, noisy or compressed."""

import io

import numpy as np
from PIL import Image

ENLARGEMENT = 6


def large(image: np.ndarray, random: np.random.Generator) -> bytes:
    height, width = image.shape[:2]
    size = ENLARGEMENT * width, ENLARGEMENT * height
    enlarged = np.asarray(Image.fromarray(image).resize(size, Image.Resampling.BICUBIC))
    noise = 3 * random.standard_normal(enlarged.shape, np.float32)
    return saved(enlarged + noise, "JPEG", quality=90)


def shaded(image: np.ndarray, random: np.random.Generator) -> bytes:
    return saved(image * np.linspace(1, 0.12, image.shape[1])[:, None], "PNG")


def noisy(image: np.ndarray, random: np.random.Generator) -> bytes:
    return saved(image + random.normal(0, 0.15 * 255, image.shape), "PNG")


def compressed(image: np.ndarray, random: np.random.Generator) -> bytes:
    return saved(image, "JPEG", quality=12)


def saved(levels: np.ndarray, format: str, **options: int) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(np.rint(levels).clip(0, 255).astype(np.uint8)).save(stream, format, **options)
    return stream.getvalue()


COPIES = large, shaded, noisy, compressed
