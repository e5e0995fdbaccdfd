"""Rendered parts whose sizes are known exactly."""

import numpy as np
from PIL import Image, PngImagePlugin
from scipy import special

SIZE = 200, 260


def disc(x, y, radius, blur=0.8, size=SIZE):
    """From 0 to 1. The second term is how far the blur pulls a curved edge in."""
    rows, columns = np.ogrid[: size[0], : size[1]]
    return special.ndtr((radius - blur**2 / (2 * radius) - np.hypot(columns - x, rows - y)) / blur)


def turned(x, y, degrees, size=SIZE):
    """Each pixel's place along two axes that are turned about a point."""
    rows, columns = np.indices(size)
    place = (columns - x + 1j * (rows - y)) * np.exp(-1j * np.radians(degrees))
    return place.real, place.imag


def box(x, y, width, height, degrees=0, blur=0.8, size=SIZE):
    u, v = turned(x, y, degrees, size)
    return special.ndtr((width / 2 - abs(u)) / blur) * special.ndtr((height / 2 - abs(v)) / blur)


def ellipse(x, y, a, b, degrees, blur=0.8, size=SIZE):
    u, v = turned(x, y, degrees, size)
    level = np.hypot(u / a, v / b).clip(1e-9)
    return special.ndtr((1 - level) * level / np.hypot(u / a**2, v / b**2).clip(1e-9) / blur)


def polygon(x, y, sides, inradius, blur=0.8):
    inside = [inradius - turned(x, y, 10 + 360 * k / sides)[0] for k in range(sides)]
    return special.ndtr(np.array(inside) / blur).prod(axis=0)


def noisy(part, deviation=0.01, dark=0.2, bright=0.8, seed=0):
    grain = np.random.default_rng(seed).normal(0, deviation, part.shape)
    return np.uint8(np.rint(255 * (dark + (bright - dark) * part + grain).clip(0, 1)))


def washer(x=300.3, y=290.6, outer=500, holes=3, turn=0.3, burr=0, size=(580, 600)):
    """Back-lit, in linear light, with a bore of 200 pixels and holes of 50."""
    part = disc(x, y, outer / 2, 1.5, size) - disc(x, y, 100, 1.5, size)
    for place in 175 * np.exp(1j * (turn + np.arange(holes) * 2 * np.pi / 3)):
        part -= disc(x + place.real, y + place.imag, 25, 1.5, size)
    if burr:
        place = outer / 2 * np.exp(1j * (turn + 1))
        part = np.maximum(part, disc(x + place.real, y + place.imag, burr, 1.5, size))
    return 0.85 - 0.84 * part


def to_srgb(light):
    return np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def photograph(path, light, srgb=False, seed=0):
    """As a camera would: shot noise, then the curve, then 8 bits."""
    light = (np.random.default_rng(seed).poisson(3000 * light) / 3000).clip(0, 1)
    chunks = PngImagePlugin.PngInfo()
    if srgb:
        chunks.add(b"sRGB", b"\0")
    samples = np.uint8(np.rint(255 * (to_srgb(light) if srgb else light)))
    Image.fromarray(samples).save(path, pnginfo=chunks, compress_level=1)
    return path
