"""The network, its crops, its fitting and its file."""

import numpy as np
import pytest

pytest.importorskip("torch", reason="needs the train extra")
pytest.importorskip("onnx", reason="needs the train extra")

import onnx
import torch

from edgecli.operators.detectors.learned.network import ModelFile, load
from edgecli.train.crops import Crops, Example
from edgecli.train.exchange import from_onnx, to_onnx
from edgecli.train.fitting import CHECKS, Recipe, fit
from edgecli.train.network import REACH, Network, predict
from edgecli.train.preparation import outlines

BRIEF = Recipe(steps=4, batch=2, crop=32)


@pytest.fixture(scope="module", autouse=True)
def one_thread():
    before = torch.get_num_threads()
    torch.set_num_threads(1)  # tests run side by side
    yield
    torch.set_num_threads(before)


def disc(channels=1, centre=(24, 24), shape=(48, 48)):
    y, x = np.indices(shape)
    inside = np.hypot(y - centre[0], x - centre[1]) < 11
    picture = np.float32(0.3 + 0.4 * inside)[None].repeat(channels, axis=0)
    return Example(picture, outlines(inside), inside=inside)


def untrained(channels=1):
    return Network(channels, inside=True)


def are_same(one, other):
    return all(map(torch.equal, one.state_dict().values(), other.state_dict().values()))


@pytest.fixture(scope="module")
def trained():
    return fit(untrained(), [disc()], BRIEF._replace(steps=60, rate=0.02)).network


def test_it_learns_an_outline_and_its_inside(trained):
    unseen = disc(centre=(19, 30), shape=(45, 51))
    edges, inside = predict(trained, unseen.picture)
    assert edges[unseen.edges].mean() > 0.5
    assert edges[~unseen.edges].mean() < 0.1
    assert ((inside > 0.5) == unseen.inside).mean() > 0.95


def test_the_seed_alone_decides_the_file():
    def file(seed):
        return to_onnx(fit(untrained(), [disc()], BRIEF._replace(seed=seed)).network, {})

    assert file(1) == file(1) != file(2)


def test_truth_without_weight_is_not_learned():
    example = disc()._replace(weight=np.indices((48, 48))[1] < 24)
    spoiled = example._replace(edges=example.edges | ~example.weight)
    recipe = BRIEF._replace(warp=False)
    assert are_same(*(fit(untrained(), [one], recipe).network for one in (example, spoiled)))


@pytest.mark.parametrize("warp", [False, True])
def test_crops_find_a_small_labelled_part(warp):
    weight = np.zeros((400, 400), bool)
    weight[200:210, 300:310] = True
    crops = Crops([disc(shape=(400, 400))._replace(weight=weight)], 32, warp=warp)
    assert (crops.batch(np.random.default_rng(0), 20).weights.sum(dim=(1, 2, 3)) > 50).all()


@pytest.mark.parametrize("shape", [(20, 25), (90, 70)])
def test_truth_moves_with_its_picture(shape):
    crops = Crops([disc(5, (8, 12), shape)], 64, warp=True)
    pictures, targets, _ = crops.batch(np.random.default_rng(0), 12)
    assert pictures.shape == (12, 5, 64, 64)
    pairs = [
        (p[0].ravel(), t[1].ravel()) for p, t in zip(pictures, targets, strict=True) if t[1].any()
    ]
    assert min(np.corrcoef(*pair)[0, 1] for pair in pairs) > 0.999


def stop_at_three(step, loss):
    if step == 3:
        raise KeyboardInterrupt


def test_an_interruption_keeps_what_was_learned():
    fitted = fit(untrained(), [disc()], BRIEF._replace(steps=100), progress=stop_at_three)
    assert fitted.steps == 3
    assert fitted.network.head.weight.any()  # it starts at zero


def test_the_judge_chooses_which_state_is_kept():
    seen = []

    def judge(network):
        seen.append(predict(network, disc().picture))
        return -abs(len(seen) - 2)

    fitted = fit(untrained(), [disc()], BRIEF._replace(steps=13), judge=judge)
    assert len(seen) == CHECKS
    assert np.array_equal(predict(fitted.network, disc().picture), seen[1])
    assert not np.array_equal(seen[1], seen[-1])


@pytest.mark.parametrize(
    ("example", "complaint"),
    [
        (disc(2), "not 1 × H × W"),
        (disc()._replace(edges=np.zeros((5, 5))), "differ in size"),
        (disc()._replace(inside=None), "edges and inside"),
        (disc()._replace(picture=np.full((1, 48, 48), np.nan)), "not finite"),
        (disc()._replace(weight=np.zeros((48, 48))), "no labelled pixel"),
    ],
)
def test_bad_examples_are_refused(example, complaint):
    with pytest.raises(ValueError, match=complaint):
        fit(untrained(), [example], BRIEF)


def test_nothing_beyond_the_reach_matters(trained):
    picture = np.random.default_rng(0).random((1, 32, 320), np.float32)
    whole, tile = predict(trained, picture), predict(trained, picture[..., 32:288])
    assert tile[..., REACH:-REACH] == pytest.approx(whole[..., 32 + REACH : 288 - REACH], abs=1e-5)


def test_the_file_gives_what_the_network_gives(trained, tmp_path):
    pytest.importorskip("onnxruntime", reason="needs the learned extra")
    network = from_onnx(to_onnx(trained, {}), 3, inside=True)
    (tmp_path / "a.onnx").write_bytes(to_onnx(network, {"high": "0.4"}))
    session = load(ModelFile.at(str(tmp_path / "a.onnx"))).session
    found = session.run(["edges", "inside"], {"picture": disc(3).picture[None]})
    expected = predict(trained, disc().picture)
    assert np.concatenate(found)[:, 0] == pytest.approx(expected, abs=0.01)  # kernels are float16
    assert session.get_outputs()[-1].name == "edges"
    assert session.get_modelmeta().custom_metadata_map == {"high": "0.4"}


def test_a_file_can_be_taken_up_with_other_channels_and_outputs(trained):
    wider = from_onnx(to_onnx(trained, {}), channels=5)
    expected = predict(trained, disc().picture)[:1]
    assert predict(wider, disc(5).picture) == pytest.approx(expected, abs=0.01)


def test_a_foreign_model_is_refused():
    with pytest.raises(ValueError, match="not made by"):
        from_onnx(onnx.ModelProto().SerializeToString())
