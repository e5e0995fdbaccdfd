"""The operators: the registry, and a file for each family. ``registry.MODULES`` names them."""

from edgecli.operators.choice import Choice, choose
from edgecli.operators.method import Method
from edgecli.operators.registry import Operator, all_operators, find

__all__ = ["Choice", "Method", "Operator", "all_operators", "choose", "find"]
