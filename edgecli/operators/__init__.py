"""The operators: the means to declare and choose one, then ``detectors`` and ``smoothers``."""

from edgecli.operators.choice import Choice, choose
from edgecli.operators.method import Method
from edgecli.operators.registry import Operator, all_operators, find

__all__ = ["Choice", "Method", "Operator", "all_operators", "choose", "find"]
