"""An operator with its parameters, read from ``NAME[:key=value,...]`` and checked."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from edgecli.errors import Error
from edgecli.operators.parts import Combiner, Detector, Parts, Smoother
from edgecli.operators.registry import COMMANDS, Kind, find
from edgecli.parameters import spell

_LACKS = {
    "detect": "only smooths; use it in smooth, or before a detector with --pre",
    "smooth": "has no smoother; 'edgecli ops' shows which operators have one",
    "kernels": "has no fixed kernel",
}


class Choice(NamedTuple):
    """Plain data, so that it can be compared, recorded and sent to another process."""

    name: str
    values: tuple[tuple[str, Any], ...]  # every parameter, in the declared order
    version: str = ""  # of its package, if it is a plug-in

    def part(self, kind: type[Kind]) -> Kind | None:
        try:
            parts = _build_once(self)
        except TypeError:  # an array among the values cannot be a cache key
            parts = _build(self)
        for part in parts:
            if isinstance(part, kind):
                return part
        return None

    @property
    def detector(self) -> Detector:
        return cast(Detector, self.part(Detector))

    @property
    def smoother(self) -> Smoother:
        return cast(Smoother, self.part(Smoother))

    def __str__(self) -> str:
        """A valid ``--op`` value."""
        settings = ",".join(f"{key}={spell(v)}" for key, v in self.values if v is not None)
        return f"{self.name}:{settings}" if settings else self.name


def choose(
    text: str, command: str, parameters: Mapping[str, Any] | None = None, *, combining: bool = False
) -> Choice:
    """Read an operator for ``command``. ``parameters`` add to those in the text.

    ``combining`` allows one that combines several images.
    """
    if not isinstance(text, str):
        raise Error(f"an operator is named by text, such as 'canny:sigma=2'; not {text!r}")
    name, _, settings = text.partition(":")
    operator = find(name)
    given = _split_settings(settings)
    given += [(key, value) for key, value in (parameters or {}).items() if value is not None]

    values: dict[str, Any] = {}
    for key, raw in given:
        if key not in operator.parameters:
            offer = ", ".join(operator.parameters) or "none"
            raise Error(f"{operator.name} has no parameter {key!r}; it has {offer}")
        value = operator.parameters[key].check(f"{operator.name}: {key}", raw)
        if key in values and spell(values[key]) != spell(value):
            raise Error(f"{operator.name}: {key} is given twice, as {spell(values[key])} and {raw}")
        values[key] = value

    choice = Choice(operator.name, tuple((operator.defaults | values).items()), operator.version)
    if choice.part(Combiner) and not combining:
        raise Error(
            f"{operator.name} combines several images, so it runs only as "
            f"'edgecli smooth --op {operator.name}'"
        )
    if not any(map(choice.part, COMMANDS[command])):
        raise Error(f"{operator.name} {_LACKS[command]}")
    if command == "detect":
        try:  # so that what it lacks, such as a library or a model, is said once and at once
            choice.detector.respond_to_grey(np.zeros((1, 1), np.float32))
        except Error as error:
            raise Error(f"{operator.name}: {error}") from None
    return choice


def _split_settings(text: str) -> list[tuple[str, Any]]:
    pairs = []
    for setting in filter(str.strip, text.split(",")):
        key, equals, value = setting.partition("=")
        if not equals:
            raise Error(f"write parameters as key=value, such as canny:sigma=2; not {setting!r}")
        pairs.append((key.strip().lower(), value.strip()))
    return pairs


def _build(choice: Choice) -> Parts:
    operator = find(choice.name)
    if operator.version != choice.version:
        raise Error(f"a worker has {operator.version}, not {choice.version}")
    try:
        return operator.parts(dict(choice.values))
    except Error as error:
        raise Error(f"{choice.name}: {error}") from None


_build_once = lru_cache(maxsize=64)(_build)
