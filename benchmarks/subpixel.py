"""Print how far contours lie from the true outlines of drawn shapes: python subpixel.py [OP]"""

import sys

import numpy as np
from scipy import special, stats

import edgecli
from edgecli.scoring import scenes

SIZE = 160
BLURS = 0.6, 0.9, 1.2


def disc_errors(op: str, radius: float, blur: float, contrast: float) -> np.ndarray:
    centre = 79.3, 80.1
    # The share of a Gaussian spot that falls within a disc is a noncentral χ² distribution.
    inside = stats.ncx2.cdf((radius / blur) ** 2, 2, (scenes.distances(SIZE, centre) / blur) ** 2)
    (rim,) = edgecli.detect(0.5 + contrast * (inside - 0.5), op, high=0.2).contours()
    return np.hypot(*(rim.points - centre).T) - radius


def line_errors(op: str, degrees: int, blur: float, noise: float) -> np.ndarray:
    normal = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    places = np.dstack(np.indices((SIZE, SIZE))[::-1])
    image = 0.25 + 0.5 * special.ndtr((places - 79.3) @ normal / blur)
    contours = edgecli.detect(scenes.with_noise(image, noise, degrees), op, high=0.2).contours()
    points = max((contour.points for contour in contours), key=len)
    return (points[(abs(points - 79.5) < SIZE / 2 - 7).all(axis=1)] - 79.3) @ normal


def rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


if __name__ == "__main__":
    op = sys.argv[1] if len(sys.argv) > 1 else "canny"
    for radius in 8, 20, 60:
        rims = [disc_errors(op, radius, blur, step) for blur in BLURS for step in (0.5, -0.5)]
        bias, spread = max(abs(rim.mean()) for rim in rims), max(map(rms, rims))
        print(f"discs of radius {radius}: bias at most {bias:.4f}, rms at most {spread:.4f}")
    for noise in 0, 0.01, 0.05:
        worst = [max(rms(line_errors(op, a, b, noise)) for a in range(0, 180, 3)) for b in BLURS]
        print(f"lines in noise {noise}, for each blur: rms at most", *(f"{e:.4f}" for e in worst))
