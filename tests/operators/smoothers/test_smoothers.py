import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, ndimage, optimize

import edgecli
from edgecli.image import strips
from edgecli.operators.smoothers import differences, wls
from edgecli.scoring import scenes
from edgecli.system import progress
from tests.support import PATCH, photograph, save_png

ALL = [
    *("extrema", "extrema:guide=wls", "wls", "bilateral", "l0"),
    *("beltrami", "monotone", "enhance", "stylise"),
]


def textured_step():
    y, x = np.indices((128, 128))
    return scenes.with_noise(scenes.step(128) + 0.04 * np.sin(1.3 * x) * np.sin(1.1 * y), 0.01)


def difference_matrices(height, width):
    """∇ along x and along y as dense matrices, with a row of zeros for each last pixel."""

    def along(n):
        return np.vstack([np.diff(np.eye(n), axis=0), np.zeros(n)])

    return np.kron(np.eye(height), along(width)), np.kron(along(height), np.eye(width))


@pytest.mark.parametrize("op", ALL)
@pytest.mark.parametrize("shape", [(1,), (7,), (1, 1), (1, 7), (7, 1), (2, 2), (9, 8, 3)])
@pytest.mark.parametrize("level", [np.uint8(255), np.int16(-77), np.float32(0.3), np.float64(1e4)])
def test_a_constant_stays_constant(op, shape, level):
    result = edgecli.smooth(np.full(shape, level), op)
    assert (result.shape, result.dtype) == (shape, level.dtype)
    assert np.ptp(result) == 0
    assert result.flat[0] == pytest.approx(level, rel=1e-6)


@pytest.mark.parametrize("op", ALL)
def test_units_and_alpha_come_out_as_they_went_in(op):
    unit = photograph(20, 24, [4]) / 255
    unit[0, 0, :3], unit[0, 1, :3] = 0, 1
    stretched = edgecli.smooth(unit * 4096, op)  # a power of two, so the solver sees the same
    assert np.array_equal(stretched[..., :3], edgecli.smooth(unit, op)[..., :3] * 4096)
    assert np.array_equal(stretched[..., 3], unit[..., 3] * 4096)


@pytest.mark.parametrize("op", [op for op in ALL if op != "monotone"])
@pytest.mark.parametrize("shape", [(1, 30), (14, 17)])
def test_the_axes_are_treated_alike(op, shape):
    image = photograph(*shape) / 255
    assert abs(edgecli.smooth(image.T, op).T - edgecli.smooth(image, op)).max() < 1e-4


@pytest.mark.parametrize("op", ALL)
def test_strips_and_threads_change_no_bit(op, monkeypatch):
    image = np.float32(photograph(135, 16, [3]) / 255)
    whole = edgecli.smooth(image, op, jobs=1)
    monkeypatch.setattr(strips, "STRIP_PIXELS", 1)
    assert np.array_equal(edgecli.smooth(image, op, jobs=3), whole)


@pytest.mark.parametrize("op", [op for op in ALL if op != "monotone"])
@pytest.mark.parametrize("jobs", [1, 2])
def test_progress_is_reported_throughout(op, jobs):
    shares = []
    token = progress.listener.set(shares.append)
    try:
        edgecli.smooth(photograph(20, 20, [3]), op, jobs=jobs)
    finally:
        progress.listener.reset(token)
    assert (min(shares) >= 0, max(shares)) == (True, 1)
    assert np.diff(np.sort([0, *shares])).max() <= 0.25


@pytest.mark.parametrize("op", ["extrema", "wls", "bilateral", "l0", "beltrami"])
def test_before_a_detector_the_texture_goes_and_the_step_stays(op, cli):
    save_png("a.png", np.uint8(np.rint(255 * textured_step())))
    found = {
        pre: cli(f"detect a.png --op sobel --high 0.04 --low 0.04 --json {pre}").lines[0]
        for pre in ("", f"--pre {op}")
    }
    assert found[""]["edge_pixels"] > 2000
    assert 128 <= found[f"--pre {op}"]["edge_pixels"] < 150


@pytest.mark.parametrize(
    ("op", "step_left", "deviation"),
    [
        ("mean:size=1", 1.00, 0.022),
        ("gaussian:sigma=4", 0.10, 0.001),
        ("extrema:mu=100", 0.31, 0.001),
        ("extrema", 0.97, 0.006),
    ],
)
def test_extrema_keeps_a_step_and_removes_its_texture(op, step_left, deviation):
    result = edgecli.smooth(textured_step(), op)
    assert (result[:, 64] - result[:, 63]).mean() / 0.5 == pytest.approx(step_left, abs=0.006)
    assert result[8:120, 8:48].std() == pytest.approx(deviation, abs=0.0006)


@pytest.mark.parametrize(("mu", "kappa"), [(0.1, 1.2), (1000, 10)])  # the latter meets the limit t
def test_extrema_is_its_five_steps_with_dense_matrices(mu, kappa):
    random = np.random.default_rng(3)
    image, guide = random.random((2, 7, 9))
    image[2:5, 2:5], guide[4:, 5:] = 0.5, 0.4  # gradients of zero
    d = np.stack(difference_matrices(7, 9))
    cross = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    peak, trough = (
        (g > ndimage.maximum_filter(g, footprint=cross, mode="constant", cval=-9)).ravel()
        for g in (guide, -guide)
    )
    i, g = image.ravel(), guide.ravel()
    s, di, dg = g, d @ i, d @ g
    for m in itertools.takewhile(lambda m: m <= 1000 * mu, (mu * kappa**k for k in range(99))):
        t, ds = 100 / m, d @ s
        r = np.where((peak & (s > g) | trough & (s < g)) & ((g - s) ** 2 < t), g, s)
        projection = di * (ds * di).sum(0) / np.maximum((di * di).sum(0), 1e-300)
        u = np.where(((ds - projection) ** 2).sum(0) < t, projection, ds)
        v = np.where((ds**2 < t) & ((ds * dg < 0) | (dg == 0)), 0, ds)
        matrix = (1 + m) * np.eye(63) + 2 * m * (d[0].T @ d[0] + d[1].T @ d[1])
        s = np.linalg.solve(matrix, i + m * (r + d[0].T @ (u + v)[0] + d[1].T @ (u + v)[1]))
    result = edgecli.smooth(image, "extrema", guide=guide, mu=mu, kappa=kappa)
    assert result.ravel() == pytest.approx(s, abs=1e-9)


@pytest.mark.parametrize("stiffness", [0.2, 2, 1e5])
def test_padding_to_a_fast_length_changes_no_solution(stiffness):
    right = np.random.default_rng(0).normal(size=(131, 127)).astype(np.float32)
    down, across = (2 - 2 * np.cos(np.pi * np.arange(n) / n) for n in right.shape)
    exact = fft.idctn(fft.dctn(np.float64(right)) / (1 + stiffness * (down[:, None] + across)))
    assert differences.solve(right, stiffness) == pytest.approx(exact, abs=2e-6)


def constraints(guide):
    """The signal's constraints, as rows @ result >= least."""
    unit, rise = np.eye(len(guide)), np.diff(guide)
    steps = np.diff(unit, axis=0)
    around = np.concatenate([guide[1:2], guide, guide[-2:-1]])
    peak = (guide > around[:-2]) & (guide > around[2:])
    trough = (guide < around[:-2]) & (guide < around[2:])
    rows = np.vstack([steps[rise >= 0], -steps[rise <= 0], -unit[peak], unit[trough]])
    bounds = np.concatenate([-guide[peak], guide[trough]])
    return rows, np.concatenate([np.zeros(len(rows) - len(bounds)), bounds])


def assert_solves_the_programme(signal, guide, result):
    """Meets the constraints, and is the optimum that SLSQP finds."""
    rows, least = constraints(guide)
    assert (rows @ result - least).min() >= -1e-6
    scale = max(np.ptp(signal), np.ptp(guide), 1)
    best = optimize.minimize(
        lambda x: ((x - signal / scale) ** 2).sum() / 2,
        guide / scale,
        jac=lambda x: x - signal / scale,
        constraints=optimize.LinearConstraint(rows, least / scale - 1e-11),
        method="SLSQP",
        options={"ftol": 1e-13, "maxiter": 500},
    )
    error = (((result - signal) / scale) ** 2).sum() / 2
    assert error == pytest.approx(best.fun, rel=1e-5, abs=1e-9)


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(-4, 4)), min_size=2, max_size=25))
def test_a_signal_with_any_guide_is_solved_exactly(pairs):
    signal, guide = np.float64(pairs).T  # small whole numbers, for ties and plateaus
    assert_solves_the_programme(signal, guide, edgecli.smooth(signal, "extrema", guide=guide))


@pytest.mark.parametrize("scale", [1, 1e6])
@pytest.mark.parametrize("seed", range(4))
def test_a_signal_is_solved_exactly_in_its_own_units(scale, seed):
    signal = scale * scenes.with_noise(np.repeat([0.2, 0.8, 0.4], 30), 0.08, seed)
    guide = ndimage.gaussian_filter1d(signal, 4, radius=12)
    assert_solves_the_programme(signal, guide, edgecli.smooth(signal, "extrema"))


def test_a_long_signal_under_a_rising_guide_is_its_isotonic_regression():
    signal = scenes.with_noise(np.linspace(0, 1, 150_000), 0.3)
    result = edgecli.smooth(signal, "extrema", guide=np.linspace(-9, 9, len(signal)))
    assert abs(result - optimize.isotonic_regression(signal).x).max() < 1e-9


def test_a_guide_is_in_the_inputs_units_and_shares_its_gaps():
    image = np.float64(photograph(12, 14, [4]))
    image[3, 4] = np.nan
    guide = edgecli.smooth(image, "wls")
    result = edgecli.smooth(image, "extrema", guide=guide)
    expected = edgecli.smooth(image, "extrema", guide="wls")
    assert np.array_equal(np.isnan(result), np.isnan(image))
    assert np.nanmean(abs(result - expected)) < 0.1  # the filled pixel's guide differs


@pytest.mark.parametrize(
    ("guide", "words"),
    [
        ("median", "must be gaussian or wls"),
        ([1, 2], r"input's shape, \(3,\), not \(2,\)"),
        ([1, np.nan, 2], "finite"),
        ([1, [2], 3], "no array"),
        ([1j, 2, 3], "real numbers"),
    ],
)
def test_a_bad_guide_is_an_error(guide, words):
    with pytest.raises(edgecli.Error, match=words):
        edgecli.smooth([1.0, 2.0, 3.0], "extrema", guide=guide)


@pytest.mark.parametrize("shape", [(17, 19, 3), (1, 40, 1), (40, 1, 1), (1, 2, 1), (2, 2, 3)])
@pytest.mark.parametrize(("weight", "alpha"), [(1, 1.2), (0.01, 2), (1000, 4)])
def test_wls_agrees_with_a_direct_solve(shape, weight, alpha):
    image = photograph(*shape[:2], shape[2:]) / 255
    pixels = image.reshape(-1, shape[2])
    luma = pixels @ ([0.299, 0.587, 0.114] if shape[2] == 3 else [1])
    matrix = np.eye(len(luma))
    for d in difference_matrices(*shape[:2]):
        matrix += weight * d.T / (abs(d @ np.log(luma + 1 / 255)) ** alpha + 1e-4) @ d
    result = edgecli.smooth(image, "wls", weight=weight, alpha=alpha)
    assert result.reshape(pixels.shape) == pytest.approx(np.linalg.solve(matrix, pixels), abs=1e-5)
    rough = edgecli.smooth(np.float32(image), "wls", weight=weight, alpha=alpha)
    assert rough == pytest.approx(result, abs=0.1 / 255)


def test_wls_takes_values_below_black():
    result = edgecli.smooth(np.repeat([-0.3, 0.8], 10), "wls", weight=0.01)
    assert result == pytest.approx(np.repeat([-0.3, 0.8], 10), abs=1e-3)


def test_a_solve_that_does_not_converge_fails_its_file_alone(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(wls, "MOST_STEPS", 2)
    save_png("hard.png", photograph())
    save_png("flat.png", np.zeros((9, 9), np.uint8))
    ran = cli("smooth hard.png flat.png --op wls")
    assert (ran.code, "hard.png: wls did not converge" in ran.err) == (1, True)
    assert [path.name for path in tmp_path.glob("smoothed/*.png")] == ["flat.smooth.png"]


@pytest.mark.parametrize("shape", [(9, 11, 3), (1, 5, 1), (131, 2, 1), (130, 131, 1)])
def test_bilateral_is_its_definition(shape):
    image = photograph(*shape[:2], shape[2:]) / 255
    sigma, radius, tolerance = 1.3, 4, 0.07
    padded = np.pad(image, [(radius, radius), (radius, radius), (0, 0)], "symmetric")
    distance = ((np.indices((9, 9)) - radius) ** 2).sum(axis=0)[..., None]
    expected = np.empty(shape)
    for y in range(shape[0]):
        for x in range(shape[1]):
            window = padded[y : y + 9, x : x + 9]
            unlike = ((window - image[y, x]) ** 2).sum(axis=2, keepdims=True)
            weights = np.exp(-distance / (2 * sigma**2) - unlike / (2 * tolerance**2))
            expected[y, x] = (weights * window).sum(axis=(0, 1)) / weights.sum()
    result = edgecli.smooth(image, "bilateral", sigma=sigma, tolerance=tolerance)
    assert abs(result - expected).max() < 1e-12
    single = edgecli.smooth(np.float32(image), "bilateral", sigma=sigma, tolerance=tolerance)
    assert abs(single - expected).max() < 0.5 / 65535


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-8), (np.float32, 1e-5)])
def test_l0_is_its_splitting_with_dense_matrices(dtype, tolerance):
    image = photograph(12, 15, [3]) / 255
    dx, dy = difference_matrices(12, 15)
    s = i = image.reshape(-1, 3)
    beta = 0.04
    while beta < 1e5:
        h, v = dx @ s, dy @ s
        kept = (h * h + v * v).sum(axis=1, keepdims=True) >= 0.02 / beta
        matrix = np.eye(180) + beta * (dx.T @ dx + dy.T @ dy)
        s = np.linalg.solve(matrix, i + beta * (dx.T @ (h * kept) + dy.T @ (v * kept)))
        beta *= 2
    result = edgecli.smooth(image.astype(dtype), "l0")
    assert result.reshape(-1, 3) == pytest.approx(s, abs=tolerance)


def test_beltrami_gives_the_check_values():
    across = edgecli.smooth(scenes.step(), "beltrami")[0, 46:50]
    assert across == pytest.approx([0.2506, 0.2515, 0.7485, 0.7494], abs=5e-5)
    assert edgecli.smooth(PATCH, "beltrami")[3, 3] == pytest.approx(0.5412, abs=5e-5)


def test_beltrami_without_beta_is_diffusion():
    expected = image = photograph(20, 30) / 255
    for _ in range(7):
        expected = expected + 0.2 * ndimage.laplace(expected)
    assert edgecli.smooth(image, "beltrami:beta=0,steps=7") == pytest.approx(expected)


def test_beltrami_does_not_overshoot():
    image = 0.25 + 0.5 * (np.random.default_rng(0).random((30, 30)) > 0.5)
    result = edgecli.smooth(image, "beltrami:beta=100,steps=50")
    assert 0.25 <= result.min() < result.max() <= 0.75


def test_monotone_takes_the_nearer_direction_in_each_row():
    rows = np.float64([[1, 3, 2, 4], [9, 5, 7, 0], [0, 3, 3, 0]])
    expected = [[1, 2.5, 2.5, 4], [9, 6, 6, 0], [0, 2, 2, 2]]
    assert edgecli.smooth(rows, "monotone") == pytest.approx(np.array(expected))


def test_enhance_leaves_a_clean_step_alone():
    assert abs(edgecli.smooth(scenes.step(), "enhance") - scenes.step()).max() < 1e-4


def test_enhance_lifts_detail_with_no_halo():
    image = textured_step()
    result = edgecli.smooth(image, "enhance")
    # Under the gain of 3, since the base keeps some texture; more so in the dark, by log luma.
    for columns, lift in (slice(8, 48), 1.8), (slice(80, 120), 2.2):
        assert result[:, columns].std() > lift * image[:, columns].std()
    # The base loses up to 3% of a textured step in the two pixels beside it, and twice that is
    # added back. An unsharp mask of the same gain overshoots by 0.4, and over many pixels.
    overshoot = abs((result - scenes.step(128)).mean(axis=0))
    assert overshoot[62:66].max() < 2 * 0.03 * 0.5
    assert np.delete(overshoot, range(62, 66))[48:76].max() < 0.005


def test_the_applications_are_built_on_extrema():
    image = photograph(20, 24, [3]) / 255
    base = edgecli.smooth(image, "extrema:guide=wls,weight=0.01,alpha=2")
    assert edgecli.smooth(image, "enhance", gain=8) == pytest.approx(base + 8 * (image - base))
    base = edgecli.smooth(image, "extrema", sigma=2)
    slope = np.hypot(
        np.diff(base, axis=0, append=base[-1:]), np.diff(base, axis=1, append=base[:, -1:])
    )
    assert edgecli.smooth(image, "stylize:sigma=2,weight=-2") == pytest.approx(base - 2 * slope)
