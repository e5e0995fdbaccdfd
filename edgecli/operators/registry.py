"""Each operator is declared once. Options, checks, help and the reference all come from here."""

from collections.abc import Callable, Sequence
from enum import StrEnum
from importlib import import_module
from typing import Any, NamedTuple, TypeVar

from edgecli.errors import unknown
from edgecli.operators.method import Method
from edgecli.operators.parameters import Parameter

Build = TypeVar("Build", bound=Callable[..., Method])

COMMANDS = ("detect", "smooth", "kernels")

# The files that declare operators. They are imported as needed, to keep the start quick.
MODULES = (
    "detectors.canny",
    "detectors.continuous_optima",
    "detectors.pseudosphere",
    "detectors.discrete_optima",
    "detectors.facet",
    "detectors.mean_median",
    "detectors.line",
    "detectors.labels",
    "detectors.learned",
    "detectors.outlines",
    "detectors.small_masks",
    "detectors.zero_crossings",
    "detectors.window_fits",
    "detectors.probability",
    "detectors.fuzzy",
    "detectors.tensor",
    "detectors.attraction",
    "detectors.edgeflow",
    "detectors.multiscale",
    "detectors.surface",
    "smoothers.extrema",
    "smoothers.wls",
    "smoothers.bilateral",
    "smoothers.l0",
    "smoothers.beltrami",
    "smoothers.average",
    "smoothers.isotonic",
    "smoothers.effects",
)


class Family(StrEnum):
    """The headings under which operators are listed, in order."""

    MAIN = "Main operators"
    OUTLINES = "Outlines of things"
    LINES = "Centre lines and labels"
    DISCRETE = "Optimal discrete filters"
    CONTINUOUS = "Optimal linear filters"
    MASKS = "Small masks"
    SECOND = "Second derivatives"
    FITS = "Model fitting and statistics"
    NEIGHBOURS = "Pooling the neighbours"
    MULTISCALE = "Multi-scale"
    SURFACES = "Images on surfaces"
    SMOOTHERS = "Smoothers"


class Operator(NamedTuple):
    name: str
    aliases: tuple[str, ...]
    family: Family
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
        return [name for name in COMMANDS if method.serves(name)]

    @property
    def _paragraphs(self) -> list[str]:
        return [" ".join(text.split()) for text in (self.build.__doc__ or "").split("\n\n")]


_by_name: dict[str, Operator] = {}


def operator(
    name: str, family: Family, source: str, /, aliases: Sequence[str] = (), **parameters: Parameter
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
    return sorted(unique.values(), key=_place_in_list)


def _place_in_list(declared: Operator) -> tuple[int, int]:
    module = declared.build.__module__.removeprefix("edgecli.operators.")
    return list(Family).index(declared.family), MODULES.index(module)
