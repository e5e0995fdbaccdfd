"""Shapes as paths, and how much of each pixel they and their edges cover.

A point is a complex number, x + iy, so that a product turns and scales it.
"""

from typing import NamedTuple

import numpy as np
from chance import log_uniform
from numpy.random import Generator
from PIL import Image, ImageDraw

FINE = 4  # shapes are drawn this much larger and reduced, for smooth sides
THIN = 3.0  # a narrower stroke is one line; a wider one has two sides
RIM = 8  # pixels around a shape, for its blur and shadow
SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])


class Shape(NamedTuple):
    paths: list[np.ndarray]
    width: float | None = None  # of the pen; None fills the paths

    @property
    def is_thin(self) -> bool:
        return self.width is not None and self.width < THIN


class Raster(NamedTuple):
    box: tuple[slice, slice]
    cover: np.ndarray
    edges: np.ndarray  # two pixels wide and 1 high


def blob(random: Generator, radius: float) -> Shape:
    angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    orders = np.arange(2, 2 + round(log_uniform(random, 1, max(2, min(30, radius / 2)))))[:, None]
    heights = random.normal(0, random.uniform(0, 0.45), orders.shape) / orders
    waves = heights * np.cos(orders * angles + random.uniform(0, 2 * np.pi, orders.shape))
    return Shape([_squashed(random, radius * np.exp(waves.sum(axis=0) + 1j * angles))])


def ragged(random: Generator, radius: float) -> Shape:
    """Rough at every scale, as rocks and treetops are."""
    (path,) = (blob, polygon)[random.integers(2)](random, radius).paths
    path = path[:: max(1, len(path) // 8)]
    roughness = random.uniform(0.08, 0.25)
    while abs(sides := np.roll(path, -1) - path).mean() > 4:
        middles = path + sides * (0.5 + 1j * random.normal(0, roughness, len(path)))
        path = np.stack([path, middles], axis=1).ravel()
    return Shape([path])


def spots(random: Generator, radius: float) -> Shape:
    """A crowd of like things: leaves, pebbles, or the markings of a coat."""
    width = log_uniform(random, 2.5, 8)
    stretch, disorder = log_uniform(random, 1, 5), log_uniform(random, 0.1, 2)
    paths = []
    for _ in range(random.integers(4, 20)):
        (path,) = blob(random, width * random.uniform(0.7, 1.4)).paths
        path = stretch * path.real[::3] + 1j * path.imag[::3]
        place = complex(*random.normal(0, 4 * width + radius / 4, 2))
        paths.append(place + path * np.exp(1j * random.normal(0, disorder)))
    return Shape(paths)


def box(random: Generator, radius: float) -> Shape:
    corners = SQUARE.real + 1j * SQUARE.imag * max(log_uniform(random, 0.08, 1), 2 / radius)
    return Shape([radius * (corners + random.choice([0, 0.3]) * random.normal() * corners.imag)])


def polygon(random: Generator, radius: float) -> Shape:
    count = random.integers(3, 10)
    angles = 2 * np.pi * (np.arange(count) + random.uniform(0, 0.8, count)) / count
    return Shape(
        [_squashed(random, radius * random.uniform(0.5, 1.3, count) * np.exp(1j * angles))]
    )


def stroke(random: Generator, radius: float) -> Shape:
    bends = random.normal(0, random.choice([0, 0.05, 0.15]), 30).cumsum()
    path = np.exp(1j * bends.cumsum() / 3).cumsum() * (radius + 10) / 12
    return Shape([path - path.mean()], log_uniform(random, 0.8, 9))


def ring(random: Generator, radius: float) -> Shape:
    (path,) = (blob, box, polygon)[random.integers(3)](random, radius + 4).paths
    return Shape([np.append(path, path[:2])], log_uniform(random, 0.8, 6))


def stripes(random: Generator, radius: float) -> Shape:
    """Side by side or fanning out, as in fences, steps and fur with a pattern."""
    width = log_uniform(random, 1, 10)
    pitch = width + log_uniform(random, 4, 18)
    along = np.linspace(-1, 1, 10)
    bow, fan = random.normal(0, 0.2, 2) * random.integers(2, size=2)
    path = (radius + 8) * (along + 1j * bow * along**2)
    count = random.integers(2, 8)
    places = pitch * (np.arange(count) - count / 2)
    return Shape([path + 1j * place * (1 + fan * along) for place in places], width)


def windows(random: Generator, radius: float) -> Shape:
    half_width, half_height = (log_uniform(random, 2.5, 12) for _ in range(2))
    gap = log_uniform(random, 3, 12)
    pane = half_width * SQUARE.real + 1j * half_height * SQUARE.imag
    across, down = 2 * half_width + gap, 2 * half_height + gap
    columns, rows = (range(1 + int(min(radius, 40) * 2 / pitch)) for pitch in (across, down))
    return Shape([pane + across * x + 1j * down * y - radius for x in columns for y in rows])


def writing(random: Generator, radius: float) -> Shape:
    """Rows of made-up letters: bars and arcs between the points of a small grid."""
    height = log_uniform(random, 6, 44)
    pitch, stretch = random.uniform(0.75, 1), random.uniform(0.8, 1.3)
    paths = []
    for row in range(random.integers(1, 2 + int(40 / height))):
        for column in range(2 + int(2 * min(radius, 50) / height)):
            corner = height * (pitch * column + 1.6j * row) - radius
            paths += [corner + height * _letter_part(random) for _ in range(random.integers(2, 4))]
    paths = [stretch * path.real + 1j * path.imag for path in paths]
    return Shape(paths, max(0.8, height * random.uniform(0.08, 0.2)))


def _letter_part(random: Generator) -> np.ndarray:
    if random.random() < 0.6:
        grid = (np.array([0, 0.6])[:, None] + np.array([0, 0.5j, 1j])).ravel()
        return random.choice(grid, 2, replace=False)
    angles = np.pi / 2 * (random.integers(4) + np.linspace(0, random.integers(2, 5), 12))
    middle, half_height = ((0.5, 0.5), (0.25, 0.25), (0.75, 0.25))[random.integers(3)]
    return 0.3 + 0.3 * np.cos(angles) + 1j * (middle + half_height * np.sin(angles))


def _squashed(random: Generator, path: np.ndarray) -> np.ndarray:
    return path.real + 1j * path.imag * random.uniform(0.4, 1)


def rasterise(shape: Shape, size: int) -> Raster | None:
    """The shape in the part of a size × size scene that it touches; None if it misses."""
    points = np.concatenate(shape.paths)
    rim = RIM + (shape.width or 0) / 2
    (top, bottom), (left, right) = (
        (int(max(0, axis.min() - rim)), int(min(size, axis.max() + rim)))
        for axis in (points.imag, points.real)
    )
    if min(bottom - top, right - left) < RIM:
        return None
    paths = [path - complex(left, top) for path in shape.paths]
    sides = right - left, bottom - top
    cover = _cover(paths, shape.width, sides)
    edges = _cover(paths, 2, sides) if shape.is_thin else 2 * np.hypot(*np.gradient(cover))
    return Raster((slice(top, bottom), slice(left, right)), cover, edges.clip(0, 1))


def _cover(paths: list[np.ndarray], width: float | None, sides: tuple[int, int]) -> np.ndarray:
    canvas = Image.new("L", (FINE * sides[0], FINE * sides[1]))
    pen = ImageDraw.Draw(canvas)
    for path in paths:
        points = [(point.real, point.imag) for point in (FINE * path).tolist()]
        if width is None:
            pen.polygon(points, fill=255)
            continue
        pen.line(points, fill=255, width=round(FINE * width))
        if width >= THIN:  # a wide line would show a notch at each bend
            for point in points:
                pen.circle(point, FINE * width / 2 - 0.5, fill=255)
    return np.asarray(canvas.reduce(FINE), np.float32) / 255
