"""--resume, and the record behind it."""

import json
import os
import shutil
import zlib
from pathlib import Path

import numpy as np
import pytest

from edgecli.batch import record
from tests.support import photograph, save_png


@pytest.fixture
def resume(cli):
    for seed, name in enumerate(["in/a.png", "in/b.png", "mask.png"]):
        save_png(name, photograph(16, 16, seed=seed))
    cli("detect in")
    return lambda more="": [
        line["status"] for line in cli(f"detect in --resume --json {more}").lines
    ]


def records():
    return sorted(Path("edges/.edgecli").glob("*.jsonl"))


def test_a_skipped_input_reports_what_it_did_before(cli, resume):
    done, skipped = cli("detect in --json").lines[0], cli("detect in --json --resume").lines[0]
    assert skipped == done | {"status": "skipped", "seconds": None}
    assert Path("edges/.edgecli/.gitignore").read_text() == "*\n"


@pytest.mark.parametrize(
    "change",
    [
        lambda: os.utime("in/a.png", (0, 0)),
        lambda: os.unlink("edges/a.gradient.png"),
        lambda: shutil.copy("edges/b.edges.png", "edges/a.edges.png"),
    ],
)
def test_only_what_changed_is_redone(resume, change):
    change()
    assert resume() == ["ok", "skipped"]
    assert resume() == ["skipped", "skipped"]


@pytest.mark.parametrize(
    "setting",
    ["--sigma 2", "--invert", "--high p80", "--range auto", "--mask mask.png", "--root ."],
)
def test_another_setting_redoes_everything(resume, setting):
    assert resume("-j 1 -v --op gaussian:sigma=1.4") == ["skipped"] * 2
    assert resume(setting) == ["ok"] * 2


def test_a_new_mask_or_version_is_another_setting(resume, monkeypatch):
    resume("--mask mask.png")
    save_png("mask.png", photograph(16, 16) // 128)
    assert resume("--mask mask.png") == ["ok"] * 2
    monkeypatch.setattr(record, "__version__", "99")
    assert resume("--mask mask.png") == ["ok"] * 2


def test_a_damaged_record_costs_only_recomputation(resume):
    first, second = records()[0].read_bytes().splitlines(keepends=True)
    odd = [json.loads(second) | {key: 7} for key in ("version", "input", "outputs", "figures")]
    junk = b"\xff\0\n[]\n{}\n" + b"".join(json.dumps(line).encode() + b"\n" for line in odd)
    records()[0].write_bytes(junk + first + second[:50])
    assert sorted(resume()) == ["ok", "skipped"]


def test_the_record_does_not_grow_with_the_runs(cli, resume):
    for _ in range(20):
        cli("detect in/a.png")
    assert sum(len(path.read_bytes().splitlines()) for path in records()) <= 8
    assert resume() == ["skipped"] * 2


def test_inputs_and_outputs_can_move_together(resume, monkeypatch):
    os.mkdir("moved")
    for name in "in", "edges":
        os.rename(name, f"moved/{name}")
    monkeypatch.chdir("moved")
    assert resume() == ["skipped"] * 2


def test_replacing_another_inputs_output_gives_a_warning(cli, resume):
    save_png("other/a.png", photograph(16, 16))
    assert "made from in/a.png; give every run the same --root" in cli("detect other/a.png").err
    assert "warning" not in cli("detect other/a.png").err
    os.unlink("other/a.png")
    assert "warning" not in cli("detect in").err


def test_a_line_of_version_1_is_understood(cli):
    save_png("in/a.png", photograph(16, 16))
    save_png("in/old.png", photograph(16, 16, seed=1))
    line = {
        "version": 1,
        "written_ns": 1,
        "command": "detect",
        "input": "a.png",
        "size": 1,
        "mtime_ns": 1,
        "settings": "0123456789abcdef",
        "outputs": {"old.png": zlib.crc32(Path("in/old.png").read_bytes())},
        "figures": [16, 16, 0.1, 0.25, 30],
    }
    Path("in/.edgecli").mkdir()
    Path("in/.edgecli/0.jsonl").write_text(json.dumps(line) + "\n")
    assert [done["input"] for done in cli("detect in -o in --json").lines] == ["in/a.png"]


def test_a_mask_is_known_by_its_content(resume):
    mask = np.ones((16, 16), np.uint8)
    for expected, hole in ("ok", 3), ("ok", 4), ("skipped", 4):
        np.save("mask.npy", mask * (np.arange(16) != hole))
        os.utime("mask.npy", (1, 1 + (expected == "skipped")))
        assert resume("--mask mask.npy") == [expected] * 2
