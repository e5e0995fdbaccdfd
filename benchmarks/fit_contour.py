"""Fit the ``contour`` operator and rewrite its constants: python fit_contour.py BSDS_FOLDER

The folder holds images/val and groundTruth/val of BSDS500. First comes a cross-validation, in
which each fold's knots, curves and thresholds are chosen from the other folds alone.
"""

import sys
from collections.abc import Sequence
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

import edgecli
from edgecli.edges.hysteresis import link
from edgecli.io.read.boundaries import read_boundaries
from edgecli.operators.detectors.outlines import fitted
from edgecli.operators.detectors.outlines.confidence import shortlist
from edgecli.operators.detectors.outlines.context import context_cues
from edgecli.operators.detectors.outlines.cues import local_cues
from edgecli.operators.detectors.outlines.model import Stage, logistic
from edgecli.operators.detectors.outlines.ridges import Ridges, survey
from edgecli.scoring.matching import TOLERANCE, Matches, match

FOLDS = 5
KNOTS = 0.01, 0.33, 0.67, 0.99  # quantiles of each cue
GREY = 4  # one photograph in so many is also shown in grey
SAMPLE = 5  # fit to one candidate in so many: neighbours on a line say much the same
PENALTY = 60  # on the square of each piece's rise
THRESHOLDS = list(product([0.26, 0.3], [0.34, 0.38]))


class Photograph:
    def __init__(self, planes: np.ndarray, truths: Sequence[np.ndarray]) -> None:
        self.truths = truths
        self.scene, self.ridges = survey(planes)
        self.cues = dict(local_cues(self.scene, self.ridges))
        self.worth = worth(self.ridges, self.ridges.contrast, truths)


class Shortlist:
    """A photograph after a first stage."""

    def __init__(self, photograph: Photograph, first: Stage) -> None:
        self.truths = photograph.truths
        self.ridges, odds = shortlist(photograph.ridges, first.odds(photograph.cues.items()))
        self.cues = dict(context_cues(photograph.scene, self.ridges, odds))
        self.worth = worth(self.ridges, logistic(odds), self.truths)

    def score(self, second: Stage, thresholds: tuple[float, float]) -> Matches:
        strength = np.zeros(self.truths[0].shape, np.float32)
        strength[self.ridges[:2]] = logistic(second.odds(self.cues.items()))
        return match(link(strength > 0, strength, *thresholds), self.truths)


class Model(NamedTuple):
    first: Stage
    second: Stage
    thresholds: tuple[float, float]

    def score(self, photograph: Photograph) -> Matches:
        return Shortlist(photograph, self.first).score(self.second, self.thresholds)


def worth(ridges: Ridges, priority: np.ndarray, truths: Sequence[np.ndarray]) -> np.ndarray:
    """What each candidate would earn: half for matching anyone, half for how many it matches.

    The benchmark matches one to one, so of two lines beside one boundary only one is right. Here
    that is softened: each true pixel shares one credit among the candidates in reach, favouring
    the near and those of high priority, and what a candidate gets beyond one goes to the others.
    """
    reach = TOLERANCE * np.hypot(*truths[0].shape)
    candidates = KDTree(np.column_stack(ridges[:2]))
    credits = []
    for truth in truths:
        pairs = KDTree(np.argwhere(truth)).sparse_distance_matrix(
            candidates, reach, output_type="ndarray"
        )
        true, found = pairs["i"].copy(), pairs["j"].copy()
        claim = priority[found] ** 2 * np.exp(-((pairs["v"] / reach) ** 2))
        scale = np.ones(len(priority))
        for _ in range(6):
            demand = np.bincount(true, claim * scale[found]) + 0.002
            credit = np.bincount(found, claim / demand[true], len(priority))
            scale = 1 / np.maximum(credit, 1 / 3)
        credits.append(scale * credit)
    return np.float32(np.mean(credits, axis=0) + np.max(credits, axis=0)) / 2


def fit_stage(examples: Sequence[Photograph | Shortlist]) -> Stage:
    """Logistic regression by Newton's method, on a ramp for each piece of each curve."""
    target = np.concatenate([example.worth[::SAMPLE] for example in examples])
    knots, ramps = {}, [np.ones(len(target), np.float32)]
    for name in examples[0].cues:
        values = np.concatenate([example.cues[name][::SAMPLE] for example in examples])
        knots[name] = sorted({float(f"{knot:.3g}") for knot in np.quantile(values, KNOTS)})
        ramps += [((values - a) / (b - a)).clip(0, 1) for a, b in pairwise(knots[name])]
    design = np.array(ramps)

    rises = np.zeros(len(design))
    penalty = np.diag([0] + [PENALTY] * (len(design) - 1))
    for _ in range(6):
        guess = logistic(rises.astype(np.float32) @ design)
        weighted = design * np.sqrt(guess * (1 - guess))
        slope = design @ (target - guess) - penalty @ rises
        rises += np.linalg.solve(weighted @ weighted.T + penalty, slope)

    bias, *rest = rises.tolist()
    curves = {}
    for name, places in knots.items():
        heights = np.cumsum([0] + [rest.pop(0) for _ in places[1:]])
        curves[name] = tuple(places), tuple((heights.round(2) + 0).tolist())
    return Stage(round(bias, 2), curves)


def fit(pairs: Sequence[tuple[Photograph, Photograph]]) -> Model:
    """Fit to all in colour, and to some in grey as well."""
    photographs = [colour for colour, _ in pairs] + [grey for _, grey in pairs[::GREY]]
    first = fit_stage(photographs)
    shortlists = [Shortlist(photograph, first) for photograph in photographs]
    second = fit_stage(shortlists)

    def f(thresholds: tuple[float, float]) -> float:
        return Matches.total(each.score(second, thresholds) for each in shortlists[: len(pairs)]).f

    return Model(first, second, max(THRESHOLDS, key=f))


def source(model: Model) -> str:
    lines = [
        '"""Written by benchmarks/fit_contour.py. Each cue has its knots, then its heights."""\n',
        "from edgecli.operators.detectors.outlines.model import Stage\n",
        f"THRESHOLDS = {model.thresholds}",
    ]
    for name, stage in ("FIRST", model.first), ("SECOND", model.second):
        curves = (f'        "{cue}": {curve},' for cue, curve in stage.curves.items())
        lines += [f"\n{name} = Stage(", f"    {stage.bias},", "    {", *curves, "    },", ")"]
    return "\n".join(lines) + "\n"


def load(folder: Path) -> list[tuple[Photograph, Photograph]]:
    """Each photograph in colour and in grey."""
    pairs = []
    for path in sorted(folder.glob("images/val/*.jpg")):
        truths = read_boundaries(str(folder / "groundTruth" / "val" / f"{path.stem}.mat"))
        colour = np.ascontiguousarray(np.moveaxis(edgecli.read(path), 2, 0))
        grey = np.einsum("c,cyx->yx", np.float32([0.299, 0.587, 0.114]), colour)[None]
        pairs.append((Photograph(colour, truths), Photograph(grey, truths)))
    return pairs


def main(folder: Path) -> None:
    pairs = load(folder)
    if len(pairs) < FOLDS:
        sys.exit(f"{folder} needs BSDS500's images/val and groundTruth/val")
    held_out = []
    for fold in range(FOLDS):
        model = fit([pair for i, pair in enumerate(pairs) if i % FOLDS != fold])
        held_out += [[model.score(each) for each in pair] for pair in pairs[fold::FOLDS]]
        print(f"fold {fold + 1} of {FOLDS} chose the thresholds {model.thresholds}", flush=True)
    for name, scores in zip(("colour", "grey"), zip(*held_out, strict=True), strict=True):
        total = Matches.total(scores)
        print(
            f"{name}: F {total.f:.4f}, precision {total.precision:.4f}, recall {total.recall:.4f}"
        )
    Path(fitted.__file__).write_text(source(fit(pairs)))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
