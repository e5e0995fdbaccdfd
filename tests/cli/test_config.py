from pathlib import Path

import pytest

from tests.support import files_in, photograph, save_png


@pytest.fixture(autouse=True)
def image(cli):
    save_png("a.png", photograph())


@pytest.mark.parametrize(
    ("config", "flags", "same_as"),
    [
        ("high = 0.3\nmin_length = 9", "", "--high 0.3 --min-length 9"),
        ("high = 0.3\n[tool.edgecli.detect]\nhigh = 'p70'", "", "--high p70"),
        ("[tool.edgecli.smooth]\nop = 'median'", "", ""),
        ("high = 0.3", "--high 0.1", "--high 0.1"),
        ("invert = true\nemit = ['edges', 'gx']", "", "--invert --emit edges,gx"),
        ("pre = 'median'\nrange = [0, 200]", "", "--pre median --range 0:200"),
        ("op = 'pseudosphere:sigma=4,eps=1'", "--sigma 5", "--op pseudosphere:sigma=5,eps=1"),
        ("sigma = 3", "--op sobel", "--op sobel"),
        ("sigma = 3", "--op canny:sigma=2", "--sigma 2"),
        ("sigma = 4", "--op pseudosphere", "--op pseudosphere:sigma=4"),
        ("op = 'canny'\nsigma = 2", "--op pseudosphere", "--op pseudosphere"),
    ],
)
def test_config_gives_defaults_and_flags_win(cli, config, flags, same_as):
    cli(f"detect a.png -o expected {same_as}")
    Path("pyproject.toml").write_text(f"[tool.edgecli]\n{config}")
    assert cli(f"detect a.png {flags}").code == 0
    assert files_in("edges") == files_in("expected")


def test_one_output_file_overrules_the_configured_kinds(cli):
    Path("pyproject.toml").write_text("[tool.edgecli]\nemit = 'edges,gx'\nformat = 'npy'")
    assert cli("detect a.png -o out.png").code == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_the_file_however_it_was_saved(cli, encoding, monkeypatch, tmp_path):
    Path("pyproject.toml").write_bytes("[tool.edgecli]\r\n\r\noutput = 'é'\r\n".encode(encoding))
    Path("below").mkdir()
    monkeypatch.chdir("below")
    assert cli("detect ../a.png").code == 0
    assert len(files_in(tmp_path / "é")) == 2


def test_a_named_file_replaces_the_nearest(cli):
    Path("pyproject.toml").write_text("[tool.edgecli]\nhigh = 0.3")
    Path("mine.toml").write_text("high = 0.1")
    assert cli("detect a.png --json --config mine.toml").lines[0]["high"] == 0.1
    assert "absent.toml: no such file" in cli("detect a.png --config absent.toml").err


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ("sgima = 2", "pyproject.toml: unknown key 'sgima'; did you mean sigma"),
        ("[tool.edgecli.smooth]\nhigh = 0.2", "unknown key 'high'"),
        ("[tool.edgecli.detec]", "unknown table 'detec'"),
        ("invert = 'yes'", "invert must be true or false"),
        ("jobs = 0", "--jobs"),
        ("high = 100", "--high 25/255"),
        ("high = ", "not valid TOML"),
    ],
)
def test_bad_config_is_wrong_usage(cli, config, words):
    Path("pyproject.toml").write_text(f"[tool.edgecli]\n{config}")
    ran = cli("detect a.png")
    assert ran.code == 2
    assert words in ran.err
    assert cli("detect -h").code == 0


def test_a_legacy_code_page_is_refused_unless_the_file_is_not_for_us(cli):
    Path("pyproject.toml").write_bytes("[project]\nname = 'é".encode("cp1252"))
    assert cli("detect a.png").code == 0
    Path("pyproject.toml").write_bytes("[tool.edgecli]\noutput = 'é'".encode("cp1252"))
    assert "not text in UTF-8" in cli("detect a.png").err


@pytest.mark.parametrize("name", ["c.toml", "pyproject.toml"])
@pytest.mark.parametrize(
    ("config", "words"),
    [
        ("[tool.EdgeCLI]\nhigh = 0.3", "[tool.EdgeCLI] must be spelt [tool.edgecli]"),
        ("[tools.edge-cli.detect]\nhigh = 0.3", "[tools.edge-cli] must be spelt"),
        ("[edgecli]\nhigh = 0.3", "[edgecli] must be spelt"),
        ("high = 0.3\n[tool.edgecli]\njobs = 1", "high stands outside [tool.edgecli]"),
        ("[tool.edgecli]\n[detect]\nhigh = 0.3", "detect stands outside [tool.edgecli]"),
        ("[tool.edgcli]\nhigh = 0.3", "has no [tool.edgecli] table"),
    ],
)
def test_no_setting_is_passed_over_in_silence(cli, name, config, words):
    Path(name).write_text(config)
    assert words in cli(f"detect a.png --config {name}").err
