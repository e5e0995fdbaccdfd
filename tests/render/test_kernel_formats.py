import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import edgecli
from edgecli.io.write import atomic
from edgecli.operators import choose
from tests.support import load_png, names, photograph

KINDS = "smooth", "derivative", "second"


def taps_of(op):
    return {
        kind: taps
        for kind, taps in vars(edgecli.kernel(op)).items()
        if kind in KINDS and taps is not None
    }


def test_json_holds_whole_kernels_in_correlation_order(cli):
    document = json.loads(cli("kernels --op sobel --format json").out)
    assert document["kernels"] == {"smooth": [0.25, 0.5, 0.25], "derivative": [-1, 0, 1]}
    assert document["criteria"]["sigma"] == pytest.approx(0.5**0.5)


@pytest.mark.parametrize(
    "op", ["difference", "roberts", "prewitt", "green", "log", "haralick", "probability"]
)
def test_the_taps_are_those_that_detect_applies(op):
    image, taps = photograph(30, 40) / 255, taps_of(op)
    kernel = np.atleast_2d(taps["derivative"]) * taps.get("smooth", np.ones(1))[:, None]
    gx = choose(op, "detect").detector.respond(image.astype(np.float32)).gx
    assert gx == pytest.approx(ndimage.correlate(image, kernel), abs=1e-6)


@pytest.mark.parametrize("op", names("kernels"))
def test_every_format_holds_the_same_taps(cli, op):
    for name in "k.json", "k.npy", "k.csv", "k.txt":
        assert cli("kernels", "--op", op, "-o", name) == (0, "", "")
    listed, record = json.loads(Path("k.json").read_text())["kernels"], np.load("k.npy")
    rows = list(csv.DictReader(Path("k.csv").read_text().splitlines()))
    assert list(listed) == list(record.dtype.names) == list(taps_of(op))
    for kind, taps in taps_of(op).items():
        assert listed[kind] == record[kind].tolist() == taps.tolist()
        grid = np.atleast_2d(taps)
        y, x = np.array(grid.shape) // 2
        cells = [
            (int(r["y"]) + y, int(r["x"]) + x, float(r["tap"])) for r in rows if r["kernel"] == kind
        ]
        assert cells == [(*at, tap) for at, tap in np.ndenumerate(grid)]
        assert f"{taps.max():.6f}" in Path("k.txt").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_arrays_compile_and_hold_the_taps(cli):
    source, prints, expected = "#include <stdio.h>\n", "", []
    for op in names("kernels"):
        source += cli("kernels", "--op", op, "--format", "c").out
        for kind, taps in taps_of(op).items():
            name = f"{op.replace('-', '_')}_{kind}"
            prints += f"fwrite({name}, sizeof {name}, 1, stdout);\n"
            expected.extend(taps.astype(np.float32).flat)
    Path("k.c").write_text(f"{source}int main(void) {{\n{prints}}}\n")
    subprocess.run(
        ["cc", "-std=c99", "-Wall", "-pedantic", "-Werror", "k.c", "-o", "k"], check=True
    )
    assert np.frombuffer(subprocess.check_output("./k"), np.float32).tolist() == expected


def test_the_table_says_that_a_median_has_no_kernel(cli):
    assert "no kernel" in cli("kernels --op median").out


def test_the_comparison_marks_the_best_at_one_resolution(cli):
    lines = cli("kernels --radius 4").out.splitlines()
    assert "resolution 4" in lines[0]
    assert max(map(len, lines + cli("kernels --radius 64").out.splitlines())) <= 80
    rows = {line.split(":")[0]: line.split()[1:] for line in lines if ":" in line}
    assert rows["box"][:3] == ["1.4142*", "0.5000", "4.7668"]
    assert rows["ramp"][1] == "0.6325*"
    assert rows["sigma-lambda"][3].endswith("*")
    assert rows["sigma-lambda-x"][4] == "5.5283*"
    assert rows["shen"][:2] == ["1.2354", "0.5480"]
    assert "median" not in rows


@pytest.mark.parametrize(
    ("flags", "radius", "resolution"),
    [
        ("", 3, 3),
        ("--radius 1", 1, 1),
        ("--radius 64", 64, 64),
        ("--radius 9 --resolution 2", 9, 2),
    ],
)
def test_the_comparison_as_data(cli, flags, radius, resolution):
    documents = {d["op"]: d for d in json.loads(cli(f"kernels --format json {flags}").out)}
    assert {d["resolution"] for d in documents.values()} == {resolution}
    assert documents["box"]["parameters"] == {"radius": radius}
    detection = resolution / (2 * radius) ** 0.5
    assert documents["box"]["criteria"]["sigma"] == pytest.approx(detection)
    rows = {
        r["op"]: r for r in csv.DictReader(cli(f"kernels --format csv {flags}").out.splitlines())
    }
    assert float(rows[f"box:radius={radius}"]["sigma"]) == pytest.approx(detection)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--op nalwa", "no fixed kernel"),
        ("--sigma 2", "name it with --op"),
        ("--format c", "name it with --op"),
        ("--radius 65", "from 1 to 64"),
        ("--op sobel --resolution 0", "from 1 to 1024"),
        ("--plot k.gif -o k.txt", ".png, .svg, .pdf"),
        ("--plot k.png -o ./k.png", "the same file"),
        ("-o .", "is a directory"),
        ("--output=", "-o is empty"),
    ],
)
def test_wrong_usage_is_explained_and_writes_nothing(cli, flags, words):
    ran = cli(f"kernels {flags}")
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err
    assert not list(Path().iterdir())


def test_a_file_that_cannot_be_written_is_named(cli):
    Path("taken").touch()
    ran = cli("kernels --op sobel -o taken/k.json")
    assert ran.code == 1
    assert ran.err.startswith("taken/k.json: ")


def test_an_impossible_name_fails_once_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(FileNotFoundError):
        atomic.write("", b"taps")
    assert not list(tmp_path.iterdir())


def test_a_plot_comes_with_the_table(cli):
    pytest.importorskip("matplotlib")
    assert "offset" in cli("kernels --op laplacian --plot plots/k.png").out
    picture = load_png("plots/k.png")
    assert picture.shape[:2] == (450, 1000)
    assert (picture[..., 0] != picture[..., 2]).any()  # the curves are in colour


def test_a_plot_without_matplotlib_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    ran = cli("kernels --op sobel --plot k.png")
    assert (ran.code, ran.out) == (2, "")
    assert ".[plot]" in ran.err
