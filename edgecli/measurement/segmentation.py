"""Telling objects from the background.

An object is what differs from the background by more than the edges near it are high, about: a
threshold surface, after Yanowitz and Bruckstein (1989). That gives markers, and a watershed on the
strength puts the border between them, so every region is closed.
"""

import numpy as np

from edgecli.arrays import Array, Mask, Plane, Size, Stack
from edgecli.filters import windows
from edgecli.filters.correlate import Filter
from edgecli.filters.resample import interpolated
from edgecli.kernels.taps import gaussian_pair
from edgecli.measurement.regions import WALL, label, watershed

BACKGROUND_CELL, EDGE_CELL = 32, 8  # pixels to a side, for the two surfaces
SAMPLES = 2**19  # that the background is fitted to
MOST_CONTRAST = 0.6  # of an edge's strength: all that is asked of the pixels near it
FRAME_BONUS = 20  # how much more a flat area counts as the background if it runs all round

_BLUR = Filter(*[gaussian_pair(1.0, extent=3)[0]] * 2)


def foreground(
    planes: Stack,
    strength: Plane,
    edges: Mask,
    low: Plane | float,
    valid: Mask | None,
    height: Array,
) -> Mask:
    """``edges`` are the linked ones, and ``low`` the threshold below which a pixel is flat."""
    places, is_flat = np.flatnonzero(edges), strength <= low
    if valid is not None:
        is_flat &= valid
    if not len(places) or not is_flat.any():
        return np.zeros(edges.shape, bool)
    planes, zones = np.array([_BLUR(plane) for plane in planes]), label(is_flat)
    heights = strength.take(places)

    def along_edges(values: Array) -> Plane:
        return _surface(places, values, heights * heights, edges.shape, EDGE_CELL)

    step = max(int((edges.size / SAMPLES) ** 0.5), 1)
    rows, columns = (np.arange(0, length, step) for length in edges.shape)
    samples = (rows[:, None] * edges.shape[1] + columns).ravel()
    samples = samples[is_flat.take(samples)]
    zone = zones.take(samples)
    if not len(samples):
        return np.zeros(edges.shape, bool)
    behind = samples[zone == _background_zone(zones, zone)]
    for _ in range(2):  # the second time without the objects that leak, and with walled-off parts
        contrast = _contrast(planes, behind)
        noise = 3 * float(np.median(contrast.take(behind)))
        least = np.minimum(contrast.take(places), MOST_CONTRAST * heights).clip(noise + 1e-6)
        stands_out = contrast > along_edges(least)
        # A dim object beside a bright one is lost near that, but not as a whole.
        votes = np.bincount(zone, stands_out.take(samples) - 0.5, int(zones.max()) + 1)
        stands_out |= (votes > 0).take(zones)
        rest = samples[~stands_out.take(samples)]
        behind = rest if len(rest) else behind

    is_calm = is_flat | (strength < along_edges(heights / 2))
    # The foot of an edge is no background, but the floor of a narrow gap is.
    is_calm &= stands_out | is_flat | (height == ~windows.maximum(~height, 3))
    markers = np.where(is_calm, stands_out.view(np.int8) + np.int8(1), np.int8(0))
    if valid is not None:
        markers[~valid] = WALL
    return watershed(markers, height) == 2


def relief(strength: Plane, most: float) -> Array:
    """As heights for a watershed. Equal ratios are equal steps, so faint edges have crests too."""
    octaves_apart = (np.float32(most).view(np.int32) - strength.view(np.int32)) >> 18
    return (255 - octaves_apart.clip(0, 255)).astype(np.uint8)


def _background_zone(zones: Array, sampled: Array) -> int:
    """The largest flat area, unless another surrounds it."""
    frame = np.concatenate([zones[0], zones[-1], zones[:, 0], zones[:, -1]])
    areas = np.bincount(sampled)
    at_frame = np.bincount(frame, minlength=len(areas))[: len(areas)] / len(frame)
    return int((areas * (1 + FRAME_BONUS * at_frame)).argmax())


def _contrast(planes: Stack, behind: Array) -> Plane:
    """How far each pixel is from a background that is fitted to those ``behind``."""
    ones, size = np.ones(len(behind)), (planes.shape[1], planes.shape[2])
    apart = [p - _surface(behind, p.take(behind), ones, size, BACKGROUND_CELL) for p in planes]
    return abs(apart[0]) if len(apart) == 1 else np.sqrt(np.mean(np.square(apart), axis=0))


def _surface(places: Array, values: Array, weights: Array, size: Size, cell: int) -> Plane:
    """The weighted mean of the values in each cell and around it, or failing those further off."""
    shape = -(-size[0] // cell), -(-size[1] // cell)
    y, x = np.divmod(places, size[1])
    cells = y * shape[0] // size[0] * shape[1] + x * shape[1] // size[1]
    sums = [np.bincount(cells, each, shape[0] * shape[1]) for each in (values * weights, weights)]
    return interpolated(_filled(np.reshape(sums, (2, *shape)).astype(np.float32)), size)[:]


def _filled(sums: Stack) -> Plane:
    total, weight = map(_BLUR, sums)
    mean = total / np.maximum(weight, np.float32(1e-35))
    if weight.all() or weight.size == 1:
        return mean
    height, width = weight.shape
    even = np.pad(sums, [(0, 0), (0, height % 2), (0, width % 2)])
    halved = even.reshape(2, -1, 2, even.shape[2] // 2, 2).sum(axis=(2, 4))
    return np.where(weight > 0, mean, interpolated(_filled(halved), (height, width))[:])
