"""Options written as TOML are read back as the same values."""

import inspect
import subprocess
import sys
import tomllib

import click
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgecli
from edgecli.cli import options, program
from edgecli.detection.settings import Settings
from edgecli.io.read import Reading
from edgecli.options import as_toml
from edgecli.render.kinds import Style
from tests.support import environment

FLAGS = """--op log:sigma=1.2345678,levels=2|--op contour --channels luma|--op line|--adaptive
--pre median:size=5 --pre canny|--scale 0.123456789|--high 600/255|--high p80 --low 0.01|--no-thin
--min-length 7|--background 0|--band 3,1|--pages 2-5,9-|--nodata none|--nodata -inf|--range=-3:1e-3
--range auto|--resize 64|--resize 64x48|--no-orient|--max-pixels 99999|--units um|--invert
--pixel-size 204x98dpi|--pixel-size 0.3um|--simplify 0""".replace("\n", "|").split("|")


def parsed(words):
    parent = click.Context(program)
    command = program.get_command(parent, "detect")
    given = command.make_context("detect", words, parent).params
    return [options.parse(group, given) for group in (Settings, Reading, Style)]


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return tmp_path_factory.mktemp("options") / "c.toml"


@given(flags=st.lists(st.sampled_from(FLAGS), max_size=8))
def test_a_written_config_gives_the_same_settings(config, flags):
    groups = parsed(" ".join(flags).split())
    config.write_text(as_toml(*groups), encoding="utf-8")
    assert parsed(["--config", str(config)]) == groups


def test_only_what_is_not_the_default_is_written():
    text = as_toml(*parsed(["--adaptive", "--no-orient", "--min-length", "0"]))
    expected = {"op": "canny:sigma=1.4", "scale": "auto", "high": "local", "no-orient": True}
    assert tomllib.loads(text) == expected


def test_the_library_shows_its_keywords():
    shown = inspect.signature(edgecli.detect).parameters
    assert (shown["high"].default, shown["thin"].default, "pages" in shown) == ("auto", True, False)


def test_a_profiler_sees_a_whole_run(tmp_path):
    command = [sys.executable, "-m", "cProfile", "-o", tmp_path / "p", "-m", "edgecli", "--version"]
    subprocess.run(command, env=environment(), check=True)
    assert (tmp_path / "p").stat().st_size
