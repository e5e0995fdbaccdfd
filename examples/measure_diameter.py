"""Measure a drawn washer from its contours: python measure_diameter.py"""

import numpy as np
from scipy import ndimage

import edgecli

MM_PER_PIXEL = 0.1
OUTER_MM, BORE_MM = 16.037, 8.412


def washer() -> np.ndarray:
    """A back-lit washer, as a slightly soft and noisy 8-bit camera would see it."""
    y, x = np.indices((200, 200))
    radius = np.hypot(x - 101.3, y - 98.6)
    outer, bore = (
        np.clip(mm / MM_PER_PIXEL / 2 + 0.5 - radius, 0, 1) for mm in (OUTER_MM, BORE_MM)
    )
    seen = ndimage.gaussian_filter(0.9 - 0.75 * (outer - bore), 0.8)
    return np.rint(255 * np.random.default_rng(1).normal(seen, 0.01)).astype(np.uint8)


def diameter(points: np.ndarray) -> float:
    """Of the best circle. Its equation, x² + y² = 2ax + 2by + c, is linear in a, b and c."""
    terms = np.column_stack([2 * points, np.ones(len(points))])
    a, b, c = np.linalg.lstsq(terms, (points**2).sum(axis=1))[0]
    return 2 * np.sqrt(a * a + b * b + c)


if __name__ == "__main__":
    rims = [contour for contour in edgecli.detect(washer(), high=0.2).contours() if contour.closed]
    for name, drawn, rim in zip(("outer", "bore"), (OUTER_MM, BORE_MM), rims, strict=True):
        print(
            f"{name}: drawn {drawn:.4f} mm, measured {diameter(rim.points) * MM_PER_PIXEL:.4f} mm"
        )
