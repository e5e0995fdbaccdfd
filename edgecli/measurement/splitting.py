"""Parting objects that touch, where an edge or a neck shows it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask, Plane
from edgecli.filters import windows
from edgecli.measurement.regions import WALL, borders, components, joined, watershed
from edgecli.measurement.runs import Runs

LEAST_PLATEAU = 9  # pixels
CLEAR = 8  # the strength of an edge between plateaus, over that within them
EDGE_WIDTH = 7  # pixels: how far from a plateau an object that has no texture reaches
FLARE = 1.12  # how much wider both sides are, just beyond a neck. A bar between them is no neck
LEAST_RADIUS = 2.5  # pixels, of a part. A slanted fibre's stairs bulge nearly so far
ELLIPTICAL = 0.99  # the share of its moments' ellipse above which an object has no neck
TRAY = 0.25  # of the picture: what lies on anything larger is an object of its own

Suspect = tuple[tuple[slice, ...], Mask, Mask]  # a box, the object in it, and that with no holes


class Neck(NamedTuple):
    ratio: float  # of its width to that of either side, at most
    depth: float  # pixels by which it is narrower, at least
    ellipticity: float  # of either side, at least. A square has 0.955


PLAIN, AMONG_HOLES = Neck(0.85, 0.7, 0.8), Neck(0.6, 3, 0.93)


def at_edges(objects: Array, strength: Plane, is_flat: Mask, height: Array) -> Array:
    """Part each object that is two or more plateaus with nothing but edges between them."""
    plateaus = components(~windows.maximum(~is_flat | (objects == 0), 3))
    places = np.flatnonzero(plateaus != 0)
    plateau = plateaus.take(places)
    sizes = np.bincount(plateau, minlength=1)
    owner = np.zeros(len(sizes), np.intp)
    owner[plateau] = objects.take(places)
    is_large = sizes >= LEAST_PLATEAU
    suspects = np.flatnonzero(np.bincount(owner[is_large]) > 1)
    if not len(suspects):
        return objects

    from scipy import ndimage

    markers, boxes = np.full(objects.shape, WALL, np.int32), ndimage.find_objects(objects)
    for number in suspects:
        box = boxes[number - 1]
        inside = objects[box] == number
        cores = np.where(inside & is_large[plateaus[box]], plateaus[box], 0)
        if windows.maximum(cores > 0, 2 * EDGE_WIDTH + 1)[inside].mean() > 0.95:
            markers[box][inside] = cores[inside]
    parts = watershed(markers, height).clip(0)

    before, after, one, other = _contacts(parts)
    pairs, first, pair = np.unique(one * len(sizes) + other, return_index=True, return_inverse=True)
    crests = np.maximum(strength.take(before), strength.take(after))
    length = np.bincount(pair, minlength=len(pairs))
    step = np.bincount(pair, crests, len(pairs)) / length
    texture = np.bincount(plateau, strength.take(places), len(sizes)) / sizes.clip(1)
    is_faint = step < CLEAR * np.maximum(texture[one[first]], texture[other[first]])
    # A limb parts two plateaus by the strength of its own outline, and no edge crosses it.
    is_limb = length <= 2 * EDGE_WIDTH
    is_limb[pair[is_flat.take(before) & is_flat.take(after)]] = True
    faint = first[is_faint | (is_limb & ~_packed(one[first], other[first], len(sizes)))]
    parts = joined(len(sizes), one[faint], other[faint])[parts]
    return _with_parts(objects, _without_markings(parts))


def _packed(one: Array, other: Array, count: int) -> Mask:
    """The links that are left when every branch is pruned: things in a raft touch in circles."""
    is_left = np.ones(len(one), bool)
    while True:
        is_tip = np.bincount(np.append(one[is_left], other[is_left]), minlength=count) == 1
        if not is_tip.any():
            return is_left
        is_left &= ~(is_tip[one] | is_tip[other])


def _without_markings(parts: Array) -> Array:
    """What lies within one part, as a nucleolus does, belongs to it; but not on a tray."""
    before, after = borders(padded := np.pad(parts, 1))
    one, other = padded.take(before), padded.take(after)
    areas = np.bincount(parts.ravel())
    touching = np.unique([np.append(one, other), np.append(other, one)], axis=1)
    part, beside = touching[:, np.bincount(touching[0])[touching[0]] == 1]
    is_marking = (part > 0) & (beside > 0) & (areas[beside] < TRAY * parts.size)
    return joined(len(areas), part[is_marking], beside[is_marking])[parts]


def _contacts(labels: Array) -> tuple[Array, Array, Array, Array]:
    """The pixels at which two labels meet; then the lesser label and the greater."""
    before, after = borders(labels)
    one, other = np.sort([labels.take(before), labels.take(after)], axis=0).astype(np.int64)
    return before[one > 0], after[one > 0], one[one > 0], other[one > 0]


def at_necks(objects: Array) -> Array:
    """A hole near a ring's rim makes no neck, but the gaps in a raft of beads do.

    So holes count only where the parts come out round, and then necks are sought without them.
    """
    suspects = list(_suspects(objects))
    holed = [(box, own, own) for box, own, solid in suspects if (own != solid).any()]
    if holed:
        objects = _at_necks(objects, holed, AMONG_HOLES)
        suspects = list(_suspects(objects))
    return _at_necks(objects, suspects, PLAIN) if suspects else objects


def _suspects(objects: Array) -> Iterator[Suspect]:
    numbers = np.flatnonzero(_may_have_necks(objects))
    if len(numbers):
        from scipy import ndimage

        boxes = ndimage.find_objects(objects)
        for number in numbers:
            box = boxes[number - 1]
            own = objects[box] == number
            solid = ndimage.label(~_framed(own))[0][1:-1, 1:-1] != 1
            if np.array_equal(own, solid) or _may_have_necks(solid.view(np.uint8))[1]:
                yield box, own, solid


def _may_have_necks(objects: Array) -> Mask:
    runs = Runs.of(objects)
    return (runs.ellipticity() < ELLIPTICAL) & runs.is_concave()


def _framed(inside: Mask) -> Mask:
    """As np.pad, which takes longer than the work on a small object does."""
    framed = np.zeros((len(inside) + 2, inside.shape[1] + 2), bool)
    framed[1:-1, 1:-1] = inside
    return framed


def _at_necks(objects: Array, suspects: list[Suspect], neck: Neck) -> Array:
    """A watershed on the distance to the outline, less the borders that are no necks."""
    from scipy import ndimage

    distance, height = np.zeros(objects.shape, np.float32), np.zeros(objects.shape, np.uint8)
    is_peak = np.zeros(objects.shape, bool)
    for box, inside, solid in suspects:
        own = ndimage.distance_transform_edt(_framed(solid))[1:-1, 1:-1].astype(np.float32)
        distance[box][inside] = own[inside]
        height[box][inside] = 255 - own[inside] * min(255 / own.max(), 8)
        is_peak[box] |= inside & (own == windows.maximum(own, 5))

    # A gap keeps each flood in its own object.
    gap = np.append(*_contacts(objects)[:2])
    is_peak.put(gap, False)
    markers = np.where(distance > 0, components(is_peak), WALL)
    markers.put(gap, WALL)
    basins = watershed(markers, height).clip(0)
    parts = _merged(basins, distance, neck)[basins]
    # What falls into odd shapes, as a letter or a bracket would, is one thing.
    _, _, one, other = _contacts(parts)
    is_odd = Runs.of(parts).ellipticity() < neck.ellipticity
    whole = is_odd[one] | is_odd[other]
    parts = joined(len(is_odd), one[whole], other[whole])[parts]
    if len(gap):
        parts = watershed(np.where(distance > 0, parts, WALL), height)
    return _with_parts(objects, parts)


def _merged(basins: Array, distance: Plane, neck: Neck) -> Array:
    """The number that each basin takes. Those with the widest passage between them merge first."""
    count = int(basins.max()) + 1
    places, peaks = np.flatnonzero(basins != 0), np.zeros(count, np.float32)
    np.maximum.at(peaks, basins.take(places), distance.take(places))
    before, after, one, other = _contacts(basins)
    # The greater, since on a slant every other step leaves the ridge.
    widths = np.maximum(distance.take(before), distance.take(after))
    order = (-widths).argsort(kind="stable")
    saddles = order[np.sort(np.unique((one * count + other)[order], return_index=True)[1])]

    root, peak, merges = list(range(count)), peaks.tolist(), []

    def root_of(basin: int) -> int:
        while root[basin] != basin:
            root[basin] = basin = root[root[basin]]
        return basin

    def flares(saddle: int, sides: list[int]) -> bool:
        (y, x), reach = divmod(before[saddle], basins.shape[1]), round(widths[saddle]) + 2
        box = np.s_[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1]
        wider = np.unique(basins[box][distance[box] > FLARE * widths[saddle]])
        return set(map(root_of, wider.tolist())).issuperset(sides)

    for saddle in saddles.tolist():
        lesser, greater = sides = sorted(
            map(root_of, (one[saddle], other[saddle])), key=peak.__getitem__
        )
        is_neck = widths[saddle] < min(neck.ratio * peak[lesser], peak[lesser] - neck.depth)
        if not (is_neck and peak[lesser] > LEAST_RADIUS and flares(saddle, sides)):
            root[lesser] = greater
            merges.append(saddle)
    return joined(count, one[merges], other[merges])


def _with_parts(objects: Array, parts: Array) -> Array:
    return components(np.where(parts > 0, -parts, objects))
