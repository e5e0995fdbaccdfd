"""How soft a page's edges are, with the operator's own smoothing."""

import numpy as np

from edgecli.arrays import Mask
from edgecli.edges.suppression import Field

USUAL_BLUR = 1.6  # a sharp picture's, under the default operator


def blur(edges: Mask, field: Field) -> float:
    """As the deviation of a Gaussian. Lines and labels have no profile, and get the usual one."""
    width = half_width(edges, field)
    return max(width / 1.177, 1) if 1 <= width < np.inf else USUAL_BLUR


def half_width(edges: Mask, field: Field) -> float:
    """From the crest of the stronger edges to half their height. Infinite if there are none."""
    places = np.flatnonzero(edges)
    places = places[:: max(len(places) // 1000, 1)]
    if len(places) < 8:
        return np.inf
    strength = field.strength.take(places)
    places = places[strength >= np.median(strength)]
    (height, width), steps = field.gx.shape, np.arange(-20, 21)[:, None]
    gx, gy = field.gx.take(places), field.gy.take(places)
    length, (y, x) = np.hypot(gx, gy).clip(1e-12), np.divmod(places, width)
    y = np.rint(y + steps * gy / length).clip(0, height - 1).astype(np.intp)
    x = np.rint(x + steps * gx / length).clip(0, width - 1).astype(np.intp)
    # The mean profile of the gradient along each edge's own direction, in which noise cancels.
    profile = ((field.gx[y, x] * gx + field.gy[y, x] * gy) / length).mean(axis=1)
    excess = profile - profile[20] / 2
    one, other = excess[:-1], excess[1:]
    above = np.maximum(one, other).clip(0) - np.minimum(one, other).clip(0)
    return float(np.where((one > 0) & (other > 0), 1, above / (abs(one - other) + 1e-30)).sum()) / 2
