"""``--curves``: contours as few lines, arcs and Bézier curves, with their corners sharp again."""

import cmath
import math
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask
from edgecli.geometry import primitives
from edgecli.geometry.corners import Chained, corners
from edgecli.geometry.fitting import CIRCLE, fit, residuals
from edgecli.geometry.groups import Groups
from edgecli.geometry.primitives import Step
from edgecli.geometry.segments import straight_parts

# These are in units of the blur.
ROUNDED = 2.5  # how far a corner is rounded along either side
APART = 4  # the least gap at which the sides of a wedge do not repel each other
# A corner is cut short by no more than a fillet of this radius is, and a little; and never by more
# than FARTHEST, however acute. One that is cut shorter was drawn round.
FILLET, LITTLE, FARTHEST = 1.5, 0.55, 2.6
ASIDE = 0.8  # how far it leaves its two sides. What leaves them further is a detail of the shape
SIDE = 12  # points beyond a rounded corner, which say where its side was heading
CURVED = -1  # in place of the number of a straight part


class Path(NamedTuple):
    start: complex
    steps: list[Step]  # those of a closed path end at its start
    closed: bool

    @property
    def is_circle(self) -> bool:
        return self.closed and [abs(step.bulge) for step in self.steps] == [1, 1]


class _Run(NamedTuple):
    """Part of a contour."""

    points: Array  # which the path must stay near
    nodes: Array  # where it may have its nodes: the same, but exactly on any straight part
    part: Array  # the straight part of each

    def rows(self, rows: slice | Array) -> "_Run":
        return _Run(self.points[rows], self.nodes[rows], self.part[rows])


def fit_curves(points: Array, chained: Chained, tolerance: float, blur: float) -> Iterator[Path]:
    """``blur`` is the deviation of all that smoothed the contours, in pixels."""
    points, chained = _evenly(points, chained)
    groups = chained.groups
    circles = fit(CIRCLE, points, groups, rounds=3)
    misfit = groups.max(abs(residuals(CIRCLE, points, groups, circles).distance))
    # A closed sliver lies along a large circle, but does not go round it.
    goes_round = np.hypot(*(groups.mean(points) - circles[:, :2]).T) < circles[:, 2] / 4
    is_circle = chained.closed & (misfit <= tolerance) & goes_round

    straight = straight_parts(points, chained, tolerance, flaw=0)
    on_lines, nodes, part = straight.projected(points), points.copy(), np.full(len(points), CURVED)
    moved = straight.groups.max(np.hypot(*(on_lines - points[straight.rows]).T))
    is_near = straight.groups.spread(moved <= tolerance)
    rows = straight.rows[is_near]
    nodes[rows], part[rows] = on_lines[is_near], straight.groups.owner[is_near]
    whole, is_corner = _Run(points @ (1, 1j), nodes @ (1, 1j), part), corners(points, chained)

    for index, (first, end) in enumerate(pairwise(groups.bounds.tolist())):
        run, closed = whole.rows(slice(first, end)), bool(chained.closed[index])
        if is_circle[index]:
            centre, radius = complex(*circles[index, :2]), circles[index, 2]
            turn = math.copysign(1, (run.points.conj() * np.roll(run.points, -1)).imag.sum())
            yield Path(
                centre + radius, [Step(centre - radius, turn), Step(centre + radius, turn)], True
            )
            continue
        sides = _between_corners(run, is_corner[first:end], closed, blur)
        is_loop = closed and len(sides) == 1 and len(sides[0].nodes) > end - first
        steps = [step for side in sides for step in _steps(side, tolerance, is_loop)]
        yield Path(complex(sides[0].nodes[0]), steps, closed)


def _evenly(points: Array, chained: Chained) -> tuple[Array, Chained]:
    """With more points along each long side, and without those that nearly repeat the last."""
    groups, way = chained.groups, points[chained.shifted(1)] - points
    length = np.hypot(*way.T)
    counts = np.maximum(length.astype(np.intp), length > 0.2)
    ends = np.append(groups.first, groups.last)
    counts[ends] = counts[ends].clip(1)
    sides = Groups.of_sizes(counts)
    share = (np.arange(sides.bounds[-1]) - sides.spread(sides.first)) / sides.spread(counts)
    even = sides.spread(points) + share[:, None] * sides.spread(way)
    return even, Chained(Groups(sides.bounds[groups.bounds]), chained.closed)


def _between_corners(run: _Run, is_corner: Mask, closed: bool, blur: float) -> list[_Run]:
    """Each side runs from one corner, put back, to the next. What was rounded off is left out."""
    count, reach = len(run.points), max(math.ceil(ROUNDED * blur), 1)
    spans = _suspects(run.part, is_corner, closed, reach)
    limits = (
        [(spans[-1][0] - count, spans[-1][1] - count), *spans, (spans[0][0] + count, 0)]
        if closed and spans
        else [(0, 0), *spans, (count - 1, 0)]
    )
    found = []
    for (_, behind), (first, last), (ahead, _) in zip(limits, limits[1:], limits[2:], strict=False):
        for _ in range(min(first - behind, ahead - last, 2 * SIDE) - SIDE // 2):
            if abs(run.points[first % count] - run.points[last % count]) < APART * blur:
                first, last = first - 1, last + 1
        before = run.nodes[np.arange(first, max(behind, first - SIDE) - 1, -1) % count]
        after = run.nodes[np.arange(last, min(ahead, last + SIDE) + 1) % count]
        rounded = run.points[np.arange(first, last + 1) % count]
        if (apex := _apex(before, after, rounded, blur)) is not None:
            found.append((first, last, apex))

    if closed and not found:  # from where a straight part starts, which is a node anyway
        starts = np.flatnonzero((run.part != np.roll(run.part, 1)) & (run.part != CURVED))
        return [run.rows((np.arange(count + 1) + (starts[0] if len(starts) else 0)) % count)]
    if closed:
        found.append((found[0][0] + count, 0, found[0][2]))
    else:
        found = [(0, 1, run.nodes[0]), *found, (count - 2, 0, run.nodes[-1])]
    sides = []
    for (_, first, start), (last, _, end) in pairwise(found):
        side = run.rows(np.arange(first - 1, last + 2) % count)
        for at, inner, apex in (0, 1, start), (-1, -2, end):
            side.points[at], side.nodes[at], side.part[at] = apex, apex, side.part[inner]
        sides.append(side)
    return sides


def _suspects(part: Array, is_corner: Mask, closed: bool, reach: int) -> list[tuple[int, int]]:
    """The first and last row of each stretch that may be a rounded corner."""
    count, is_corner = len(part), is_corner.copy()
    straight = np.flatnonzero(part != CURVED)
    gaps = (np.roll(straight, -1) - straight) % count
    is_bend = (part[straight] != np.roll(part[straight], -1)) & (gaps <= 2 * reach)  # even slight
    for row in (straight + gaps // 2)[is_bend] % count:
        is_corner[row] |= not is_corner[np.arange(row - reach, row + reach + 1) % count].any()
    spans: list[tuple[int, int]] = []
    for row in np.flatnonzero(is_corner).tolist():
        if spans and row - reach <= spans[-1][1]:  # the tip of a wedge turns twice
            spans[-1] = spans[-1][0], row + reach
        else:
            spans.append((row - reach, row + reach))
    if closed and len(spans) > 1 and spans[0][0] + count <= spans[-1][1]:
        spans[0] = spans.pop()[0] - count, spans[0][1]
    return spans if closed else [span for span in spans if span[0] > 1 and span[1] < count - 2]


def _apex(before: Array, after: Array, rounded: Array, blur: float) -> complex | None:
    """Where two sides meet, if blur alone explains what lies between. Both run away from it."""
    if min(len(before), len(after)) < 3:
        return None
    (p, u), (q, v) = _heading(before), _heading(after)
    sine = (u.conjugate() * v).imag
    if abs(sine) < 0.03:
        return None
    back, other_back = (((p - q).conjugate() * way).imag / sine for way in (v, u))
    apex, half_angle = p - back * u, abs(cmath.phase(v / u)) / 2
    miss = abs(rounded - apex).min()
    most = min(FILLET * (1 / math.sin(half_angle) - 1) + LITTLE, FARTHEST) * blur + 1e-6
    is_ahead = min(back, other_back) > 0 and max(back, other_back) < len(rounded) + most
    if not is_ahead or miss > most:
        return None
    aside = [abs(((rounded - apex) / way).imag) for way in (u, v)]
    return apex if np.minimum(*aside).max() <= ASIDE * blur + 1e-6 else None


def _heading(points: Array) -> tuple[complex, complex]:
    """A place at the first of these points, and the unit tangent there."""
    along = np.append(0, abs(np.diff(points)).cumsum()) + 1e-9 * np.arange(len(points))
    powers = np.vander(along, 3 if len(points) > 7 else 2, increasing=True)
    place, slope = np.linalg.solve(
        powers.T @ powers + 1e-12 * np.eye(powers.shape[1]), powers.T @ points
    )[:2]
    return complex(place), complex(slope / abs(slope)) if slope else 1


def _steps(run: _Run, tolerance: float, is_loop: bool) -> Iterator[Step]:
    """Straight parts first. A curve between them takes up their directions."""
    last = len(run.nodes) - 1
    if not is_loop and (simple := _line_or_arc(run, tolerance)):
        yield simple
        return
    changes = np.flatnonzero(np.diff(run.part))
    cuts = {0, last, *(row + (run.part[row] == CURVED) for row in changes.tolist())}
    cuts |= {row + 1 for row in changes.tolist() if run.part[row + 1] != CURVED}

    @cache
    def way(row: int) -> complex:
        """Of the straight part that a node is on, or else of the curve there."""
        own = run.nodes[run.part == run.part[row]]
        if run.part[row] != CURVED and len(own) > 2:
            chord = own[len(own) // 2] - own[0]
        elif is_loop or 0 < row < last:
            rows = row + np.arange(-4, 5)
            chord = np.arange(-4, 5) @ run.nodes[rows % last if is_loop else rows.clip(0, last)]
        else:
            chord = _heading(run.nodes[:8])[1] if row == 0 else -_heading(run.nodes[:-9:-1])[1]
        return complex(chord / abs(chord)) if chord else 1

    def step(first: int, end: int) -> Step | None:
        part = run.rows(slice(first, end + 1))
        if simple := _line_or_arc(part, tolerance):
            return simple
        start, stop = part.nodes[[0, -1]].tolist()
        return primitives.cubic(start, stop, part.points[1:-1], (way(first), way(end)), tolerance)

    for first, end in pairwise(sorted(cuts)):
        while first < end:  # the longest step that fits, by bisection
            fits, fails, tried, best = first + 1, end + 1, end, Step(complex(run.nodes[first + 1]))
            while fails - fits > 1 + (fits - first) // 16 or tried == end > fits:
                if found := step(first, tried):
                    fits, best = tried, found
                else:
                    fails = tried
                tried = (fits + fails) // 2
            yield best
            first = fits


def _line_or_arc(run: _Run, tolerance: float) -> Step | None:
    start, end = run.nodes[[0, -1]].tolist()
    straight, off_line = primitives.line(start, end, run.points[1:-1])
    if off_line <= tolerance and (run.part[1] != CURVED or off_line <= tolerance / 2):
        return straight
    bent, off_arc = primitives.arc(start, end, run.points[1:-1])
    if off_line <= min(tolerance, 2 * off_arc):
        return straight
    return bent if off_arc <= tolerance else None
