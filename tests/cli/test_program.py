import json

import pytest

from edgecli.cli import COMMANDS
from tests.support import MAIN, run_process


def test_version_names_the_back_end():
    assert run_process("--version", env={"EDGECLI_BACKEND": "numpy"}).stdout.endswith(b"(numpy)\n")


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(cli, command):
    ran = cli(command, "-h")
    assert ran.code == 0
    assert ran.out.split("Examples:")[1].count(f"  edgecli {command}") >= 2


def test_a_misspelt_command_is_corrected(cli):
    assert cli("detcet") == (2, "", "Error: unknown command 'detcet'; did you mean detect?\n")


def test_the_shell_completes_operator_names():
    words = {"COMP_WORDS": "edgecli detect --op pseu", "COMP_CWORD": "3"}
    ran = run_process(env={"_EDGECLI_COMPLETE": "bash_complete", **words})
    assert ran.stdout.split() == [b"plain,pseudosphere"]


def test_the_main_operators_work_in_all_three_commands(cli):
    listed = {operator["name"]: operator for operator in json.loads(cli("ops --json").out)}
    assert all(listed[op]["commands"] == ["detect", "smooth", "kernels"] for op in MAIN)
    assert listed["pseudosphere"]["parameters"] == {"sigma": 3, "eps": 0.1, "radius": None}
    assert "from 1 to 64" in " ".join(cli("ops ΣΛ").out.split())
