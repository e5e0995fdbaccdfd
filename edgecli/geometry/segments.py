"""Finding the straight parts of contours."""

import cmath
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.geometry.corners import Chained
from edgecli.geometry.fitting import CIRCLE, LINE, deviation, fit, residuals
from edgecli.geometry.groups import Groups
from edgecli.geometry.simplify import simplify

TOLERANCE = 1.3  # pixels, within which a contour is first cut into chords
ROUNDED = 4  # points next to a corner, which the blur has rounded
LEAST_POINTS = 8  # that are left for the fit
BOWED, LEAST_BOW = 0.006, 0.15  # the sagitta of an arc, as a share of its chord and in pixels
IN_LINE = np.radians(2.5)  # between two parts of one edge
FLAW = 0.25  # of an edge: the longest departure that is a burr or a chip
REACH = 8  # pixels from the end of a fit, within which two edges may meet in a corner


class Segments(NamedTuple):
    starts: Array  # the bright side is on the right of the way from here
    ends: Array
    form: Array
    rms: Array


class Straight(NamedTuple):
    """The parts of contours that are straight."""

    groups: Groups
    rows: Array  # of their points
    lines: Array  # as LINE has them
    form: Array
    rms: Array

    def projected(self, points: Array) -> Array:
        """Those rows of ``points``, moved on to their lines."""
        off = residuals(LINE, points[self.rows], self.groups, self.lines)
        return points[self.rows] - (off.distance * np.array([off.nx, off.ny])).T


def find_segments(points: Array, chained: Chained) -> Segments:
    straight = straight_parts(points, chained, TOLERANCE, FLAW)
    on_lines = straight.projected(points)
    starts, ends = on_lines[straight.groups.first], on_lines[straight.groups.last]
    _meet_in_corners(starts, ends)
    return Segments(starts, ends, straight.form, straight.rms)


def straight_parts(points: Array, chained: Chained, tolerance: float, flaw: float) -> Straight:
    """``flaw`` is the share of a part for which the contour may leave it and come back."""
    chords, rows = chained.cut(simplify(points, chained.groups.bounds, chained.closed, TOLERANCE))
    chords, kept = chords.only(chords.sizes >= LEAST_POINTS)
    rows = rows[kept]
    lines = fit(LINE, points[rows], chords)
    runs = _in_line(points, chained, rows[chords.first], rows[chords.last], lines, tolerance, flaw)

    runs = _grown(points, chained, runs)
    whole, place, rows = _along(chained, runs, beyond=0)
    own = points[rows]

    # Each end is given up as far as it curves away, and a little further.
    off = residuals(LINE, own, whole, fit(LINE, own, whole)).distance
    is_on = abs(off) < whole.spread(3 * deviation(off, whole))
    head, tail = whole.min(np.where(is_on, place, len(place))), whole.max(np.where(is_on, place, 0))
    is_long = tail - head + 1 >= LEAST_POINTS + ROUNDED

    def between_ends(margin: int) -> Array:
        first, last = whole.spread(head + margin), whole.spread(tail - margin)
        return (place >= first) & (place <= last) & whole.spread(is_long)

    inner = own[between_ends(ROUNDED // 2)]
    groups = Groups.of_sizes((tail - head + 1 - ROUNDED)[is_long])
    lines = fit(LINE, inner, groups)
    off, _, _, along, _ = residuals(LINE, inner, groups, lines)

    chord = groups.span(along)
    is_on = abs(off) < groups.spread(3 * deviation(off, groups))
    bow = is_on * ((2 * along / groups.spread(chord)) ** 2 - 1 / 3)  # a parabola of sagitta 1
    sagitta = abs(groups.sum(bow * off) / groups.sum(bow * bow))
    is_straight = sagitta < np.maximum(BOWED * chord, LEAST_BOW)

    rms = np.sqrt(groups.sum(is_on * off**2) / groups.sum(1 * is_on))
    is_straight &= ~_go_on_as_arcs(points, chained, runs[is_long], rms)
    rows = rows[between_ends(0)]
    parts, kept = Groups.of_sizes(groups.sizes + ROUNDED).only(is_straight)
    figures = (values[is_straight] for values in (lines, groups.span(off), rms))
    return Straight(parts, rows[kept], *figures)


def _grown(points: Array, chained: Chained, runs: Array) -> Array:
    """A chord may end short of its corner, with too few points beyond it to make another."""
    groups, _, rows = _along(chained, runs, beyond=0)
    lines, each = fit(LINE, points[rows], groups), Groups(np.arange(len(runs) + 1))
    reach = 3 * deviation(residuals(LINE, points[rows], groups, lines).distance, groups)
    ends = []
    for end, onward in zip(runs.T, map(chained.shifted, (-1, 1)), strict=True):
        for _ in range(LEAST_POINTS):
            is_on = abs(residuals(LINE, points[onward[end]], each, lines).distance) < reach
            end = np.where(is_on, onward[end], end)
        ends.append(end)
    return np.column_stack(ends)


def _along(chained: Chained, runs: Array, beyond: float) -> tuple[Groups, Array, Array]:
    """The runs, longer by this share at both ends; each point's place in its run; its row."""
    contour = chained.groups.owner[runs[:, 0]]
    first, size = chained.groups.first[contour], chained.groups.sizes[contour]
    count = (runs[:, 1] - runs[:, 0]) % size + 1
    more = np.ceil(beyond * np.maximum(count, 3 * LEAST_POINTS)).astype(np.intp)
    groups = Groups.of_sizes(count + 2 * more)
    place = np.arange(groups.bounds[-1]) - groups.spread(groups.first)
    at, size = place + groups.spread(runs[:, 0] - first - more), groups.spread(size)
    at = np.where(groups.spread(chained.closed[contour]), at % size, at.clip(0, size - 1))
    return groups, place, groups.spread(first) + at


def _go_on_as_arcs(points: Array, chained: Chained, runs: Array, rms: Array) -> Array:
    """A short chord of a large circle shows what it is only together with its neighbours."""
    groups, _, rows = _along(chained, runs, beyond=0.5)
    own = points[rows]
    circles = fit(CIRCLE, own, groups, rounds=2)
    misfit = np.sqrt(groups.mean(residuals(CIRCLE, own, groups, circles).distance ** 2))
    return (misfit < 2.5 * rms + 0.15) & (groups.sizes > 8 * BOWED * circles[:, 2])


def _in_line(
    points: Array,
    chained: Chained,
    firsts: Array,
    lasts: Array,
    lines: Array,
    tolerance: float,
    flaw: float,
) -> Array:
    """The first and last row of each run of chords that are one edge, with any flaws between."""
    owner, sizes = chained.groups.owner[firsts].tolist(), chained.groups.sizes

    ways, middles = (
        (each @ (1, 1j)).tolist() for each in (points[lasts] - points[firsts], lines[:, :2])
    )

    def goes_on(run: list[int], later: list[int]) -> bool:
        """Each is its first chord and its last."""
        one, other = run[1], later[0]
        size = sizes[owner[one]]
        gap = (firsts[other] - lasts[one]) % size
        span = (lasts[one] - firsts[run[0]]) % size + gap + (lasts[later[1]] - firsts[other]) % size
        if gap > flaw * span or span >= size:
            return False
        short, long = sorted((one, other), key=lambda chord: abs(ways[chord]))
        heading = cmath.rect(1, lines[long, 2])
        turn = cmath.phase(cmath.rect(1, 2 * (lines[short, 2] - lines[long, 2]))) / 2
        apart = abs(((middles[short] - middles[long]) / heading / cmath.rect(1, turn / 2)).imag)
        aside = abs(((middles[short] - middles[long]) / heading).imag)
        aside += abs(ways[short] * turn) / 2  # at the worse end
        is_in_line = aside < tolerance or (abs(turn) < IN_LINE and apart < tolerance)
        return is_in_line and (ways[one] * ways[other].conjugate()).real > 0

    runs: list[list[int]] = []
    start = 0  # of this contour's runs
    for chord, contour in enumerate(owner):
        for back in range(len(runs) - 1, max(start, len(runs) - 4) - 1, -1):
            if goes_on(runs[back], [chord, chord]):
                runs[back:] = [[runs[back][0], chord]]
                break
        else:
            runs.append([chord, chord])
        if chord + 1 == len(owner) or owner[chord + 1] != contour:
            if chained.closed[contour] and len(runs) > start + 1 and goes_on(runs[-1], runs[start]):
                runs[start][0] = runs.pop()[0]
            start = len(runs)
    return np.array([(firsts[one], lasts[other]) for one, other in runs], np.intp).reshape(-1, 2)


def _meet_in_corners(starts: Array, ends: Array) -> None:
    """Carry two segments on to where their lines cross, if one ends near where the other starts."""
    from scipy.spatial import KDTree

    if not len(starts):
        return
    other = KDTree(starts).query(ends)[1]
    ways = ends - starts
    (ax, ay), (bx, by), (dx, dy) = ways.T, ways[other].T, (starts[other] - starts).T
    with np.errstate(all="ignore"):
        corner = starts + ((dx * by - dy * bx) / (ax * by - ay * bx))[:, None] * ways
        carried = np.hypot(*(corner - ends).T), np.hypot(*(corner - starts[other]).T)
        meets = np.maximum(*carried) < REACH
    ends[meets], starts[other[meets]] = corner[meets], corner[meets]
