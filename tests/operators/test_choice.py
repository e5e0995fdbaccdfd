import subprocess
import sys

import pytest

import edgecli
from edgecli.operators import all_operators, choose
from edgecli.operators.registry import MODULES
from tests.support import ROOT, environment


def test_spellings_of_one_choice_are_equal():
    choice = choose("pseudosphere", "detect", {"sigma": 4, "eps": "0.5"})
    assert choice == choose(" PseudoSphere: EPS=.5, sigma=4,", "detect")
    assert str(choice) == "pseudosphere:sigma=4,eps=0.5"
    assert choose("σλ", "detect") == choose("ΣΛ", "detect") == choose("Demigny", "detect")


@pytest.mark.parametrize("operator", all_operators(), ids=lambda operator: operator.name)
def test_a_choice_prints_as_a_valid_op(operator):
    choice = choose(operator.name, operator.commands[0], combining=True)
    assert choose(str(choice), operator.commands[0], combining=True) == choice


@pytest.mark.parametrize(
    ("op", "parameters", "words"),
    [
        ("cany", {}, "did you mean canny"),
        ("canny", {"size": 3}, "no parameter 'size'; it has sigma"),
        ("sobel", {"sigma": 3}, "it has none"),
        ("canny:2", {}, "key=value"),
        ("canny:sigma=2", {"sigma": 3}, "given twice"),
        *(("canny", {"sigma": s}, "from 0.1 to 85") for s in ["nan", "inf", 0, 86, "x", True, [1]]),
        ("median", {"size": 4}, "an odd number from 1 to 101"),
        ("median", {"size": 103}, "an odd number from 1 to 101"),
        ("demigny", {"radius": 2.5}, "a whole number from 1 to 64"),
        ("pseudosphere", {"eps": 3}, "below sigma"),
        ("pseudosphere", {"sigma": 1}, "above 1 unless a radius"),
    ],
)
def test_bad_choices_are_explained_before_the_file_is_read(op, parameters, words):
    with pytest.raises(edgecli.Error, match=words):
        edgecli.detect("absent.png", op, **parameters)


def test_the_default_operator_loads_no_other_family():
    program = "import sys, edgecli; edgecli.detect([[0.0, 1.0]]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], env=environment(), text=True)
    assert [m for m in MODULES if f"edgecli.operators.{m}" in loaded.split()] == ["detectors.canny"]


def test_every_file_that_declares_an_operator_is_registered():
    folder = ROOT / "edgecli" / "operators"
    declaring = (file for file in folder.rglob("*.py") if "@operator(" in file.read_text("utf-8"))
    names = {".".join(file.relative_to(folder).with_suffix("").parts) for file in declaring}
    assert {name.removesuffix(".__init__") for name in names} == {*MODULES}
