"""Beltrami flow (Sochen, Kimmel and Malladi, 1998): heat diffusion on the surface (x, y, β·I)."""

import numpy as np

from edgecli import progress
from edgecli.arrays import Plane
from edgecli.stages.strips import cut
from edgecli.stages.windows import mirrored

TIME_STEP = 0.2  # plain diffusion is stable up to 0.25


def beltrami(plane: Plane, beta: float, steps: int) -> Plane:
    """A large β can overshoot, so the result is clipped to the range of the whole plane."""
    out = np.empty_like(plane)
    strips = cut((len(plane), plane.shape[1]), reach=steps)
    for strip in progress.tracked(strips, len(strips)):
        part = plane[strip.padded]
        for _ in progress.tracked(range(steps), steps):
            part = part + TIME_STEP * _speed(mirrored(part, 1), beta)
        out[strip.rows] = part[strip.inner]
    return out.clip(plane.min(), plane.max(), out=out)


def _speed(padded: Plane, beta: float) -> Plane:
    twice = 2 * padded[1:-1, 1:-1]
    across = (padded[:, 2:] - padded[:, :-2]) / 2
    x, y = beta * across[1:-1], beta / 2 * (padded[2:, 1:-1] - padded[:-2, 1:-1])
    xx = padded[1:-1, 2:] + padded[1:-1, :-2] - twice
    yy = padded[2:, 1:-1] + padded[:-2, 1:-1] - twice
    xy = (across[2:] - across[:-2]) / 2
    metric = 1 + x * x + y * y
    return ((1 + y * y) * xx - 2 * x * y * xy + (1 + x * x) * yy) / metric / metric
