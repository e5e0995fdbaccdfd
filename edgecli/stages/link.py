"""Hysteresis, and the removal of short edges."""

import numpy as np

from edgecli.arrays import Mask, Plane
from edgecli.stages.core import loops


def link(marks: Mask, strength: Plane, low: float, high: float) -> Mask:
    """Keep the marks of at least ``low`` that are 8-connected to one of at least ``high``.

    Works in place, and returns ``marks``.
    """
    loops.link(strength, low, high, marks)
    return marks


def drop_short(edges: Mask, min_length: int) -> Mask:
    """Remove the 8-connected edges of fewer than ``min_length`` pixels."""
    if min_length <= 1:
        return edges
    from scipy import ndimage

    labels, count = ndimage.label(edges, np.ones((3, 3)))
    return (np.bincount(labels[edges], minlength=count + 1) >= min_length)[labels]
