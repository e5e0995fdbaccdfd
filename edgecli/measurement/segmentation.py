"""Telling objects from the background.

An object is what differs from the background by more than the edges near it are high, about: a
threshold surface, after Yanowitz and Bruckstein (1989). That gives markers, and a watershed on the
strength puts the border between them, so every region is closed.
"""

from collections.abc import Sequence

import numpy as np

from edgecli.arrays import Array, Mask, Plane, Size, Stack
from edgecli.filters import windows
from edgecli.filters.correlate import Filter
from edgecli.filters.resample import interpolated
from edgecli.image.strips import cut
from edgecli.kernels.taps import gaussian_pair
from edgecli.measurement.page import PageEdges
from edgecli.measurement.regions import WALL, components, watershed

CELL = 8  # pixels to a side, that share one value of a surface
BACKGROUND_CELL = 32  # likewise, that the background is first averaged over
SAMPLES = 2**18  # that the background is fitted to
MOST_CONTRAST = 0.6  # of an edge's strength: all that is asked of the pixels near it
BORDER = 0.05  # of the flat pixels: what runs round the frame with fewer is a scan's border
SPECK = 20  # pixels
BRIGHTER, DARKER = 2, 3  # than the background, which is 1

_BLUR = Filter(*[gaussian_pair(1.0, extent=3)[0]] * 2)


def foreground(page: PageEdges, height: Array) -> Mask:
    """An object may have bright parts and dark ones.

    But among bright objects, what is dark and runs from the frame up to one of them is a vignette
    or the table, and no part of it. Likewise the other way round.
    """
    kinds = watershed(_markers(page, height), height)
    rarer, usual = sorted([kinds == BRIGHTER, kinds == DARKER], key=np.count_nonzero)
    entering = rarer & at_frame(kinds.shape, page.valid)
    if entering.any():
        pieces = components(rarer)
        touching = rarer & windows.maximum(usual, 3)
        rarer &= ~np.isin(pieces, np.intersect1d(pieces[entering], pieces[touching]))
    return usual | rarer


def _markers(page: PageEdges, height: Array) -> Array:
    """0 where the watershed is to decide, 1 for the background, BRIGHTER or DARKER."""
    strength, edges, valid = page.field.strength, page.edges.pixels[:], page.valid
    low, _ = page.low_and_high
    size, places, is_flat = (len(edges), edges.shape[1]), np.flatnonzero(edges), strength <= low
    if valid is not None:
        is_flat &= valid
    step = max(int((edges.size / SAMPLES) ** 0.5), 1)
    y, x = np.nonzero(is_flat[::step, ::step])
    samples = step * (y * size[1] + x)
    if not len(places) or not len(samples):
        return np.ones(size, np.int8)
    planes = [_BLUR(plane) for plane in page.planes]
    zones, heights = components(is_flat), strength.take(places)
    zone = zones.take(samples)

    def along_edges(values: Array) -> Plane:
        return _surface(places, values, heights * heights, size, CELL)

    frame = np.flatnonzero(at_frame(size, valid))
    surround = _surrounding_zone(zones.take(frame), zone)
    behind = samples[zone == surround]
    if not len(behind):
        grey = np.mean(planes, axis=0)
        at_edges = _in(along_edges(grey.take(places)), slice(0, size[0]), size)
        behind = _between_objects(grey - at_edges, frame, valid)
    for _ in range(2):  # the second time without the objects that leak, and with walled-off parts
        backgrounds = [_background(plane, behind) for plane in planes]
        noise = 3 * float(np.median(_contrast(planes, backgrounds, behind)))
        at_edges = np.minimum(_contrast(planes, backgrounds, places), MOST_CONTRAST * heights)
        least = along_edges(at_edges.clip(noise + 1e-6))
        stands_out = _contrast(planes, backgrounds, samples) > _at(least, samples, size)
        # A dim object beside a bright one is lost near that, but not as a whole.
        is_object = np.bincount(zone, stands_out - 0.5, int(zones.max()) + 1) > 0
        rest = samples[~(stands_out | is_object[zone])]
        behind = rest if len(rest) else behind

    markers, half_height = np.empty(size, np.int8), along_edges(heights / 2)
    for rows, padded, inner in cut(size, reach=1):
        apart = [p[rows] - _in(b, rows, size) for p, b in zip(planes, backgrounds, strict=True)]
        stands_out = (_length(apart) > _in(least, rows, size)) | is_object[zones[rows]]
        # The foot of an edge is no background, but the floor of a narrow gap is.
        is_floor = height[rows] == ~windows.maximum(~height[padded], 3)[inner]
        is_calm = (strength[rows] < _in(half_height, rows, size)) & (stands_out | is_floor)
        is_darker = stands_out & (sum(apart[1:], apart[0]) < 0)
        markers[rows] = (is_calm | is_flat[rows]) * (np.int8(1) + stands_out + is_darker)
    if valid is not None:
        markers[~valid] = WALL
    return markers


def relief(strength: Plane, most: float) -> Array:
    """As heights for a watershed. Equal ratios are equal steps, so faint edges have crests too."""
    height, top = np.empty(strength.shape, np.uint8), np.float32(most).view(np.int32)
    for rows, *_ in cut((len(strength), strength.shape[1]), reach=0):
        # A float's bits are nearly its logarithm. These make 32 steps to an octave.
        height[rows] = 255 - ((top - strength[rows].view(np.int32)) >> 18).clip(0, 255)
    return height


def at_frame(size: Size, valid: Mask | None) -> Mask:
    """The outermost pixels that are valid."""
    is_outermost = np.ones(size, bool)
    is_outermost[1:-1, 1:-1] = False
    return is_outermost if valid is None else (is_outermost | windows.maximum(~valid, 3)) & valid


def _surrounding_zone(framing: Array, sampled: Array) -> int:
    """The flat area that has most of the frame, or that is most of the picture within a border.

    0 if there is none.
    """
    areas = np.bincount(sampled, minlength=int(framing.max()) + 1) / len(sampled)
    outer = int(np.bincount(framing).argmax())
    if not outer or np.mean(framing == outer) < 0.5:
        return 0
    return int(areas.argmax()) if areas[outer] < BORDER and areas.max() > 0.5 else outer


def _between_objects(excess: Plane, frame: Array, valid: Mask | None) -> Array:
    """The background of a crowded picture, from how much brighter than its edges each pixel is.

    It is the side that has more of the frame, and fewer islands.
    """

    def score(side: Mask) -> float:
        pieces = components(side)
        is_island = np.bincount(pieces.ravel()) >= SPECK
        is_island[0] = is_island[pieces.take(frame)] = False
        return float(side.take(frame).mean() / (1 + is_island.sum()))

    sides = [side if valid is None else side & valid for side in (excess <= 0, excess > 0)]
    places = np.flatnonzero(max(sides, key=score))
    depth = abs(excess.take(places))
    return places[depth >= np.median(depth)][:: max(len(places) // SAMPLES, 1)]


def _background(plane: Plane, behind: Array) -> Plane:
    size = len(plane), plane.shape[1]
    coarse = _surface(behind, plane.take(behind), np.ones(len(behind)), size, BACKGROUND_CELL)
    finer = BACKGROUND_CELL // CELL
    return interpolated(coarse, (finer * len(coarse), finer * coarse.shape[1]))[:]


def _contrast(planes: Sequence[Plane], backgrounds: list[Plane], places: Array) -> Array:
    size, pairs = (len(planes[0]), planes[0].shape[1]), zip(planes, backgrounds, strict=True)
    return _length([plane.take(places) - _at(behind, places, size) for plane, behind in pairs])


def _length(channels: list[Array]) -> Array:
    return abs(channels[0]) if len(channels) == 1 else np.sqrt(np.mean(np.square(channels), axis=0))


def _surface(places: Array, values: Array, weights: Array, size: Size, cell: int) -> Plane:
    """For each cell, the weighted mean of the values in and around it, or else of those beyond."""
    shape = -(-size[0] // cell), -(-size[1] // cell)
    cells = _cells(places, size, cell, shape[1])
    sums = [np.bincount(cells, each, shape[0] * shape[1]) for each in (values * weights, weights)]
    return _filled(np.reshape(sums, (2, *shape)).astype(np.float32))


def _cells(places: Array, size: Size, cell: int, across: int) -> Array:
    y = places // size[1]
    return y // cell * across + (places - y * size[1]) // cell


def _at(surface: Plane, places: Array, size: Size) -> Array:
    return surface.take(_cells(places, size, CELL, surface.shape[1]))


def _in(surface: Plane, rows: slice, size: Size) -> Plane:
    first = rows.start // CELL
    wide = surface[first : -(-rows.stop // CELL)].repeat(CELL, axis=1)[:, : size[1]]
    return wide[np.arange(rows.start, rows.stop) // CELL - first]


def _filled(sums: Stack) -> Plane:
    total, weight = map(_BLUR, sums)
    mean = total / np.maximum(weight, np.float32(1e-35))
    if weight.all() or weight.size == 1:
        return mean
    height, width = weight.shape
    even = np.pad(sums, [(0, 0), (0, height % 2), (0, width % 2)])
    halved = even.reshape(2, -1, 2, even.shape[2] // 2, 2).sum(axis=(2, 4))
    return np.where(weight > 0, mean, interpolated(_filled(halved), (height, width))[:])
