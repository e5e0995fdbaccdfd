"""A line's centre and width, from the ink along one row or column of pixels."""

import numpy as np

from edgecli.arrays import Array, Plane
from edgecli.contours.strokes import sample

BLUR = 2  # pixels: how far a sharp side's blur goes, inward and outward


def measure(
    ink: Plane, pixels: Array, step: Array, contrast: Array, radius: int
) -> tuple[Array, Array]:
    """The middle of the line through each pixel, and its span, both counted in ``step``s.

    Each side lies where a sharp one would hold as much ink, which blur does not change. Each has
    its own paper, so that a line between two shades is not pulled aside: the bias that Steger
    (1998) describes. The span is infinite where the ink does not end within ``radius``.
    """
    nearby = np.array([0, -1, 1])
    start = nearby[sample(ink, pixels[:, None] + nearby[:, None] * step[:, None]).argmax(axis=1)]
    peak = pixels + start[:, None] * step
    out = np.arange(radius + 3 * BLUR + 1)
    # The axes are the side, the point, and the distance from the peak.
    profile = np.array(
        [sample(ink, peak[:, None] + side * out[:, None] * step[:, None]) for side in (-1, 1)]
    )
    top = profile[0, :, 0]
    outside = profile < (top - contrast / 2)[:, None]
    side = outside.argmax(axis=2)[..., None]

    beside = np.where((out >= side) & (out <= side + BLUR + side // 4), profile, np.inf)
    paper, end = beside.min(axis=2, keepdims=True), beside.argmin(axis=2)[..., None]
    # The mean of a flat top is steadier than its highest pixel.
    flat = (out > 0) & (out < side - BLUR)
    level = (top + (profile * flat).sum(axis=(0, 2), dtype=float)) / (1 + flat.sum(axis=(0, 2)))
    share = (profile - paper) / np.maximum(level[:, None] - paper, 1e-9)
    before, after = 0.5 + (share.clip(0, 1.5) * ((out > 0) & (out < end))).sum(axis=2)
    bounded = outside.any(axis=2).all(axis=0)
    return start + (after - before) / 2, np.where(bounded, before + after, np.inf)
