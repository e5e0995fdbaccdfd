"""The classical operators, against values worked out from their definitions in float64."""

import numpy as np
import pytest
from scipy import ndimage, signal, special, stats

import edgecli
from edgecli.edges.suppression import suppress
from edgecli.filters.fitting import variation
from edgecli.kernels.taps import discrete_gaussian
from edgecli.operators import choose
from edgecli.operators.detectors import probability
from edgecli.operators.detectors.window_fits import CRITICAL, SurfaceFit, two_groups
from edgecli.scoring import scenes
from tests.support import PATCH, is_one_closed_curve, photograph

WINDOW = PATCH[1:6, 1:6].reshape(1, -1) - PATCH[3, 3]

# The disc's marks and their largest error; the strength and direction at the patch's centre.
VALUES = {
    "difference": (207, 0.97, 0.216, 36.870),
    "roberts": (224, 1.40, 0.166, 34.439),
    "prewitt": (209, 0.69, 0.457, 27.812),
    "sobel": (208, 0.66, 0.477, 29.993),
    "kirsch": (215, 0.71, 0.353, 45.000),
    "frei-chen": (207, 0.66, 0.463, 28.894),
    "morph": (211, 0.66, 0.439, 29.993),
    "deriche": (211, 0.71, 0.500, 31.432),
    "shen": (211, 0.66, 0.453, 30.877),
    "sarkar": (210, 0.71, 0.508, 31.721),
    "spacek": (215, 0.72, 0.546, 32.407),
    "petrou": (217, 0.77, 0.556, 31.407),
    "green": (217, 0.72, 0.582, 31.752),
    "laplacian": (170, 0.49, 0.477, 29.993),
    "wallis": (170, 0.48, 0.472, 29.849),
    "log": (170, 0.56, 0.542, 31.416),
    "torre-poggio": (170, 0.56, 0.542, 31.416),
    "haralick": (170, 0.52, 0.391, 30.433),
    "hueckel": (227, 0.72, 0.504, 33.750),
    "nalwa": (223, 0.72, 0.479, 30.000),
    "changepoint": (170, 0.48, 0.431, 29.046),
    "wavelet": (211, 0.66, 0.516, 32.106),
    "synthesis": (211, 0.66, 0.516, 32.106),
    "probability": (170, 0.56, 0.539, 31.612),
    "surface": (213, 0.72, 0.537, 32.565),
}


def detect(image, op, **settings):
    return edgecli.detect(image, op, **{"low": 0.1, "high": 0.2} | settings)


def columns(image, op, **settings):
    """The columns that are marked, which must be marked from top to bottom."""
    edges = detect(image, op, **settings).edges
    assert (edges == edges[0]).all()
    return np.flatnonzero(edges[0]).tolist()


def respond(image, op):
    return choose(op, "detect").detector.respond(image.astype(np.float32))


@pytest.mark.parametrize("op", VALUES)
def test_disc_and_patch(op):
    marks, error, strength, degrees = VALUES[op]
    edges = detect(scenes.disc(), op).edges
    assert edges.sum() == pytest.approx(marks, abs=2)
    assert abs(scenes.distances()[edges] - 30).max() == pytest.approx(error, abs=0.01)
    found = detect(PATCH, op)
    assert found.strength[3, 3] == pytest.approx(strength, abs=0.001)
    assert np.degrees(found.direction[3, 3]) == pytest.approx(degrees, abs=0.01)


@pytest.mark.parametrize(
    ("op", "second"),
    [
        ("laplacian", -0.1490),
        ("wallis", -0.1401),
        ("log", -0.0117),
        ("torre-poggio", -0.0027),
        ("haralick", -0.0076),
        ("changepoint", -0.0507),
        ("probability", -0.0036),
    ],
)
def test_second_derivative_of_the_patch(op, second):
    assert respond(PATCH, op).second[3, 3] == pytest.approx(second, abs=1e-4)


@pytest.mark.parametrize(
    ("image", "at", "op", "passes", "fails"),
    [
        (PATCH, (3, 3), "frei-chen:angle=", 4.342, 4.340),
        (scenes.step(), (9, 47), "frei-chen:angle=", 30.01, 29.99),
        (scenes.step(), (9, 47), "frei-chen:mean=keep,angle=", 64.762, 64.760),
        (PATCH, (3, 3), "hueckel:fit=", 0.964, 0.966),
        (PATCH, (3, 3), "wavelet:ratio=", 0.5425 / 0.2955, 0.5415 / 0.2965),
        (scenes.step(), (9, 47), "probability:noise=0.3,certainty=", 0.860 * 0.901, 0.862 * 0.903),
    ],
)
def test_where_a_gate_closes(image, at, op, passes, fails):
    assert respond(image, f"{op}{passes}").gate[at]
    assert not respond(image, f"{op}{fails}").gate[at]


@pytest.mark.parametrize("op", ["difference", "roberts"])
def test_forward_differences_mark_the_left_pixel_whichever_is_dark(op):
    assert columns(1 - scenes.step(), op) == [47]


@pytest.mark.parametrize(("element", "connectivity"), [("cross", 1), ("square", 2)])
def test_morph_is_dilation_minus_erosion(element, connectivity):
    image, footprint = photograph() / 255, ndimage.generate_binary_structure(2, connectivity)
    upper = ndimage.grey_dilation(image, footprint=footprint)
    lower = ndimage.grey_erosion(image, footprint=footprint)
    for side, expected in (
        ("both", upper - lower),
        ("outer", upper - image),
        ("inner", image - lower),
    ):
        found = detect(image, "morph", element=element, side=side)
        assert found.strength == pytest.approx(expected, abs=1e-6)
    assert columns(scenes.step(), "morph:side=inner") == [48]


@pytest.mark.parametrize(
    ("op", "alpha"), [("shen", 0.1), ("shen", 3), ("deriche", 0.2), ("deriche", 4)]
)
def test_taps_are_the_impulse_response_of_the_recursive_filter(op, alpha):
    kernel, q = edgecli.kernel(op, alpha=alpha), np.exp(-alpha)
    impulse = signal.unit_impulse(len(kernel.smooth), "mid")
    if op == "shen":
        odd = signal.lfilter([0, 1 - q], [1, -q], impulse)
        smooth = ((1 - q) * impulse + q * (odd + odd[::-1])) / (1 + q)
    else:
        poles = [1, -2 * q, q * q]
        odd = signal.lfilter([0, (1 - q) ** 2], poles, impulse)
        even = signal.lfilter([0, q * (1 + alpha), -q * q], poles, impulse)
        smooth = (impulse + even + even[::-1]) * (1 - q) ** 2 / (1 + 2 * alpha * q - q * q)
    assert kernel.derivative == pytest.approx(odd - odd[::-1], abs=1e-6)
    assert kernel.smooth == pytest.approx(smooth, abs=1e-6)


@pytest.mark.parametrize(
    ("op", "echo"), [("green", 0.045), ("green:mix=1", 0.13), ("sarkar", 0.006)]
)
def test_echoes_of_a_step(op, echo):
    field = suppress(respond(scenes.step(dark=0, bright=1), op))
    assert np.sort(field.strength[0, field.candidates[0]])[-2:] == pytest.approx([echo, 1], rel=0.1)


@pytest.mark.parametrize(
    ("neighbours", "mask"),
    [(4, [[0, 3, 0], [3, -12, 3], [0, 3, 0]]), (8, [[1, 1, 1], [1, -8, 1], [1, 1, 1]])],
)
def test_laplacian_masks(neighbours, mask):
    op, mask = f"laplacian:neighbours={neighbours}", np.divide(mask, 3)
    assert edgecli.kernel(op).second == pytest.approx(mask)
    assert respond(PATCH, op).second == pytest.approx(ndimage.correlate(PATCH, mask), abs=1e-6)


def test_wallis_hardly_notices_dimming_and_takes_values_below_black():
    assert detect(scenes.step() / 2, "wallis").strength[9, 47] == pytest.approx(0.481, abs=0.001)
    assert columns(scenes.step(dark=-0.3), "wallis") == [47]


def test_shading_beside_a_step_moves_the_log_edge():
    sigma, height, slope = 6, 0.3, 0.005
    image = scenes.step(dark=0, bright=height) + slope * np.maximum(np.arange(96) - 47.5, 0)
    second = respond(image, f"log:sigma={sigma}").second[0]
    crossing = np.interp(0, second[52:44:-1], np.arange(52, 44, -1))
    assert crossing - 47.5 == pytest.approx(slope * sigma**2 / height, abs=0.02)


def test_log_levels_keep_a_step_and_drop_a_line():
    assert columns(scenes.step(), "log:levels=4") == [47]
    assert columns(scenes.line(), "log", low=0.01, high=0.01) == [45, 49]
    assert columns(scenes.line(), "log:levels=3", low=0.01, high=0.01) == []


@pytest.mark.parametrize("size", [5, 7])
def test_haralick_is_a_least_squares_fit_of_ten_terms(size):
    y, x = np.indices((size, size)).reshape(2, -1) - size // 2
    masks = np.linalg.pinv(
        np.array([x ** (n - j) * y**j for n in range(4) for j in range(n + 1)]).T
    )
    image = photograph(30, 40) / 255
    k = [ndimage.correlate(image, mask.reshape(size, size)) for mask in masks]
    c, n = k[1:3] / np.hypot(*k[1:3])
    third = k[6] * c**3 + k[7] * c**2 * n + k[8] * c * n**2 + k[9] * n**3
    response = respond(image, f"haralick:size={size}")
    assert response.gy == pytest.approx(k[2] / masks[1][x > 0].sum(), abs=1e-6)
    assert response.second == pytest.approx(
        2 * (k[3] * c * c + k[4] * c * n + k[5] * n * n), abs=1e-5
    )
    assert (response.gate == (third < 0))[abs(third) > 1e-6].all()


def test_nalwa_residuals_and_gain():
    surfaces = SurfaceFit(blur=0.6)
    assert surfaces.gain == pytest.approx(0.5776, abs=1e-4)
    assert np.ravel(surfaces(WINDOW)[2:]) == pytest.approx(
        [0.1191, 0.0265, 0.0168, 0.1189], abs=1e-4
    )


def test_nalwa_takes_a_soft_step_for_shading():
    assert columns(scenes.soft_step(3), "sobel", low=0.05, high=0.05) == [47]
    assert columns(scenes.soft_step(3), "nalwa", low=0.05, high=0.05) == []


def statistic(windows):
    between = two_groups(windows)[2]
    return (windows.shape[1] - 2) * between / (variation(windows) - between)


def test_changepoint_statistic():
    assert statistic(WINDOW) == pytest.approx([167.5], abs=0.05)


@pytest.mark.parametrize("size", CRITICAL)
def test_noise_passes_the_changepoint_test_as_often_as_its_significance(size):
    found = statistic(np.random.default_rng(0).normal(size=(50_000, size * size)))
    for significance, critical in CRITICAL[size].items():
        deviation = np.sqrt(significance / len(found))
        assert (found > critical).mean() == pytest.approx(significance, abs=3 * deviation)


@pytest.mark.parametrize("sigma", [1, 2.5, 8])
def test_the_discrete_gaussian_is_made_of_bessel_functions(sigma):
    taps = discrete_gaussian(sigma)
    expected = special.ive(np.arange(len(taps)) - len(taps) // 2, sigma**2)
    assert taps == pytest.approx(expected / expected.sum(), abs=1e-14)


def test_probability_and_confidence():
    assert probability.crossing(1, 2, 0.8) == pytest.approx(0.662, abs=0.001)
    assert probability.confidence(1, 2) == pytest.approx(0.504, abs=0.001)


def test_probability_of_a_step_in_heavy_noise(monkeypatch):
    seen = {}
    for name in "edge_probability", "confidence":
        real = getattr(probability, name)
        monkeypatch.setattr(
            probability, name, lambda *a, f=real: seen.update({f: f(*a)}) or seen[f]
        )
    respond(scenes.step()[:1], "probability:noise=0.3,certainty=0")
    assert [values[47] for values in seen.values()] == pytest.approx([0.861, 0.902], abs=0.001)


@pytest.mark.parametrize(
    ("a", "b"), [(0, 0), (0, 1), (1, 0), (1, 2), (-1, 2), (1, -2), (3, 1), (-2, -1)]
)
def test_crossing_is_a_bivariate_normal_probability(a, b):
    near = 0.5  # so that some of the cases lie on the wedge's very edge
    rho, corner = (near**2 - 1) / (near**2 + 1), np.array([near * b - a, near * b + a])
    expected = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(corner / np.hypot(1, near))
    assert probability.crossing(a, b, near) == pytest.approx(expected, abs=1e-4)


def test_wavelet_drops_a_line():
    assert columns(scenes.line(), "wavelet") == []
    assert columns(scenes.line(), "wavelet:ratio=20") == [46, 48]


def test_synthesis_adds_a_soft_step():
    assert columns(scenes.soft_step(), "sobel") == []
    assert columns(scenes.soft_step(), "synthesis") == [47]


@pytest.mark.parametrize(
    ("shape", "strength", "degrees"), [("sphere", 0.374, 46.165), ("cylinder", 0.399, 29.889)]
)
def test_surface_away_from_the_centre(shape, strength, degrees):
    found = detect(PATCH, "surface", shape=shape)
    assert found.strength[1, 5] == pytest.approx(strength, abs=0.001)
    assert np.degrees(found.direction[1, 5]) == pytest.approx(degrees, abs=0.01)


@pytest.mark.parametrize(
    ("op", "whole", "broken"),
    [
        ("nalwa", 0.9, 1.2),
        ("nalwa:blur=1.5", 1.8, 2.5),
        ("changepoint", 1, 1.5),
        ("changepoint:size=7", 2.5, 3.5),
        ("wavelet", 2, 2.5),
    ],
)
def test_a_soft_curve_is_broken_by_the_methods_own_test_alone(op, whole, broken):
    sharper, softer = (special.ndtr((30 - scenes.distances()) / blur) for blur in (whole, broken))
    assert is_one_closed_curve(detect(sharper, op).edges)
    assert not is_one_closed_curve(detect(softer, op).edges)
    untested = suppress(respond(softer, op)._replace(gate=None))
    assert is_one_closed_curve(untested.candidates & (untested.strength > 0.1))
