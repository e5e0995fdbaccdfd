"""The curves by which files encode light. A camera blurs before its curve, so edges are true only
once that is undone."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from edgecli.arrays import Array
from edgecli.errors import Error
from edgecli.parameters import Number, spell

NONE, AUTO, SRGB = "none", "auto", "srgb"
SAMPLES = np.linspace(0, 1, 4097)


class Curve:
    def __init__(self, name: str, to_light: Callable[[Array], Array]) -> None:
        self.name, self._to_light = name, to_light

    @classmethod
    def named(cls, gamma: float | str) -> "Curve | None":
        if gamma == SRGB:
            return cls.parametric(SRGB, 2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)
        return None if isinstance(gamma, str) or gamma == 1 else cls.parametric(spell(gamma), gamma)

    @classmethod
    def parametric(
        cls,
        name: str,
        g: float,
        a: float = 1,
        b: float = 0,
        c: float = 0,
        d: float = 0,
        e: float = 0,
        f: float = 0,
    ) -> "Curve":
        """ICC's form: (a v + b) ** g + e from d up, and c v + f below."""
        return cls(name, lambda v: np.where(v >= d, (a * v + b).clip(0) ** g + e, c * v + f))

    def light(self, values: Array) -> Array:
        """Both run from 0 to 1. Below black the curve is mirrored."""
        return np.copysign(self._to_light(abs(values)), values)

    def encoded(self, light: Array) -> Array:
        within = light.clip(0, 1)
        return np.interp(within, self._table, SAMPLES) + (light - within)

    def slope(self, value: float) -> float:
        lower, upper = self.light(np.array([value - 0.002, value + 0.002]))
        return float(upper - lower) / 0.004

    @cached_property
    def _table(self) -> Array:
        return self.light(SAMPLES)


def parse_gamma(given: float | str) -> float | str:
    word = str(given).strip().lower()
    gamma = word if word in (NONE, AUTO, SRGB) else Number(None, 0.1, 10, "").read(given)
    if gamma is None:
        raise Error(f"gamma must be none, srgb, auto or from 0.1 to 10, such as 2.2; not {given}")
    return gamma
