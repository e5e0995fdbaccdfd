"""The operators: the means to declare and choose one, then ``detectors`` and ``smoothers``."""

from edgecli.operators.choice import Choice, choose
from edgecli.operators.parts import Detector, Input, Smoother
from edgecli.operators.registry import Operator, all_operators, find

__all__ = ["Choice", "Detector", "Input", "Operator", "Smoother", "all_operators", "choose", "find"]
