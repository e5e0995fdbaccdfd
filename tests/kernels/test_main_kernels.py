"""Published and derived values of the main operators' taps."""

import numpy as np
import pytest
from scipy.signal import savgol_coeffs

import edgecli
from edgecli.kernels.facet import cubic_fit
from edgecli.kernels.pseudosphere import cap, profile


def printed(values):
    return pytest.approx(np.array(values), abs=1e-6)


def test_canny():
    kernel = edgecli.kernel("canny", sigma=1.4)
    assert kernel.smooth[5:] == printed([0.284976, 0.22081, 0.102719, 0.028688, 0.00481, 0.000484])
    assert kernel.derivative[6:] == printed([0.413521, 0.384733, 0.161177, 0.036034, 0.004534])


def test_sigma_lambda():
    kernel = edgecli.kernel("ΣΛ", radius=3)
    assert kernel.derivative[4:] == printed([0.441302, 0.338210, 0.220489])
    assert kernel.smooth[3:] == printed([0.281027, 0.219018, 0.109486, 0.030982])
    expected = {"sigma": 1.3595, "lambda": 0.6209, "xmax": 5.2978}
    assert edgecli.kernel("demigny", radius=4).criteria == pytest.approx(expected, abs=1e-4)


def test_mean_and_sobel():
    assert edgecli.kernel("mean").smooth == printed([1 / 3] * 3)
    assert edgecli.kernel("mean").derivative * 3 == printed([-1, -1, -1, 0, 1, 1, 1])
    for op in "sobel", "median", "sigma-lambda:radius=1":
        assert edgecli.kernel(op).smooth == printed([0.25, 0.5, 0.25])
        assert edgecli.kernel(op).derivative == printed([-1, 0, 1])


def test_the_pseudosphere_cap_meets_the_tractrix():
    assert cap(3, 0.1) == printed([7500.001159, -299.916667, 11.533034])
    height, slope = profile(np.array([0.1 - 1e-10, 0.1]), 3, 0.1)
    assert height == printed([9.283867] * 2)
    assert slope[0] == pytest.approx(slope[1])


def test_pseudosphere():
    kernel = edgecli.kernel("pseudosphere", sigma=3, eps=0.1)
    assert kernel.smooth[2:, 2:] == printed(
        [
            [0.344494, 0.073475, 0.019452],
            [0.073475, 0.045021, 0.012371],
            [0.019452, 0.012371, 0.001186],
        ]
    )
    assert kernel.derivative[2:, 3:] == printed(
        [[0.373298, 0.147559], [0.174594, 0.105585], [0.052792, 0.032995]]
    )


@pytest.mark.parametrize(
    ("settings", "centre"), [("eps=1", 0.174078), ("eps=0.001", 0.535981), ("radius=7", 0.073629)]
)
def test_pseudosphere_peak(settings, centre):
    assert edgecli.kernel(f"pseudosphere:{settings}").smooth.max() == printed(centre)


def test_tractrix_is_a_cut_through_the_pseudosphere():
    cut = edgecli.kernel("pseudosphere").smooth[2]
    assert edgecli.kernel("tractrix").smooth == pytest.approx(cut / cut.sum())


def test_facet():
    kernel = edgecli.kernel("facet", size=5)
    assert kernel.smooth * 35 == printed([-3, 12, 17, 12, -3])
    assert kernel.derivative * 12 == printed([1, -8, 0, 8, -1])
    assert kernel.second * 7 == printed([2, -1, -2, -1, 2])


@pytest.mark.parametrize("size", [7, 11, 51])
def test_facet_kernels_are_savitzky_golay(size):
    for order, taps in enumerate(cubic_fit(size)):
        assert taps == pytest.approx(savgol_coeffs(size, 3, order, use="dot"), abs=1e-9)
