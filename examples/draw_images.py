"""Draw the example images that `make run` works on: python draw_images.py FOLDER"""

import sys
from pathlib import Path

import imageio.v3 as iio
import numpy as np
from scipy import ndimage

Y, X = np.indices((480, 640))
RANDOM = np.random.default_rng(7)


def still_life() -> np.ndarray:
    """Lit balls and a box on a chequered floor, as an 8-bit colour photograph."""
    depth = 900 / np.maximum(Y - 120, 1)
    tiles = (np.floor((X - 320) * depth / 330) + np.floor(depth * 1.1)) % 2
    wall = np.dstack([0.75 - Y / 1500, 0.8 - Y / 1500, 0.88 - Y / 1500])
    scene = np.where(Y[..., None] > 230, (0.35 + 0.25 * tiles)[..., None] * (1, 0.9, 0.8), wall)
    scene[110:330, 400:540] = (0.15, 0.25, 0.5)
    for x, y, radius, colour in (190, 270, 105, (0.9, 0.2, 0.1)), (370, 360, 70, (1, 0.9, 0.4)):
        lit = 1 - 0.35 * np.hypot(X - x + radius / 3, Y - y + radius / 3) / radius
        inside = np.hypot(X - x, Y - y) < radius
        scene[inside] = lit[inside, None] * colour
    return expose(scene, blur=(0.8, 0.8, 0), noise=0.01, dtype=np.uint8)


def cells() -> np.ndarray:
    """A dim, noisy 16-bit microscope frame."""
    frame = np.full(X.shape, 0.02)
    for row, column in np.ndindex(4, 5):
        x, y = RANDOM.uniform(-14, 14, 2) + np.array([70 + 125 * column, 65 + 117 * row])
        wide, tall = RANDOM.uniform(26, 46, 2)
        frame[np.hypot((X - x) / wide, (Y - y) / tall) < 1] = 0.05
        frame[np.hypot(X - x - 4, Y - y) < 10] = 0.09
    return expose(frame, blur=1, noise=0.002, dtype=np.uint16)


def gear() -> np.ndarray:
    """A back-lit machine part."""
    radius, angle = np.hypot(X - 320, Y - 240), np.arctan2(Y - 240, X - 320)
    rim = 190 + np.clip(30 * np.sin(18 * angle), -18, 18)
    windows = (abs(radius - 105) < 32) & (np.cos(5 * angle) > -0.5)
    solid = (radius < rim) & (radius > 36) & ~windows
    return expose(np.where(solid, 0.12, 0.9 - X / 3000), blur=0.9, noise=0.015, dtype=np.uint8)


def expose(
    scene: np.ndarray, blur: float | tuple[float, ...], noise: float, dtype: type
) -> np.ndarray:
    seen = ndimage.gaussian_filter(scene, blur) + RANDOM.normal(0, noise, scene.shape)
    return np.rint(seen.clip(0, 1) * np.iinfo(dtype).max).astype(dtype)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for draw in still_life, cells, gear:
        iio.imwrite(folder / f"{draw.__name__}.png", draw())
