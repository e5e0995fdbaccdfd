"""From a picture to the confidence that people would draw each of its edges."""

import numpy as np

from edgecli.arrays import Array, Plane, Stack
from edgecli.edges.suppression import Response
from edgecli.operators.detectors.outlines.context import context_cues
from edgecli.operators.detectors.outlines.cues import local_cues
from edgecli.operators.detectors.outlines.model import Stage, logistic
from edgecli.operators.detectors.outlines.ridges import Ridges, Scene, survey

HOPELESS = -2.5  # candidates with lower odds than this, about two in five, skip the second stage


def respond(planes: Stack, first: Stage, second: Stage) -> Response:
    scene, ridges = survey(planes)
    ridges, odds = shortlist(ridges, first.odds(local_cues(scene, ridges)))
    confidence = logistic(second.odds(context_cues(scene, ridges, odds)))
    candidates = np.zeros(scene.contrast.shape, bool)
    candidates[ridges.row, ridges.column] = True
    return Response(scene.gx, scene.gy, _draw(scene, ridges, confidence), candidates=candidates)


def shortlist(ridges: Ridges, odds: Array) -> tuple[Ridges, Array]:
    hopeful = np.flatnonzero(odds > HOPELESS)
    return ridges.only(hopeful), odds[hopeful]


def _draw(scene: Scene, ridges: Ridges, confidence: Array) -> Plane:
    """Lines three pixels wide with the profile of the contrast, whose peak contours then find."""
    height, width = scene.contrast.shape
    strength = np.zeros((height, width), np.float32)
    level = abs(ridges.nx) >= abs(ridges.ny)
    for side in -1, 1:
        row = (ridges.row + side * ~level).clip(0, height - 1)
        at = row * width + (ridges.column + side * level).clip(0, width - 1)
        flank = np.minimum(scene.contrast.take(at) / ridges.contrast, 1)
        np.maximum.at(strength.reshape(-1), at, confidence * flank)
    strength[ridges.row, ridges.column] = confidence
    return strength
