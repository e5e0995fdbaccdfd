"""One line, arc or cubic Bézier curve, fitted between two ends. Points are complex numbers."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array


class Step(NamedTuple):
    """From one node of a path to the next: a line, unless it has a bulge or controls."""

    end: complex
    bulge: float = 0  # of an arc: the tangent of a quarter of its turn, from +x toward +y
    controls: tuple[complex, complex] | None = None


def line(start: complex, end: complex, points: Array) -> tuple[Step, float]:
    """The step, and how far the points are from it at most."""
    chord = end - start
    share = (((points - start) * chord.conjugate()).real / (abs(chord) ** 2 or 1)).clip(0, 1)
    return Step(end), abs(points - start - share * chord).max(initial=0)


def arc(start: complex, end: complex, points: Array) -> tuple[Step, float]:
    half = (end - start) / 2
    if abs(half) < 1e-6 or not len(points):
        return Step(end), np.inf
    z = (points - start) / half - 1  # the ends are now −1 and 1, and the centre is at i c
    y, rest = z.imag, abs(z) ** 2 - 1
    if abs(y).max() < 1e-9:
        return Step(end), np.inf
    c, side = (rest @ y) / (2 * y @ y), np.sign(y.sum())
    radius = np.hypot(1, c)
    # A point on the other side of the chord is as far off as the nearer end.
    apart = np.where(
        y * side > 0, abs(abs(z - 1j * c) - radius), np.minimum(abs(z - 1), abs(z + 1))
    )
    bulge = float(-c - side * radius)
    if _swings_out(4 * np.arctan(abs(bulge)) * radius * abs(half), _along(start, points, end)[-1]):
        return Step(end), np.inf
    return Step(end, bulge), apart.max() * abs(half)


def cubic(
    start: complex, end: complex, points: Array, ways: tuple[complex, complex], tolerance: float
) -> Step | None:
    """With the unit tangents ``ways`` at its ends, after Schneider (1990); if one fits."""
    lengths = _along(start, points, end)
    length, error = float(lengths[-1]), np.inf
    t, arms = lengths[:-1] / (length or 1), [length / 3] * 2
    for _ in range(8):
        nodes = start, start + arms[0] * ways[0], end - arms[1] * ways[1], end
        slope = at(tuple(3 * (b - a) for a, b in pairwise(nodes)), t).conj()
        speed = abs(slope) + 1e-6
        t = (t - ((at(nodes, t) - points) * slope).real / speed**2).clip(0, 1)  # the nearest places
        off = at(nodes, t) - points
        before, error = error, abs(off).max(initial=0)
        if error > 0.9 * before or error < tolerance / 4:
            break
        # Only what lies across the curve counts, which converges in a few steps.
        across, bell = slope / speed, 3 * t * (1 - t)
        one, other = bell * (1 - t) * (ways[0] * across).imag, -bell * t * (ways[1] * across).imag
        aa, ab, bb, off = one @ one + 1e-4, one @ other, other @ other + 1e-4, (off * across).imag
        p, q, determinant = one @ off, other @ off, aa * bb - ab * ab
        changes = (bb * p - ab * q) / determinant, (aa * q - ab * p) / determinant
        arms = [
            min(max(arm - by, length / 20), length) for arm, by in zip(arms, changes, strict=True)
        ]
    if error > tolerance:
        return None
    own_length = abs(np.diff(at(nodes, np.linspace(0, 1, 17)))).sum()
    return None if _swings_out(own_length, length) else Step(end, controls=nodes[1:3])


def _along(start: complex, points: Array, end: complex) -> Array:
    """How far it is from the start to each point, and to the end."""
    return abs(np.diff(np.concatenate([[start], points, [end]]))).cumsum()


def _swings_out(length: float, of_contour: float) -> bool:
    """A curve may pass near every point, and yet go far from them in between."""
    return length > 1.1 * of_contour + 0.1


def at(nodes: Array | tuple[complex, ...], t: Array) -> Array:
    """The points of a Bézier curve of degree 2 or 3."""
    s = 1 - t
    if len(nodes) == 3:
        return s * s * nodes[0] + t * (2 * s * nodes[1] + t * nodes[2])
    return s * s * (s * nodes[0] + 3 * t * nodes[1]) + t * t * (3 * s * nodes[2] + t * nodes[3])


def as_arcs(start: complex, step: Step, tolerance: float) -> list[Step]:
    """For formats whose paths have no Bézier curves."""
    if step.controls is None:
        return [step]
    nodes, count = (start, *step.controls, step.end), 1
    while True:
        parts = [at(nodes, np.linspace(k, k + 1, 10) / count) for k in range(count)]
        fits = [
            min(line(p[0], p[-1], p), arc(p[0], p[-1], p[1:-1]), key=lambda f: f[1]) for p in parts
        ]
        if max(error for _, error in fits) <= tolerance:
            return [each for each, _ in fits]
        count += 1 + count // 3
