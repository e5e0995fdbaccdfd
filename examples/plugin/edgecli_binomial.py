"""Adds ``--op binomial``. Install it beside edgecli with ``pip install examples/plugin``."""

from math import comb

from edgecli.plugin import Integer, derivative, operator, separable, smoother


@operator("binomial", "classical", order=Integer(4, 1, 64, "How often to blur by 1 2 1."))
def binomial(order: int) -> list:
    """Derivative of a binomial blur.

    The discrete counterpart of a Gaussian of variance order / 2.
    """
    half = [comb(2 * order, order + k) for k in range(order + 1)]
    return separable(smoother(half), derivative([k * tap for k, tap in enumerate(half)][1:]))
