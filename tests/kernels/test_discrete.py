"""Demigny's filters against published taps, and against what they claim to maximise."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgecli
from edgecli.kernels.criteria import criteria
from edgecli.kernels.taps import derivative, positive_side
from tests.support import public_data

RADIUS_4 = {
    "box": ([0.25, 0.25, 0.25, 0.25], [1.4142, 0.5000, 4.7668]),
    "ramp": ([0.4, 0.3, 0.2, 0.1], [1.2910, 0.6325, 5.1789]),
    "xmax": ([0.231735, 0.343286, 0.290726, 0.134253], [1.3506, 0.4909, 7.6692]),
    "sigma-lambda": ([0.342872, 0.281845, 0.227187, 0.148096], [1.3595, 0.6209, 5.2978]),
    "sigma-lambda-x": ([0.274737, 0.335559, 0.263209, 0.126495], [1.3524, 0.5629, 7.2617]),
    "localised": ([0.313092, 0.333517, 0.241097, 0.112294], [1.3363, 0.5999, 6.6564]),
    "polynomial": ([0.285714, 0.342857, 0.257143, 0.114286], [1.3402, 0.5698, 7.2007]),
}
AIMS = {
    "box": ["sigma"],
    "ramp": ["lambda"],
    "xmax": ["xmax"],
    "sigma-lambda": ["sigma", "lambda"],
    "sigma-lambda-x": ["sigma", "lambda", "xmax"],
}


def side(op, **parameters):
    return positive_side(edgecli.kernel(op, **parameters).derivative)


def merit(taps, aim):
    rated = criteria(derivative(taps))
    return math.prod(rated[name] for name in AIMS[aim])


@pytest.mark.parametrize("op", RADIUS_4)
def test_taps_and_criteria_at_radius_4(op):
    taps, rated = RADIUS_4[op]
    assert side(op, radius=4) == pytest.approx(taps, abs=1e-6)
    assert list(edgecli.kernel(op, radius=4).criteria.values()) == pytest.approx(rated, abs=1e-4)


def test_published_taps():
    tables = json.loads(public_data("discrete-filters.json").read_text())
    for op in "xmax", "sigma-lambda", "localised":
        for radius, halves in tables[op].items():
            assert side(op, radius=radius) / 2 == pytest.approx(halves, abs=5e-6)


@pytest.mark.parametrize("radius", range(1, 65))
def test_none_is_beaten_on_its_own_criterion(radius):
    filters = {op: side(op, radius=radius) for op in RADIUS_4}
    for aim in AIMS:
        assert max(merit(taps, aim) for taps in filters.values()) <= merit(filters[aim], aim) + 1e-9
    assert merit(filters["box"], "box") == pytest.approx(math.sqrt(radius / 2))
    assert merit(filters["ramp"], "ramp") == pytest.approx(math.sqrt(radius / (2 * radius + 2)))
    for near in "localised", "polynomial":
        best = merit(filters["sigma-lambda-x"], "sigma-lambda-x")
        assert merit(filters[near], "sigma-lambda-x") > 0.9 * best


@given(st.integers(2, 64), st.integers(0, 2**32))
def test_no_small_change_improves_an_optimum(radius, seed):
    # A random walk, because rough changes would all lose to the differences in the criteria.
    change = np.random.default_rng(seed).normal(0, 1e-5 / radius, radius).cumsum()
    for aim in AIMS:
        taps = side(aim, radius=radius)
        assert max(merit(taps + change, aim), merit(taps - change, aim)) <= merit(taps, aim) + 1e-11


def test_the_largest_products_of_all_three_criteria():
    found = [merit(side("sigma-lambda-x", radius=r), "sigma-lambda-x") for r in (2, 4, 6, 8, 10)]
    assert found == pytest.approx([2.6621, 5.5283, 8.3379, 11.1126, 13.8665], abs=1e-4)


@pytest.mark.parametrize(
    ("balance", "taps"),
    [
        (0, RADIUS_4["box"][0]),
        (0.25, [0.311097, 0.268149, 0.239703, 0.181050]),
        (1, RADIUS_4["ramp"][0]),
    ],
)
def test_balance_runs_from_box_to_ramp(balance, taps):
    assert side("sigma-lambda", radius=4, balance=balance) == pytest.approx(taps, abs=1e-6)


def test_shen_at_resolution_4():
    rated = edgecli.kernel("shen", alpha=0.5, resolution=4).criteria
    assert (rated["sigma"], rated["lambda"]) == pytest.approx((1.2354, 0.5480), abs=1e-4)


@pytest.mark.parametrize(
    ("op", "key", "scales", "best", "at"),
    [
        ("canny", "sigma", np.arange(0.5, 3, 0.1), 0.72, 1.5),
        ("deriche", "alpha", np.arange(0.5, 2, 0.1), 0.72, 1.0),
        ("shen", "alpha", np.arange(0.1, 2, 0.1), 0.68, 0.5),
        ("sigma-lambda", "radius", range(1, 9), 0.844, 4),
    ],
)
def test_a_neighbouring_edge_gives_each_filter_a_best_scale(op, key, scales, best, at):
    rated = [edgecli.kernel(op, resolution=4, **{key: scale}).criteria for scale in scales]
    products = [each["sigma"] * each["lambda"] for each in rated]
    assert max(products) == pytest.approx(best, abs=0.005)
    assert scales[np.argmax(products)] == pytest.approx(at, abs=0.11)
