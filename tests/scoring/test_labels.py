"""Truth that was drawn as edges, as lines or as regions."""

import json

import numpy as np
import pytest
from scipy import ndimage

from edgecli.scoring.labels import guess_kind, wanted_edges
from tests.support import save_png

Y, X = np.indices((200, 240))
RADIUS = np.hypot(Y - 100, X - 120)
TILES = (1 + Y // 10 * 24 + X // 10).astype(np.uint16)


@pytest.mark.parametrize(
    ("labels", "kind"),
    [
        (abs(RADIUS - 70) < 0.5, "edges"),
        (abs(RADIUS - 70) < 2, "lines"),
        ((Y % 40 < 5) | (X % 40 < 5), "lines"),
        (RADIUS < 70, "regions"),
        (abs(RADIUS - 70) < 15, "regions"),
        (np.hypot(Y % 20 - 10, X % 20 - 10) < 4, "regions"),
        (TILES, "regions"),
    ],
)
def test_the_kind_is_guessed(labels, kind):
    assert guess_kind([labels]) == kind


def test_a_border_gives_one_line_and_the_frame_none():
    labels = np.tile([0, 0, 7, 7, 7, 300, 300, 300], (3, 1))
    assert np.argwhere(wanted_edges(labels, "regions"))[:, 1].tolist() == 3 * [2, 5]


BAR = (X >= 100) & (X < 111)
COLOURS = np.uint8([[0, 0, 0], [0, 9, 200], [0, 200, 9]])[1 * (X >= 100) + (X >= 111)]
SOFT = np.uint8(255 * ndimage.gaussian_filter(1.0 * BAR, (0, 1.5)).round(3) + 0.5)


@pytest.mark.parametrize(
    ("truth", "words", "columns"),
    [
        (np.uint8(BAR), "lines", [105]),
        (np.uint8(BAR), "lines --invert", [105]),
        (np.uint8(255) * ~BAR, "lines --invert", [105]),
        (np.uint16(BAR) * 900, "regions", [100, 110]),
        (np.uint8(~BAR), "regions --invert", [100, 110]),
        (COLOURS, "regions", [100, 111]),
        (SOFT | np.uint8(Y % 2), "regions", [100, 110]),
    ],
)
def test_score_holds_a_map_against_what_is_wanted(cli, truth, words, columns):
    save_png("t.png", truth)
    save_png("a.png", np.uint8(np.isin(X, columns)))
    score = json.loads(cli(f"score a.png t.png --tolerance 0 --json --truth-is {words}").out)
    assert score["recall"] == 1
    assert score["precision"] > 0.94  # a stroke's middle stops short of its ends
