"""The first stage's cues: what lies on a candidate and to either side of it."""

from collections.abc import Iterator

import numpy as np

from edgecli.arrays import Array, Plane, Stack
from edgecli.operators.detectors.outlines.grids import Grid
from edgecli.operators.detectors.outlines.model import Cues
from edgecli.operators.detectors.outlines.reduction import halve
from edgecli.operators.detectors.outlines.ridges import Appearance, Ridges, Scene


def local_cues(scene: Scene, ridges: Ridges) -> Cues:
    contrast = log(ridges.contrast)
    yield "contrast", contrast
    yield "contrast over the mean", contrast - log(scene.contrast.mean())
    yield "lightness step", log(abs(ridges.coarse[0]))
    yield "red-green step", log(abs(ridges.coarse[1]))
    yield "agreement of scales", cosine(ridges.fine, ridges.coarse)
    yield from setting(scene, ridges)

    planes = scene.appearance
    bright, on, dark = _patches(planes, 2, ridges)
    least, most = _extremes(bright, dark)
    yield "near: agreement", cosine(np.subtract(bright[:3], dark[:3]), ridges.coarse)
    yield "near: most lightness", most.lightness
    yield "near: most red", most.a
    yield "near: grain over the least", _ratio(on.grain, least.grain)
    yield "near: texture over the most", _ratio(on.texture, most.texture)
    yield "near: least texture", 2 * log(least.texture, 0.03) - contrast
    yield "near: change of weave", length(_weave(bright) - _weave(dark))

    planes = halve(planes)
    bright, on, dark = _patches(planes, 4, ridges)
    least, most = _extremes(bright, dark)
    lighter = np.sign(bright.lightness - dark.lightness)
    rarities = Grid.blurred(_rarity(planes)[None], 4).sides(ridges, 8)
    yield "mid: grain over the least", _ratio(on.grain, least.grain)
    yield "mid: focus", _focus(on)
    yield "mid: change of tint", log(length(_tint(bright) - _tint(dark)))
    yield "mid: least parallel weave", np.minimum(*_parallel(ridges, bright, dark))
    yield "mid: lighter than beside", on.lightness - (bright.lightness + dark.lightness) / 2
    yield "mid: lighter is rougher", lighter * _ratio(bright.texture, dark.texture)
    yield "mid: least rarity", np.minimum(*rarities)[0]

    bright, on, dark = _patches(halve(planes), 8, ridges)
    here, *beside = _parallel(ridges, on, bright, dark)
    yield "far: least clutter", 2 * log(np.minimum(bright.clutter, dark.clutter), 0.03) - contrast
    yield "far: extra parallel weave", here - sum(beside) / 2
    yield "far: change of weave", length(_weave(bright) - _weave(dark))
    yield "far: change of focus", abs(_focus(bright) - _focus(dark))


def setting(scene: Scene, ridges: Ridges) -> Cues:
    """What bears on how far the other cues can be trusted."""
    # In a grey picture, the lack of a change in colour says nothing against an outline. The
    # cap keeps this from telling one colour photograph from another, which would only overfit.
    variety = np.sqrt(scene.appearance[1].var() + scene.appearance[2].var()).clip(max=0.06)
    yield "variety of colour", np.full(len(ridges.row), log(variety, 0.01))
    height, width = scene.contrast.shape
    rows = np.minimum(ridges.row, height - 1 - ridges.row)
    columns = np.minimum(ridges.column, width - 1 - ridges.column)
    yield "distance from the frame", np.minimum(rows, columns).clip(max=12).astype(np.float32)


def doubled(ridges: Ridges) -> Array:
    """The cosine and sine of twice the direction, which are the same for opposite normals."""
    return np.array([ridges.nx**2 - ridges.ny**2, 2 * ridges.nx * ridges.ny])


def log(values: Array, floor: float = 0.003) -> Array:
    """The floor is about the size below which a value is only noise."""
    return np.log(values + floor)


def length(vectors: Array) -> Array:
    return np.sqrt((vectors * vectors).sum(axis=0))


def cosine(one: Array, other: Array) -> Array:
    return (one * other).sum(axis=0) / (length(one) * length(other) + 1e-6)


def _patches(planes: Stack, cell: int, ridges: Ridges) -> Iterator[Appearance]:
    """The appearance two cells to the bright side, on the line, and two to the dark side."""
    grid = Grid.blurred(planes, cell)
    return (Appearance(*grid.read(ridges, side * cell)) for side in (2, 0, -2))


def _extremes(one: Appearance, other: Appearance) -> tuple[Appearance, Appearance]:
    return Appearance(*map(np.minimum, one, other)), Appearance(*map(np.maximum, one, other))


def _ratio(energy: Array, other: Array) -> Array:
    return np.log((energy + 0.03) / (other + 0.03))


def _focus(patch: Appearance) -> Array:
    return _ratio(patch.grain, patch.clutter)


def _tint(patch: Appearance) -> Array:
    """Colour apart from the amount of light: a shadow leaves it as it was."""
    return np.array([patch.a, patch.b]) / (patch.lightness + 0.16)


def _weave(patch: Appearance) -> Array:
    return np.array([patch.weave_cos, patch.weave_sin]) / (patch.texture + 0.03)


def _parallel(ridges: Ridges, *patches: Appearance) -> list[Array]:
    """1 where a patch's texture runs along the candidate, and −1 where it runs across."""
    direction = doubled(ridges)
    return [(_weave(patch) * direction).sum(axis=0) for patch in patches]


def _rarity(planes: Stack) -> Plane:
    """Minus the logarithm of the share of the picture that has about this colour."""
    levels = (planes[:3] * 8 + np.array([0, 8.5, 8.5])[:, None, None]).clip(0, 15)
    lightness, a, b = levels.astype(np.intp)
    colour = (lightness * 16 + a) * 16 + b
    return -log(np.bincount(colour.ravel()) / colour.size).astype(np.float32)[colour]
