import numpy as np
import pytest

import edgecli
from edgecli.edges.colour import combine
from edgecli.edges.suppression import Response
from edgecli.operators import Input, choose
from edgecli.scoring import scenes
from tests.support import is_one_closed_curve, names, photograph

RED, GREEN = np.array([0.787, 0.2, 0.2]), np.array([0.2, 0.499, 0.2])  # of equal luma
BY_CHANNEL = [op for op in names("detect") if choose(op, "detect").detector.input is Input.CHANNEL]


def painted(scene):
    return RED + (GREEN - RED) * (2 * scene[..., None] - 0.5)


def test_equal_luma_gives_an_edge_in_colour_alone():
    image = painted(scenes.step())
    assert not edgecli.detect(image).edges.any()
    found = edgecli.detect(image, channels="color")
    assert np.argwhere(found.edges).tolist() == [[y, 47] for y in range(96)]
    assert found.strength[found.edges] == pytest.approx(np.sqrt(np.mean((RED - GREEN) ** 2)))
    assert not found.direction[found.edges].any()
    turned = edgecli.detect(image.swapaxes(0, 1), channels="color")
    assert turned.direction[turned.edges] == pytest.approx(np.pi / 2)


def test_the_gradient_is_the_mean_tensors_main_axis():
    gradients = np.random.default_rng(0).normal(size=(3, 2, 20, 20)).astype(np.float32)
    combined = np.dstack(combine([Response(*channel) for channel in gradients])[:2])
    values, vectors = np.linalg.eigh(np.einsum("ciyx,cjyx->yxij", gradients, gradients) / 3)
    expected = vectors[..., 1] * np.sqrt(values[..., 1:])
    luma = np.einsum("c,ciyx->yxi", [0.299, 0.587, 0.114], gradients)
    expected *= np.sign((expected * luma).sum(axis=2, keepdims=True))
    assert combined == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("op", BY_CHANNEL)
@pytest.mark.parametrize("thin", [True, False])
def test_grey_stored_as_colour_gives_the_edges_of_luma(op, thin):
    image = np.dstack([photograph(48, 64)] * 3)
    luma, colour = (edgecli.detect(image, op, channels=c, thin=thin) for c in ("luma", "color"))
    for name in "edges", "strength", "direction":
        assert np.array_equal(getattr(luma, name), getattr(colour, name))


@pytest.mark.parametrize("op", BY_CHANNEL)
def test_a_noisy_boundary_of_equal_luma_is_one_line(op):
    image = scenes.with_noise(painted(scenes.disc()), 0.005)
    found = edgecli.detect(image, op, channels="color", low=0.1, high=0.2)
    assert is_one_closed_curve(found.edges)
    assert found.edges.sum() < 2 * np.pi * 30 * 1.3  # a staircase is 4/π times as long
    assert [contour.closed for contour in found.contours()] == [True]


@pytest.mark.parametrize("op", ["canny", "facet"])
def test_a_tie_goes_to_the_dark_side(op):
    image = np.where(scenes.step()[..., None] < 0.5, [0.9, 0.9, 0.3], [0.1, 0.2, 0.5])
    assert np.flatnonzero(edgecli.detect(image, op, channels="color").edges.any(axis=0)) == [48]


def test_without_thinning_the_line_is_thick():
    image = painted(scenes.step())
    assert edgecli.detect(image, "facet", channels="color", thin=False).edges.sum() >= 2 * 96


def test_only_a_channel_with_a_part_in_the_edge_opens_the_gate():
    def channel(gx, gate):
        return Response(np.float32([[gx] * 3]), np.zeros((1, 3), np.float32), gate=np.bool_([gate]))

    channels = channel(1, [1, 0, 0]), channel(0.9, [0, 1, 0]), channel(0.1, [0, 0, 1])
    assert combine(channels).gate.tolist() == [[True, True, False]]
