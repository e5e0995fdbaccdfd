"""Finding circles and ellipses among contours: whole, broken into arcs, or partly hidden."""

from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.geometry.corners import ARM, Chained, corners
from edgecli.geometry.fitting import CIRCLE, ELLIPSE, Model, Residuals, deviation, fit, residuals
from edgecli.geometry.groups import Groups
from edgecli.measurement.regions import joined

LEAST_POINTS, LEAST_RADIUS = 8, 2
NEAR, NEAR_SHARE = 0.5, 0.07  # an inlier lies within these pixels, or this share of the radius
ALIGNED = np.cos(np.radians(16))  # and faces as the shape does. Much of an octagon does not
INLIERS = 0.8  # the least share of a contour or an arc that lies on a shape
ROUGHEST, ROUGHEST_SHARE = 0.25, 0.04  # the greatest deviation, in pixels or of the radius
LEAST_COVERAGE, SEED_COVERAGE = 0.4, 0.05
GAP = 3.5  # pixels between two points, over which an outline counts as unbroken
FLAW = 0.25  # of the outline: the longest departure that is a burr or a chip, and no other thing
WHOLE = 0.9  # the coverage from which every departure of a closed contour is a flaw, as a crack is


class Edgels(NamedTuple):
    """The points of contours, with their unit normals toward the bright side."""

    points: Array
    normals: Array
    chained: Chained


class Conics(NamedTuple):
    parameters: Array
    form: Array
    rms: Array
    coverage: Array


def find_conics(model: Model, edgels: Edgels) -> Conics:
    """Closed contours are tried all at once. What they leave is cut into arcs, to be grouped."""
    contours, is_free = edgels.chained.groups, np.ones(len(edgels.points), bool)
    groups, rows = contours.only(edgels.chained.closed & (contours.sizes >= LEAST_POINTS))
    parameters = fit(model, edgels.points[rows], groups)
    whole, is_good = _judged(model, edgels, groups, rows, parameters)
    is_good &= whole.coverage > INLIERS
    is_free[rows] = ~groups.spread(is_good)
    found = [Conics(*(values[is_good] for values in whole)), *_from_arcs(model, edgels, is_free)]
    return Conics(*map(np.concatenate, zip(*found, strict=True)))


def _from_arcs(model: Model, edgels: Edgels, is_free: Mask) -> list[Conics]:
    from scipy.spatial import KDTree

    points = edgels.points
    parts, part_rows = edgels.chained.cut(corners(points, edgels.chained))
    # An open contour is an arc too, since a flat ellipse's ends look like corners.
    open_ones, open_rows = edgels.chained.groups.only(~edgels.chained.closed)
    arcs = Groups.of_sizes(np.append(parts.sizes, open_ones.sizes))
    rows = np.append(part_rows, open_rows)
    arcs, kept = arcs.only(is_free[rows[arcs.first]] & (arcs.sizes >= LEAST_POINTS))
    rows = rows[kept]
    if not len(arcs):
        return []

    fits = fit(model, points[rows], arcs)
    alone, is_good = _judged(model, edgels, arcs, rows, fits)
    if model is ELLIPSE:  # a short arc says too little of one, and starts as a circle
        circles = np.pad(fit(CIRCLE, points[rows], arcs)[:, [0, 1, 2, 2]], [(0, 0), (0, 1)])
        as_circle, is_round = _judged(model, edgels, arcs, rows, circles)
        is_short = is_round & (as_circle.coverage < FLAW)
        fits[is_short], alone.coverage[is_short] = circles[is_short], as_circle.coverage[is_short]
        is_good |= is_short
    seeds = np.flatnonzero(is_good & (alone.coverage > SEED_COVERAGE))
    tree, found = KDTree(points[rows[arcs.first + arcs.sizes // 2]]), []
    behind, ahead = edgels.chained.shifted(-ARM), edgels.chained.shifted(ARM)
    for seed in seeds[(-arcs.sizes[seeds]).argsort(kind="stable")]:
        members, parameters = rows[arcs.first[seed] : arcs.last[seed] + 1], fits[seed : seed + 1]
        if is_free[members].mean() < INLIERS:
            continue
        for _ in range(4):
            reach = 1.2 * abs(parameters[0, 2:4]).max() + GAP
            near, at = arcs.only(np.array(tree.query_ball_point(parameters[0, :2], reach), np.intp))
            grown = _members(model, edgels, near, rows[at], parameters, members)
            grown = np.union1d(members, grown[is_free[grown]])
            if len(grown) <= len(members):
                break
            refitted = fit(model, points[grown], _one(grown), parameters)
            if not _judged(model, edgels, _one(grown), grown, refitted)[1][0]:
                break
            members, parameters = grown, refitted
        conic = _judged(model, edgels, _one(members), members, parameters)[0]
        if conic.coverage[0] >= LEAST_COVERAGE:
            is_free[members] = False
            flaws = _flaws(edgels, members, is_free, FLAW * len(members) / conic.coverage[0])
            is_free[flaws] = False
            # Where an arc ends, the blur has bent it toward whatever comes next.
            is_inner = np.isin(behind[members], members) & np.isin(ahead[members], members)
            both = np.append(members[is_inner] if is_inner.any() else members, flaws)
            if conic.coverage[0] >= WHOLE:
                contours = np.unique(edgels.chained.groups.owner[members])
                closed = contours[edgels.chained.closed[contours]]
                both = np.append(both, edgels.chained.groups.only(closed)[1])
            distance = residuals(model, points[both], _one(both), parameters).distance
            found.append(conic._replace(form=np.ptp(distance)[None]))
    return found


def _members(
    model: Model, edgels: Edgels, arcs: Groups, rows: Array, parameters: Array, known: Array
) -> Array:
    """The inliers of the arcs that lie on a shape, and face as the ``known`` points do."""
    own = residuals(model, edgels.points[known], _one(known), parameters)
    side = np.sign(_facing(edgels, known, own).sum())
    each = parameters.repeat(len(arcs), axis=0)
    off = residuals(model, edgels.points[rows], arcs, each)
    is_on = _are_inliers(edgels, rows, off, arcs, each) & (side * _facing(edgels, rows, off) > 0)
    return rows[is_on & arcs.spread(arcs.mean(is_on) >= INLIERS)]


def _flaws(edgels: Edgels, members: Array, is_free: Mask, longest: float) -> Array:
    """The points of the short runs that leave a shape and come back to it."""
    from scipy.spatial import KDTree

    points = edgels.points
    least, most = points[members].min(axis=0) - longest, points[members].max(axis=0) + longest
    rows = np.flatnonzero(is_free & (points[:, 0] > least[0]) & (points[:, 0] < most[0]))
    rows = rows[(points[rows, 1] > least[1]) & (points[rows, 1] < most[1])]
    if not len(rows):
        return rows

    pairs = KDTree(points[rows]).query_pairs(GAP / 2, output_type="ndarray")
    run = joined(len(rows), pairs[:, 0], pairs[:, 1])
    gap, foot = KDTree(points[members]).query(points[rows], distance_upper_bound=GAP)
    is_flaw = np.zeros(len(rows), bool)
    for number in np.unique(run[gap < GAP]):
        own = run == number
        feet = points[members[foot[own & (gap < GAP)]]]
        # What merely ends on the outline, as a scratch or another shape does, has one foot.
        is_flaw[own] = own.sum() <= longest and np.ptp(feet, axis=0).max() > GAP
    return rows[is_flaw]


def _judged(
    model: Model, edgels: Edgels, groups: Groups, rows: Array, parameters: Array
) -> tuple[Conics, Mask]:
    """The figures of each fit, and whether its points do lie on it."""
    off = residuals(model, edgels.points[rows], groups, parameters)
    is_on, radius = _are_inliers(edgels, rows, off, groups, parameters), _radius(parameters)
    with np.errstate(all="ignore"):
        rms = np.sqrt(groups.sum(np.where(is_on, off.distance, 0) ** 2) / groups.sum(1 * is_on))
        is_good = (groups.mean(is_on) >= INLIERS) & (radius >= LEAST_RADIUS)
        is_good &= deviation(off.distance, groups) < np.maximum(ROUGHEST, ROUGHEST_SHARE * radius)

        # In their order round the shape, neighbouring inliers cover the angle between them.
        order = np.lexsort((off.place, groups.owner))
        step = (off.place[order][groups.following] - off.place[order]) % (2 * np.pi)
        length = step * groups.spread(abs(parameters[:, 2:4]).max(axis=1))
        coverage = groups.sum(np.where(is_on[order] & (length < GAP), step, 0)) / (2 * np.pi)
        return Conics(parameters, groups.span(off.distance), rms, coverage), is_good


def _are_inliers(
    edgels: Edgels, rows: Array, off: Residuals, groups: Groups, parameters: Array
) -> Mask:
    near = groups.spread(np.maximum(NEAR, NEAR_SHARE * _radius(parameters)))
    return (abs(off.distance) < near) & (abs(_facing(edgels, rows, off)) > ALIGNED)


def _facing(edgels: Edgels, rows: Array, off: Residuals) -> Array:
    return edgels.normals[rows, 0] * off.nx + edgels.normals[rows, 1] * off.ny


def _radius(parameters: Array) -> Array:
    """Of an ellipse, the lesser half-axis."""
    return parameters[:, 2:4].min(axis=1)


def _one(rows: Array) -> Groups:
    return Groups(np.array([0, len(rows)]))
