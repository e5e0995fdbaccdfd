"""Our quantiles against NumPy's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgecli.filters.quantiles import median, percentile, percentiles


@given(st.integers(0, 2**32), st.integers(1, 50), st.sampled_from(["f4", "f8"]), st.booleans())
def test_quantiles_are_those_of_numpy(seed, count, dtype, has_nan):
    values = np.random.default_rng(seed).random((count, 3)).astype(dtype)
    values[0, 0] = np.nan if has_nan else 0
    percents = [0, 25, 90, 99.5, 100]
    several = percentiles(values, percents[:4]) + percentiles(values, percents[4:])
    ours = [median(values), percentile(values, 25), *several]
    theirs = [np.median(values), np.percentile(values, 25), *np.percentile(values, percents)]
    assert ours == pytest.approx(theirs, abs=1e-6, nan_ok=True)  # NumPy's versions round apart
