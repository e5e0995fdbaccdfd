"""Batches to learn from: varied crops of the photographs, and a few drawings."""

from collections.abc import Sequence

import numpy as np
import torch
from drawings import drawing
from faults import log_uniform, recolour, spoil
from numpy.random import Generator
from photographs import Photograph
from torch.nn import functional

SIZE = 224
BATCH = 4  # on a CPU a larger batch is no cheaper by the crop, so take more steps instead
DRAWN_SHARE = 0.06
TURNED_SHARE = 0.45  # the rest stay nearly upright, as most pictures are
# BSDS500's boundaries lie this far left of and above the steepest slope, in the median training
# photograph. Left in, the offset would point every way after turns, and blur what is learned.
LABEL_OFFSET = (0.9, 0.95)


def batch(random: Generator, photographs: Sequence[Photograph]) -> tuple[torch.Tensor, ...]:
    """Pictures, N × 3 × H × W, and targets, N × 1 × H × W; both from 0 to 1, channels last."""
    pictures, targets = zip(*(_sample(random, photographs) for _ in range(BATCH)), strict=True)
    stacks = np.stack(pictures), np.stack(targets)[..., None]
    return tuple(torch.from_numpy(stack).float().permute(0, 3, 1, 2) for stack in stacks)


def _sample(random: Generator, photographs: Sequence[Photograph]) -> tuple[np.ndarray, np.ndarray]:
    if random.random() < DRAWN_SHARE:
        picture, target = drawing(random, SIZE)
        return spoil(random, picture, severity=2), target
    picture, target = _crop(random, photographs[random.integers(len(photographs))])
    return spoil(random, recolour(random, picture)), target


def _crop(random: Generator, photograph: Photograph) -> tuple[np.ndarray, np.ndarray]:
    """A view of the photograph, with the share of labellers who marked each pixel."""
    scale = log_uniform(random, 0.65, 1.5)
    sides = np.array(photograph.picture.size)
    play = np.maximum(sides - SIZE / scale, 0) / 2
    # Overshooting and clipping gives the margins of a photograph more of their turn.
    centre = play * random.uniform(-1.3, 1.3, 2).clip(-1, 1)
    grid = np.stack(np.meshgrid(*2 * [np.arange(SIZE) - (SIZE - 1) / 2]), axis=2)
    places = centre + grid @ _pose(random) / scale
    picture = _look_up(np.asarray(photograph.picture) / 255, places, "bicubic")
    votes = np.mean(photograph.truths, axis=0)[..., None]
    target = _look_up(votes, places - LABEL_OFFSET, "bilinear")[..., 0]
    # Scaling widens or narrows a line; the division keeps the sum across it.
    return picture.clip(0, 1), (target / scale).clip(0, 1)


def _pose(random: Generator) -> np.ndarray:
    """A 2 × 2 matrix that may mirror, stretches a little, and turns."""
    stretch, mirror = log_uniform(random, 0.85, 1.18), random.choice([-1, 1])
    is_turned = random.random() < TURNED_SHARE
    angle = random.uniform(0, 2 * np.pi) if is_turned else random.normal(0, 0.1)
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([[cos, -sin], [sin, cos]]) * [mirror * stretch, 1 / stretch]


def _look_up(planes: np.ndarray, places: np.ndarray, mode: str) -> np.ndarray:
    """Sample H × W × C at (x, y) from its centre, reflecting at the frame as the operator does."""
    height, width, _ = planes.shape
    source = torch.from_numpy(planes).float().permute(2, 0, 1)
    grid = torch.from_numpy(2 * places / (width, height)).float()
    found = functional.grid_sample(source[None], grid[None], mode, "reflection", False)
    return found[0].permute(1, 2, 0).numpy()
