"""What another package needs to add an operator. It names its module in the entry point group
``edgecli.operators``; docs/library.md has an example."""

from collections.abc import Callable

from edgecli.edges.suppression import Response
from edgecli.kernels.taps import derivative, smoother
from edgecli.operators import registry
from edgecli.operators.parts import Detector, Smoother, separable
from edgecli.parameters import Integer, Number, OneOf, Parameter

__all__ = ["Detector", "Integer", "Number", "OneOf", "Response", "Smoother"]
__all__ += ["derivative", "operator", "separable", "smoother"]


def operator(
    name: str, source: str, /, **parameters: Parameter
) -> Callable[[registry.Build], registry.Build]:
    """Declare a function from ``parameters`` to a Detector, a Smoother, or a list of both.

    Its docstring is the operator's help, and ``source`` says who published the method.
    """
    return registry.operator(name, registry.Family.PLUGINS, source, (), **parameters)
