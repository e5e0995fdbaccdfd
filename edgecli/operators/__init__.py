"""The operators: the registry, and a file for each family. Importing a family declares it."""

from edgecli.operators import (  # noqa: F401
    discrete,
    linear,
    main,
    masks,
    models,
    multiscale,
    probability,
    second,
    smoothers,
    surface,
)
from edgecli.operators.choice import Choice, choose
from edgecli.operators.method import Method
from edgecli.operators.registry import Operator, all_operators, find

__all__ = ["Choice", "Method", "Operator", "all_operators", "choose", "find"]
