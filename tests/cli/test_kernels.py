import json

import pytest


def test_json_holds_whole_kernels_in_correlation_order(cli):
    document = json.loads(cli("kernels --op sobel --format json").out)
    assert document["kernels"] == {"smooth": [0.25, 0.5, 0.25], "derivative": [-1, 0, 1]}
    assert document["criteria"]["sigma"] == pytest.approx(0.5**0.5)


def test_the_table_says_that_a_median_has_no_kernel(cli):
    assert "no kernel" in cli("kernels --op median").out
