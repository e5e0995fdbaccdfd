"""Plain shapes and empty grounds, which no photograph in the set teaches."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

FINE = 4  # shapes are drawn this much larger and reduced, for smooth sides
EMPTY_SHARE = 0.3
LEAST_CONTRAST = 0.06  # in the channel that differs most


def ramp(random: Generator, size: int) -> np.ndarray:
    """A size × size × 1 slope from 0 to 1, in any direction."""
    angle = random.uniform(0, 2 * np.pi)
    y, x = np.indices((size, size))
    along = x * np.cos(angle) + y * np.sin(angle)
    return ((along - along.min()) / np.ptp(along))[..., None]


def drawing(random: Generator, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Up to five shapes on a flat or smooth ground, and their outlines."""
    picture = np.full((size, size, 3), _colour(random))
    if random.random() < 0.4:
        picture += random.uniform(0, 0.7) * ramp(random, size) * (_colour(random) - picture)
    outlines = np.zeros((size, size))
    for _ in range(0 if random.random() < EMPTY_SHARE else random.integers(1, 6)):
        cover = _shape(random, size)
        step = random.uniform(0.2, 1) ** 0.5 * (_colour(random) - picture.mean(axis=(0, 1)))
        change = picture.mean(axis=(0, 1)) + step - picture
        # A side that cannot be seen is no outline.
        is_seen = np.abs(change).max(axis=2) > LEAST_CONTRAST
        # The slope of the cover sums to 1 across a side, as a labeller's line does.
        sides = np.hypot(*np.gradient(cover))
        outlines = np.maximum(outlines * (1 - cover), sides * is_seen)
        picture += cover[..., None] * change
    return picture, outlines


def _colour(random: Generator) -> np.ndarray:
    """Any colour or grey; the clipping makes black, white and pure inks common."""
    channels = 1 if random.random() < 0.4 else 3
    return random.uniform(-0.2, 1.2, channels).clip(0, 1) * np.ones(3)


def _shape(random: Generator, size: int) -> np.ndarray:
    """How much of each pixel a disc, ring, box, polygon or stroke covers."""
    canvas = Image.new("L", (FINE * size, FINE * size))
    pen = ImageDraw.Draw(canvas)
    centre = random.uniform(0.1, 0.9, 2) * canvas.width
    radius = random.uniform(0.04, 0.5) * canvas.width
    width = int(FINE * random.uniform(5, 20))
    angles = np.sort(random.uniform(0, 2 * np.pi, random.integers(3, 9)))
    spokes = radius * random.uniform(0.5, 1.3, (len(angles), 1))
    corners = (centre + spokes * np.stack([np.cos(angles), np.sin(angles)], axis=1)).ravel()
    match random.choice(["disc", "ring", "box", "polygon", "stroke"]):
        case "disc":
            pen.circle(tuple(centre), radius, fill=255)
        case "ring":
            pen.circle(tuple(centre), radius, outline=255, width=width)
        case "box":
            half = radius * random.uniform(0.3, 1, 2)
            pen.rectangle([*(centre - half), *(centre + half)], fill=255)
        case "polygon":
            pen.polygon(corners.tolist(), fill=255)
        case "stroke":
            pen.line(corners.tolist(), fill=255, width=width, joint="curve")
    return np.asarray(canvas.reduce(FINE)) / 255
