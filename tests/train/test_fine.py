"""The shipped model of every visible edge, and the script that makes it."""

import subprocess
import sys

import numpy as np
import pytest

from edgecli.operators.detectors.learned.network import ModelFile, load, predict
from tests.support import ROOT, environment

SHIPPED = ROOT / "edgecli/operators/detectors/learned/fine.onnx"


@pytest.fixture
def session():
    pytest.importorskip("onnxruntime", reason="needs the learned extra")
    return load(ModelFile.at(str(SHIPPED)))


def threshold(session, name):
    return float(session.get_modelmeta().custom_metadata_map[name])


def test_it_is_under_a_megabyte():
    assert SHIPPED.stat().st_size < 1_000_000


@pytest.mark.parametrize(("grey", "noise"), [(0, 0), (1, 0), (0.5, 0), (0.5, 0.05)])
def test_it_sees_nothing_in_a_blank_or_noisy_field(session, grey, noise):
    picture = np.random.default_rng(0).normal(grey, noise, (3, 90, 110)).astype(np.float32)
    assert predict(session, picture).max() < threshold(session, "low")


def test_a_step_and_a_thin_line_each_give_one_ridge_in_place(session):
    picture = np.full((1, 64, 96), 0.7, np.float32)
    picture[..., 30] = picture[..., 61:] = 0.3
    across = predict(session, picture)[32]
    assert np.average(np.arange(25, 36), weights=across[25:36]) == pytest.approx(30, abs=0.25)
    assert np.average(np.arange(55, 67), weights=across[55:67]) == pytest.approx(60.5, abs=0.25)
    strong = set(np.flatnonzero(across > threshold(session, "high")))
    assert {30, 60, 61} <= strong <= {29, 30, 31, 60, 61}


def test_the_script_builds_a_model_with_the_shipped_layout(tmp_path):
    pytest.importorskip("torch", reason="needs the train extra")
    onnx = pytest.importorskip("onnx", reason="needs the train extra")
    script, output = ROOT / "training/fine/build.py", tmp_path / "a.onnx"
    command = [sys.executable, script, "--steps", "8", "--output", output]
    subprocess.run(command, check=True, capture_output=True, env=environment())
    built, shipped = onnx.load(output), onnx.load(SHIPPED)
    assert built.metadata_props == shipped.metadata_props
    assert built.graph.node == shipped.graph.node
