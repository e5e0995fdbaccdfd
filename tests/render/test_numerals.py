"""Columns of numbers against Python's own formatting."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from edgecli.render import numerals

# Ties, and the numbers that round up to one more digit.
AWKWARD = [0.0, -0.0, 0.5, 2.5, 0.0625, 1.0005, 9.99999949, 9.9999996, 999.9999, 1e-4, 9.999999e-5]


@given(st.integers(0, 2**32), st.lists(st.floats(), max_size=3), st.integers(0, 20))
def test_they_are_what_percent_writes(seed, extremes, decimals):
    random = np.random.default_rng(seed)
    spread = random.normal(size=60) * 10.0 ** random.integers(-6, random.integers(-5, 9), 60)
    values = np.concatenate([spread, spread.round(2), np.float32(spread), AWKWARD, extremes])
    text = numerals.lines(numerals.fixed(values, decimals), b" ", numerals.general(values), b"\n")
    assert text.decode().splitlines() == [f"{v:.{decimals}f} {v:.6g}" for v in values]
