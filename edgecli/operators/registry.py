"""Each operator is declared once. Options, checks, help and the reference all come from here."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, NamedTuple, TypeVar

from edgecli.errors import unknown
from edgecli.operators.method import Method
from edgecli.operators.parameters import Parameter

Build = TypeVar("Build", bound=Callable[..., Method])

COMMANDS = ("detect", "smooth", "kernels")  # each takes the methods that have a part of its name

# The files that declare operators. They are imported as needed, to keep the start quick.
MODULES = (
    "main",
    "discrete",
    "linear",
    "masks",
    "models",
    "multiscale",
    "outlines",
    "probability",
    "second",
    "smoothers",
    "surface",
)

# In the order in which they are listed.
FAMILIES = (
    "Main operators",
    "Outlines of things",
    "Optimal discrete filters",
    "Optimal linear filters",
    "Small masks",
    "Second derivatives",
    "Model fitting and statistics",
    "Multi-scale",
    "Images on surfaces",
    "Smoothers",
)


class Operator(NamedTuple):
    name: str
    aliases: tuple[str, ...]
    family: str
    source: str  # who published it
    parameters: dict[str, Parameter]
    build: Callable[..., Method]

    @property
    def summary(self) -> str:
        return self._paragraphs[0]

    @property
    def purpose(self) -> list[str]:
        """Paragraphs on what the operator is good for."""
        return self._paragraphs[1:]

    @property
    def defaults(self) -> dict[str, Any]:
        return {name: parameter.default for name, parameter in self.parameters.items()}

    @property
    def commands(self) -> list[str]:
        method = self.build(**self.defaults)
        return [name for name in COMMANDS if getattr(method, name)]

    @property
    def _paragraphs(self) -> list[str]:
        return [" ".join(text.split()) for text in (self.build.__doc__ or "").split("\n\n")]


_by_name: dict[str, Operator] = {}


def operator(
    name: str, family: str, source: str, /, aliases: Sequence[str] = (), **parameters: Parameter
) -> Callable[[Build], Build]:
    """Declare a function from parameters to a Method. Its docstring is the operator's help.

    The function raises Error for values that are each in range but do not go together.
    """

    def declare(build: Build) -> Build:
        declared = Operator(name, tuple(aliases), family, source, parameters, build)
        _by_name.update({spelling.casefold(): declared for spelling in (name, *aliases)})
        return build

    return declare


def find(name: str) -> Operator:
    """The operator with this name or alias, in any letter case."""
    for module in MODULES:
        import_module(f"edgecli.operators.{module}")
        if found := _by_name.get(name.strip().casefold()):
            return found
    raise unknown("operator", name.lower(), _by_name)


def all_operators() -> list[Operator]:
    """By family, and within a family as declared."""
    for module in MODULES:
        import_module(f"edgecli.operators.{module}")
    unique = {declared.name: declared for declared in _by_name.values()}
    return sorted(unique.values(), key=lambda declared: FAMILIES.index(declared.family))
