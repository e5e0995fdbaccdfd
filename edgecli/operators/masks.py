"""Operators on a pixel and its eight neighbours."""

from edgecli.kernels.taps import SOBEL_PAIR
from edgecli.operators.method import Method, separable
from edgecli.operators.registry import operator

FAMILY = "Small masks"


@operator("sobel", FAMILY, "Sobel (1970)")
def sobel() -> Method:
    """The 3 × 3 gradient with weights 1, 2, 1.

    For clean images, or after a smoother given with --pre.
    """
    return separable(*SOBEL_PAIR)
