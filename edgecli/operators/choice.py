"""An operator with its parameters, read from ``NAME[:key=value,...]`` and checked."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from edgecli.errors import Error
from edgecli.operators.method import Method
from edgecli.operators.registry import find

_LACKS = {
    "detect": "only smooths; use it in smooth, or before a detector with --pre",
    "smooth": "has no smoother; 'edgecli ops' shows which operators have one",
    "kernels": "has no fixed kernel",
}


class Choice(NamedTuple):
    """Plain data, so that it can be compared, recorded and sent to another process."""

    name: str
    values: tuple[tuple[str, Any], ...]  # every parameter, in the declared order

    @property
    def method(self) -> Method:
        try:
            return _build_once(self)
        except TypeError:  # an array among the values cannot be a cache key
            return _build(self)

    def __str__(self) -> str:
        """A valid ``--op`` value."""
        settings = ",".join(f"{key}={spell(v)}" for key, v in self.values if v is not None)
        return f"{self.name}:{settings}" if settings else self.name


def choose(
    text: str, command: str, parameters: Mapping[str, Any] | None = None, *, pooled: bool = False
) -> Choice:
    """Read an operator for ``command``. ``parameters`` add to those in the text.

    ``pooled`` allows one that combines several images.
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

    choice = Choice(operator.name, tuple((operator.defaults | values).items()))
    if choice.method.pool and not pooled:
        raise Error(
            f"{operator.name} combines several images, so it runs only as "
            f"'edgecli smooth --op {operator.name}'"
        )
    if not choice.method.serves(command):
        raise Error(f"{operator.name} {_LACKS[command]}")
    if choice.method.prepare:
        try:
            choice.method.prepare()
        except Error as error:
            raise Error(f"{operator.name}: {error}") from None
    return choice


def spell(value: Any) -> str:
    """A parameter's value as a user would type it, with no digit lost."""
    return str(value).removesuffix(".0")


def _split_settings(text: str) -> list[tuple[str, Any]]:
    pairs = []
    for setting in filter(str.strip, text.split(",")):
        key, equals, value = setting.partition("=")
        if not equals:
            raise Error(f"write parameters as key=value, such as canny:sigma=2; not {setting!r}")
        pairs.append((key.strip().lower(), value.strip()))
    return pairs


def _build(choice: Choice) -> Method:
    try:
        return find(choice.name).build(**dict(choice.values))
    except Error as error:
        raise Error(f"{choice.name}: {error}") from None


_build_once = lru_cache(maxsize=64)(_build)
