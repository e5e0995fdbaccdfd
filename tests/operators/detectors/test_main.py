import numpy as np
import pytest
from scipy import ndimage

import edgecli
from edgecli.edges.suppression import suppress
from edgecli.operators import choose
from edgecli.scoring import scenes
from tests.support import MAIN, is_one_closed_curve, photograph, public_data


@pytest.mark.parametrize("op", [*MAIN, "sobel", "tractrix"])
def test_automatic_thresholds_find_a_step_and_a_disc(op):
    found = edgecli.detect(scenes.step(), op)
    assert found.edges[:, 47].all()
    assert found.edges.sum() == 96
    assert found.strength[:, 47] == pytest.approx(0.5, abs=1e-6)

    edges = edgecli.detect(scenes.disc(), op).edges
    assert is_one_closed_curve(edges)
    assert abs(scenes.distances()[edges] - 30).max() <= 0.75


def test_facet_drops_the_echoes_of_its_side_lobes():
    response = choose("facet", "detect").detector.respond(scenes.disc().astype(np.float32))
    field = suppress(response._replace(gate=None))
    assert (field.candidates & (field.strength > 0.02)).sum() > 300
    # An 8-connected circle has 4√2 pixels for each of its radius.
    assert edgecli.detect(scenes.disc(), "facet").edges.sum() == pytest.approx(30 * 32**0.5, abs=4)


def test_pseudosphere_smooths_and_then_differentiates():
    image, kernel = photograph() / 255, edgecli.kernel("pseudosphere")
    smoothed = ndimage.correlate(image, kernel.smooth)
    gx, gy = (
        ndimage.correlate(smoothed, taps) for taps in (kernel.derivative, kernel.derivative.T)
    )
    assert edgecli.smooth(image, "pseudosphere") == pytest.approx(smoothed, abs=1e-6)
    assert edgecli.detect(image, "pseudosphere").strength == pytest.approx(
        np.hypot(gx, gy), abs=1e-6
    )


def test_median_is_a_median_and_then_sobel():
    whole, parts = (
        edgecli.detect(photograph(), "median", size=5),
        edgecli.detect(photograph(), "sobel", pre="median:size=5"),
    )
    assert np.array_equal(whole.edges, parts.edges)
    filtered = ndimage.median_filter(photograph() / 255, 5)
    expected = np.hypot(ndimage.sobel(filtered, 0), ndimage.sobel(filtered, 1)) / 4
    assert whole.strength == pytest.approx(expected, abs=1e-6)


def agreement(image, op, move):
    first, second = move(edgecli.detect(image, op).edges), edgecli.detect(move(image), op).edges
    return (first & second).sum() / (first | second).sum()


@pytest.mark.parametrize("op", MAIN)
@pytest.mark.parametrize("move", [np.rot90, np.fliplr, np.flipud])
def test_edges_turn_and_flip_with_the_image(op, move):
    assert agreement(photograph(200, 260), op, move) >= 0.995


@pytest.mark.parametrize("op", MAIN)
def test_edges_turn_with_real_photographs(op):
    for path in sorted(public_data("bsds500/images/val").glob("*.jpg"))[::20]:
        assert agreement(edgecli.read(path), op, np.rot90) >= 0.995
