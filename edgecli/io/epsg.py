"""The unit that each EPSG code of a reference system stands for.

``epsg_units.json`` lists the codes that are not in metres, by the code of their unit. It follows
version 12 of IOGP's EPSG dataset, and a test holds it to the copy in PROJ.
"""

import json
import os
from functools import cache

METRE, DEGREE, GRAD = 9001, 9102, 9105
UNIT_NAMES = {METRE: "m", 9002: "ft", 9003: "us-ft", DEGREE: "degree", 9122: "degree"}


def unit_of(code: int) -> int:
    return _not_in_metres().get(code, METRE)


def is_geographic(code: int) -> bool:
    return unit_of(code) in (DEGREE, GRAD)


@cache
def _not_in_metres() -> dict[int, int]:
    with open(os.path.join(os.path.dirname(__file__), "epsg_units.json"), "rb") as file:
        table = json.load(file)
    units = {}
    for unit, runs in table.items():
        for run in runs.split():
            first, _, last = run.partition("-")
            units.update(dict.fromkeys(range(int(first), int(last or first) + 1), int(unit)))
    return units
