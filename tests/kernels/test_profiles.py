"""Continuous profiles, and Canny's criteria for them."""

import math

import numpy as np
import pytest
from scipy import optimize

import edgecli
from edgecli.kernels import profiles
from edgecli.kernels.criteria import continuous_criteria


@pytest.mark.parametrize(
    ("op", "scale", "snr", "localisation", "distance", "tf"),
    [
        ("canny:sigma=1", 1, 1.062, 0.867, 3.974, 1.000),
        ("canny:sigma=20", 20, 1.062, 0.867, 3.974, 1.000),
        ("deriche:alpha=1", 1, 1.414, 1.414, 2.810, 3.000),
        ("deriche:alpha=4", 0.25, 1.414, 1.414, 2.810, 3.000),
        ("sarkar:alpha=1", 1, 1.130, 1.074, 3.792, 1.324),
        ("spacek:width=5", 5, 0.604, 1.934, 1.149, 0.012),
        ("green:u=2", 2, 1.000, 1.414, 2.565, 0.625),
    ],
)
def test_criteria_and_how_they_scale(op, scale, snr, localisation, distance, tf):
    at_unit_scale = list(edgecli.kernel(op).continuous.values()) / scale ** np.array(
        [0.5, -0.5, 1, 4]
    )
    assert at_unit_scale == pytest.approx([snr, localisation, distance, tf], abs=6e-4)


def test_the_gaussian_in_closed_form():
    rated = continuous_criteria(profiles.gaussian(1))
    assert rated["snr"] * rated["localisation"] == pytest.approx(math.sqrt(8 / (3 * math.pi)), 1e-6)
    assert rated["distance"] == pytest.approx(2 * math.pi * math.sqrt(2 / 5), 1e-6)


def test_a_profile_that_jumps_has_only_a_detection():
    assert edgecli.kernel("shen:alpha=0.25").continuous == {"snr": pytest.approx(2, 1e-6)}


@pytest.mark.parametrize("width", profiles.PETROU)
def test_petrou_samples_the_optimum_for_a_ramp_edge(width):
    # Polynomials that vanish at 0 and at the width, where their slope does too.
    t = np.polynomial.Polynomial([0, 1 / width])
    basis = [t * (1 - t) ** 2 * np.polynomial.Legendre.basis(n)(2 * t - 1) for n in range(7)]
    nodes, weights = np.polynomial.legendre.leggauss(40)
    x = (nodes + 1) * width / 2
    values, bends = (np.array([p.deriv(order)(x) for p in basis]) for order in (0, 2))

    def loss(mixture):
        f, bend = mixture @ values, mixture @ bends
        gains = weights @ (f * (1 - np.exp(-x))) * (weights @ (f * np.exp(-x)))
        return np.log(weights @ f**2 * (weights @ bend**2) / gains**2)

    best = optimize.minimize(loss, np.eye(7)[0]).x
    samples = best @ [p(np.arange(1, width)) for p in basis]
    taps = edgecli.kernel("petrou", width=width).derivative[width:]
    assert taps == pytest.approx(samples / samples.sum(), abs=0.0015)
