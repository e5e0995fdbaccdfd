"""The images that ``detect`` can emit, as samples ready to encode."""

import numpy as np

from edgecli.arrays import Array, Mask, Plane
from edgecli.picture import Picture
from edgecli.stages.marks import direction
from edgecli.stages.strips import cut

OVERLAY_COLOUR = (255, 0, 255)  # magenta is rare in photographs, and shows on black and on white


def edge_map(edges: Mask, invert: bool) -> Array:
    return np.negative((~edges if invert else edges).view(np.uint8))  # −1 wraps round to 255


def levels(values: Plane, deep: bool) -> Array:
    """0 to 1 as 8 or 16 bits, rounded and clipped."""
    out = np.empty(values.shape, np.uint16 if deep else np.uint8)
    white = np.float32(np.iinfo(out.dtype).max)
    for rows, *_ in cut((len(values), values.shape[1]), reach=0):
        scaled = values[rows] * white
        out[rows] = np.rint(scaled.clip(0, white, out=scaled), out=scaled)
    return out


def signed_levels(values: Plane, deep: bool) -> Array:
    """−1 to 1, with zero at mid-grey."""
    return levels(values / 2 + 0.5, deep)


def colour_wheel(gx: Plane, gy: Plane, strength: Plane) -> Array:
    """Direction as hue, red pointing right, and strength as brightness."""
    sixths = direction(gx, gy) / np.float32(np.pi / 3)
    brightness = strength.clip(0, 1)
    channels = [(abs((sixths - peak) % 6 - 3) - 1).clip(0, 1) * brightness for peak in (0, 2, 4)]
    return np.dstack([levels(channel, deep=False) for channel in channels])


def as_shown(picture: Picture, background: float) -> Array:
    """The picture in 8-bit RGB, as a viewer would show it."""
    with np.errstate(invalid="ignore"):
        planes = np.nan_to_num(picture.planes("color", background), copy=False)
    shown = np.empty((*picture.size, 3), np.uint8)
    shown[:] = np.dstack([levels(plane, deep=False) for plane in planes])
    return shown


def overlay(picture: Picture, background: float, edges: Mask) -> Array:
    drawn = as_shown(picture, background)
    drawn[edges] = OVERLAY_COLOUR
    return drawn
