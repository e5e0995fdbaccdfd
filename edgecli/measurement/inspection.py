"""Holding a page's shapes against a spec. Nothing passes by default: what is missing fails."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array
from edgecli.measurement.columns import Table, rounded
from edgecli.measurement.spec import Feature, Relation, Spec

HEADER = "feature", "quantity", "value", "low", "high", "pass"

Shape = tuple[str, int]  # its kind, and its row in that table


class Check(NamedTuple):
    feature: str
    quantity: str
    value: float | None  # None if the feature is missing
    low: float
    high: float
    passes: bool
    shapes: tuple[Shape, ...] = ()  # that were measured
    is_between: bool = False


def inspect(spec: Spec, tables: Mapping[str, Table], pixel: float) -> list[Check]:
    """A check for each limit on each shape. A kind that has no table has no shapes."""
    features = [each for each in spec if isinstance(each, Feature)]
    chosen: dict[str, list[Shape]] = {feature.name: [] for feature in features}
    for kind, table in tables.items():
        for name, row in _assigned([f for f in features if f.kind == kind], table):
            chosen[name].append((kind, row))

    def check(
        each: Feature | Relation, quantity: str, value: Array | None, *shapes: Shape
    ) -> Check:
        low, high = each.limits[quantity]
        if value is None:
            return Check(each.name, quantity, None, low, high, False)
        if quantity == "angle":
            value = _turned_toward(value, low, high)
        (shown,) = rounded(quantity, np.atleast_1d(value), pixel)  # the table must add up
        return Check(
            each.name,
            quantity,
            shown,
            low,
            high,
            low <= shown <= high,
            shapes,
            isinstance(each, Relation),
        )

    checks = []
    for each in spec:
        if isinstance(each, Relation):
            pair = [shape for name in each.between for shape in chosen[name]]
            values = (
                _between(*(_axis(tables[kind], row) for kind, row in pair))
                if len(pair) == 2
                else {}
            )
            checks += [
                check(each, quantity, values.get(quantity), *pair) for quantity in each.limits
            ]
            continue
        shapes, count = chosen[each.name], each.number
        if not each.limits:
            checks.append(
                Check(
                    each.name,
                    "count",
                    len(shapes),
                    count,
                    count,
                    len(shapes) == count,
                    tuple(shapes),
                )
            )
        for quantity in each.limits:
            checks += [
                check(each, quantity, tables[k][quantity][row], (k, row)) for k, row in shapes
            ]
            checks += [check(each, quantity, None)] * (count - len(shapes))
    return checks


def _assigned(features: list[Feature], table: Table) -> list[tuple[str, int]]:
    """No shape serves twice. Features with a place choose first."""
    from scipy.optimize import linear_sum_assignment

    free, pairs = np.arange(len(table["id"])), []
    for group in [f for f in features if f.near], [f for f in features if not f.near]:
        slots = [feature for feature in group for _ in range(feature.number)]
        if slots and len(free):
            costs = {feature.name: _cost(feature, table)[free] for feature in group}
            slot, taken = linear_sum_assignment([costs[feature.name] for feature in slots])
            pairs += [(slots[s].name, int(free[t])) for s, t in zip(slot, taken, strict=True)]
            free = np.delete(free, taken)
    return sorted(pairs, key=lambda pair: pair[1])


def _cost(feature: Feature, table: Table) -> Array:
    if feature.near:
        start, end = _axis(table, slice(None))
        way, point = end - start, complex(*feature.near) - start
        share = ((point * way.conj()).real / (abs(way) ** 2).clip(1e-300)).clip(0, 1)
        return abs(point - share * way)
    beyond, off_middle = np.zeros((2, len(table["id"])))
    for quantity, (low, high) in feature.limits.items():
        values = np.nan_to_num(1.0 * table[quantity])
        values = _turned_toward(values, low, high) if quantity == "angle" else values
        finite = [abs(limit) for limit in (low, high) if math.isfinite(limit)]
        width = high - low if 0 < high - low < math.inf else max(finite, default=0) / 100 or 1
        beyond += abs(values - values.clip(low, high)) / width
        if len(finite) == 2:
            off_middle += (abs(values - (low + high) / 2) / width).clip(0, 1)
    # It grows ever more slowly, so that a missing feature does not shift the others' shapes along.
    return np.log1p(beyond) + (beyond > 0) + 1e-3 * off_middle


def _turned_toward(angle: Array, low: float, high: float) -> Array:
    """An axis at −89.9° is also at 90.1°."""
    middle = (low + high) / 2
    return angle + 180 * np.rint((middle - angle) / 180) if math.isfinite(middle) else angle


def _axis(table: Table, row: int | slice) -> tuple[Array, Array]:
    """A segment's ends, or another shape's centre twice, as complex numbers."""
    names = ("x0", "y0", "x1", "y1") if "x0" in table else ("x", "y") * 2
    x0, y0, x1, y1 = (table[name][row] for name in names)
    return x0 + 1j * y0, x1 + 1j * y1


def _between(one: tuple[Array, Array], other: tuple[Array, Array]) -> dict[str, Array]:
    """A segment is as far from a shape as its line is from that one's middle."""
    join = (sum(other) - sum(one)) / 2
    ways = [(end - start) / abs(end - start) for start, end in (one, other) if end != start]
    distance = np.mean([abs((join / way).imag) for way in ways]) if ways else abs(join)
    angle = 90 - (90 - np.angle(ways[1] / ways[0] if len(ways) == 2 else join, deg=True)) % 180
    return {"distance": np.array(distance), "angle": np.array(np.abs(angle) if ways[1:] else angle)}
