"""Scenes with known edges: shapes painted over each other, as in the dead leaves model.

The truth is lower where an edge is faint, so that the network's confidence follows what is visible.
"""

from typing import NamedTuple

import numpy as np
import shapes
from camera import photograph
from chance import colour, log_uniform
from numpy.random import Generator
from scipy import ndimage
from shapes import Raster, Shape
from textures import Textures

SIZE = 192
UNSEEN, PLAIN = 0.02, 0.14  # the contrasts between which an edge's truth rises from 0 to 1
PAGE_SHARE = 0.1
ON_A_PAGE = {shapes.writing: 0.7, shapes.stroke: 0.1, shapes.ring: 0.1, shapes.box: 0.1}
ELSEWHERE = {
    shapes.blob: 0.24,
    shapes.ragged: 0.12,
    shapes.spots: 0.06,
    shapes.box: 0.14,
    shapes.polygon: 0.08,
    shapes.stroke: 0.14,
    shapes.ring: 0.06,
    shapes.stripes: 0.06,
    shapes.windows: 0.04,
    shapes.writing: 0.06,
}


class Style(NamedTuple):
    """What the shapes of one scene have in common."""

    is_page: bool  # of writing and line art
    saturation: float
    roughness: float  # the share of surfaces with a grain
    shading: float
    largest: float  # radius
    angle: float  # of whatever is built square


def draw(random: Generator, textures: Textures) -> tuple[np.ndarray, np.ndarray]:
    """A picture, 3 × SIZE × SIZE bytes, and its edges, from 0 to 1."""
    scene = Scene(random, textures)
    most = 12 if scene.style.is_page else 50
    count = 0 if random.random() < 0.02 else round(log_uniform(random, 5, most))
    radii = [log_uniform(random, 5, scene.style.largest) for _ in range(count)]
    # Large ones tend to lie behind, or they would hide the rest.
    for radius in sorted(radii, key=lambda radius: -radius * log_uniform(random, 1, 4)):
        scene.add(radius)
    return photograph(random, scene.picture), scene.edges


class Scene:
    def __init__(self, random: Generator, textures: Textures) -> None:
        self.random, self.textures = random, textures
        is_page = random.random() < PAGE_SHARE
        is_flat = random.random() < (0.6 if is_page else 0.08)  # as in print and on screens
        self.style = Style(
            is_page=is_page,
            saturation=0 if random.random() < 0.15 else log_uniform(random, 0.03, 0.3),
            roughness=0 if is_flat else random.uniform(0.3, 1),
            shading=0 if is_flat else random.uniform(0.03, 0.22),
            largest=log_uniform(random, 40, 150),
            angle=0 if random.random() < 0.4 else random.uniform(0, 2 * np.pi),
        )
        self.picture = self._surface(colour(random, self.style.saturation), (SIZE, SIZE))
        self.edges = np.zeros((SIZE, SIZE), np.float32)

    def add(self, radius: float) -> None:
        shape = self._shape(radius)
        raster = shapes.rasterise(shape, SIZE)
        if raster is None:
            return
        is_solid = shape.width is None and len(shape.paths) == 1
        if is_solid and self.style.shading and self.random.random() < 0.1:
            self._soft_shadow(raster)
            return
        self._paint(shape, raster, is_solid=is_solid and radius > 10)

    def _shape(self, radius: float) -> Shape:
        random = self.random
        shares = ON_A_PAGE if self.style.is_page else ELSEWHERE
        kind = list(shares)[random.choice(len(shares), p=list(shares.values()))]
        paths, width = kind(random, radius)
        angle = random.uniform(0, 2 * np.pi)
        if random.random() < 0.6:
            angle = self.style.angle + np.pi / 2 * random.integers(4)
        centre = complex(*random.uniform(0, SIZE, 2))
        return Shape([centre + np.exp(1j * angle) * path for path in paths], width)

    def _soft_shadow(self, raster: Raster) -> None:
        """Too soft to have an edge. It dims those that it falls on only a little."""
        cover = np.zeros((SIZE, SIZE), np.float32)
        cover[raster.box] = raster.cover
        soft = _box_blur(cover, int(self.random.integers(11, 22)))
        self.picture *= 1 - self.random.uniform(0.15, 0.55) * soft

    def _paint(self, shape: Shape, raster: Raster, *, is_solid: bool) -> None:
        random = self.random
        (rows, columns), cover, edges = raster
        under = self.picture[:, rows, columns]
        if random.random() < 0.12:  # a hard shadow, a stain or glass: what is beneath shows through
            fill, transparency = under * random.uniform(0.45, 0.85), np.float32(1)
        else:
            fill, transparency = self._surface(self._colour_over(under), cover.shape), np.float32(0)
        if is_solid and self.style.shading and random.random() < 0.4:
            # A rounded body darkens or shines toward its outline, and may darken what is near.
            depth = _box_blur(cover, int(random.integers(2, 8)) * 2 + 1)
            fill = (fill * (1 + random.uniform(-1, 0.5) * (1 - depth))).clip(0, 1)
            if random.random() < 0.4:
                under *= 1 - random.uniform(0, 0.7) * _box_blur(cover, 7)
        if self.style.shading and random.random() < 0.25:
            # It fades into what lies beneath, as a fold or a highlight does.
            opacity = (0.65 + 0.4 * self.textures.shade(random, cover.shape)).clip(0, 1)
            fill = under + opacity * (fill - under)
            transparency = np.maximum(transparency, 1 - opacity)
        self.edges[rows, columns] *= 1 - cover * (1 - transparency)
        seen = _visibility(fill - under, min(1, (shape.width or 2) / 2))
        self.edges[rows, columns] = np.maximum(self.edges[rows, columns], edges * seen)
        if not shape.is_thin and random.random() < 0.3:  # out of focus
            widest = 2.8 if is_solid else 1.3
            cover = ndimage.gaussian_filter(cover, random.uniform(0.6, widest))
        under += cover * (fill - under)

    def _colour_over(self, under: np.ndarray) -> np.ndarray:
        """Often like what lies beneath, since the parts of one thing are alike."""
        fresh = colour(self.random, self.style.saturation)
        if self.style.is_page:  # ink stands out
            return 0.35 * fresh if under.mean() > 0.5 else 1 - 0.35 * fresh
        likeness = self.random.uniform(0.3, 0.85) if self.random.random() < 0.4 else 0
        return fresh + likeness * (under.mean(axis=(1, 2), keepdims=True) - fresh)

    def _surface(self, base: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        random, style = self.random, self.style
        light = style.shading * random.random() * self.textures.shade(random, shape)
        if random.random() < style.roughness:
            grain = log_uniform(random, 0.02, 0.25) * self.textures.grain(random, shape)
            if random.random() < 0.5:  # it comes and goes
                grain *= (0.8 + 0.5 * self.textures.shade(random, shape)).clip(0, 1.5)
            light = light + grain
        tint = random.normal(0, style.saturation / 2, (3, 1, 1)).astype(np.float32)
        return (base + (0.25 + 0.7 * base + tint) * light).clip(0, 1)


def _box_blur(plane: np.ndarray, side: int) -> np.ndarray:
    """Twice over, which is near enough to a Gaussian and quicker."""
    return ndimage.uniform_filter(ndimage.uniform_filter(plane, side), side)


def _visibility(step: np.ndarray, share: float) -> np.ndarray:
    """From 0 to 1, for a change of colour of which a thin line shows only a share."""
    step = ndimage.uniform_filter(step, 5, axes=(1, 2))
    contrast = share * np.sqrt((step * step).mean(axis=0))
    return ((contrast - UNSEEN) / (PLAIN - UNSEEN)).clip(0, 1)
