"""Wang and Wu in two dimensions: does the pseudosphere place edges better than Canny's filter?"""

import numpy as np
from page import Claim, Entry, paragraph, pictures, plots, save, table
from skimage import data
from tractrix import EPSILONS, gaussian_of_height

import edgecli
from edgecli.quality.placement import Placement, place

SIZE, DRAWS, MU, SHIFT = 256, 10, 1, 8
# A step, a stair, an inverse stair, a pulse and an inverse pulse: the signs of their steps.
PROFILES = {40: [1], 80: [1, 1], 160: [-1, -1], 200: [1, -1], 240: [-1, 1]}
SIGMAS = np.linspace(1, 2.8, 10)


def scene() -> tuple[np.ndarray, np.ndarray]:
    profile, truth = np.zeros(SIZE), np.zeros((SIZE, SIZE), bool)
    for start, signs in PROFILES.items():
        for index, sign in enumerate(signs):
            t = np.arange(SIZE) - (start + index * SHIFT)
            tail = np.exp(-MU * abs(t)) / 2
            profile += sign * np.where(t > 0, 1 - tail, tail)
            truth[:, t == 0] = True
    return np.tile(profile, (SIZE, 1)), truth


def before_the_turn(curve: np.ndarray) -> np.ndarray:
    """The settings up to the best location. Beyond it, neighbouring steps disturb each other."""
    return curve[: curve[:, 1].argmin() + 1]


def photograph() -> str:
    image, ours = data.camera() / 255, "pseudosphere:sigma=3,eps=0.1,radius=7"
    tall = gaussian_of_height(np.sqrt(edgecli.kernel(ours).smooth.max()))
    ops = {
        "pseudosphere, radius 7": ours,
        f"Canny of equal height, sigma {tall}": f"canny:sigma={tall}",
        "Canny of equal width, sigma 2.33": "canny:sigma=2.33",
    }
    whole = {"input": image} | {name: edgecli.detect(image, op).edges for name, op in ops.items()}
    parts = {f"enlarged: {n.split(',')[0]}": i[120:200, 255:335] for n, i in whole.items()}
    return save(pictures(whole | parts, 4), "corners.png", "A photograph, and corners enlarged")


def run() -> Entry:
    clean, truth = scene()
    images = clean + np.random.default_rng(2).normal(0, np.sqrt(0.1), (DRAWS, SIZE, SIZE))

    def errors(op: str, sigma: float) -> tuple[float, float]:
        maps = (edgecli.detect(i, op, sigma=sigma, high=0.5, range=(0, 1)).edges for i in images)
        total = Placement.total(place(edges, [truth]) for edges in maps)
        return total.filter_error, total.location_error

    # The last axis is filter error, then location error.
    canny = np.array([errors("canny", sigma) for sigma in SIGMAS])
    ours = np.array([[errors(f"pseudosphere:eps={e}", 3 * s) for s in SIGMAS] for e in EPSILONS])
    better = ours[..., 1] < canny[:, 1]
    filtering, location = np.concatenate([before_the_turn(curve) for curve in ours]).T
    on_canny = np.interp(filtering, *before_the_turn(canny)[::-1].T, left=np.nan, right=np.nan)
    excess = (location - on_canny)[np.isfinite(on_canny)]
    wins = ", ".join(f"{sigma:.1f}" for sigma in SIGMAS[better.all(axis=0)]) or "none"
    claims = [
        Claim(
            "At three times Canny's sigma it locates edges better",
            better,
            f"Canny's sigmas at which it does so for every eps: {wins}",
        ),
        Claim(
            "At equal filter error it locates edges better",
            excess < 0,
            f"its location error less Canny's is {excess.min():+.3f} to {excess.max():+.3f} pixels",
        ),
    ]

    figure, (profile, curves) = plots(1, 2)
    profile.plot(images[0, 0], color="0.7", linewidth=0.7)
    profile.plot(clean[0], "k")
    profile.set(title="One row of the scene", xlabel="x")
    curves.plot(*canny.T, "k.-", label="Canny")
    for eps, curve in zip(EPSILONS, ours, strict=True):
        curves.plot(*curve.T, ".-", label=f"pseudosphere, eps {eps}")
    curves.set(
        title="Ten sigmas, the least at the right", xlabel="filter error", ylabel="location error"
    )
    curves.set_xscale("log")
    curves.legend()

    rows = [
        (f"{sigma:.1f}, {3 * sigma:.1f}", *(f"{f:.3f}, {d:.3f}" for f, d in (first, *others)))
        for sigma, first, others in zip(SIGMAS, canny, ours.swapaxes(0, 1), strict=True)
    ]
    setting = f"""
        The scene is {SIZE} pixels square, with a step, a stair, an inverse stair, a pulse and an
        inverse pulse, and noise of variance 0.1. Ours: steps of height 1 with tails e^(−μt), μ =
        {MU}, {SHIFT} pixels apart in a pair; `--high 0.5`; {DRAWS} draws. Each cell is the
        filter error, then the location error in pixels. Curves are compared at equal filter
        error only up to their best location, past which the steps of a pair disturb each other.
        The pseudosphere gets there sooner: it applies two kernels in turn, each reaching as far
        as Canny's one."""
    body = [
        paragraph(setting),
        table(["Sigmas", "Canny", *(f"eps {eps}" for eps in EPSILONS)], rows[::3]),
        save(figure, "pseudosphere.png", "The scene, and location error against filter error"),
        "The paper's setting for photographs, beside two Gaussians, with automatic thresholds:",
        photograph(),
    ]
    return Entry("The pseudosphere against Canny", "Wang and Wu (2008)", claims, body)
