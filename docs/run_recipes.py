"""Run the manual's examples straight from its text, for the tests and for the pictures."""

import re
import shlex
from pathlib import Path

from edgecli.cli import run


def recipe(title):
    """The text under one heading of recipes.md."""
    page = Path(__file__).with_name("recipes.md").read_text(encoding="utf-8")
    return page.split(f"\n## {title}\n")[1].split("\n## ")[0]


def follow(text):
    """Do in this folder what the fenced blocks say. Gives the names that their Python sets.

    TOML that begins with a file's name is saved as that. A command exits with 0, or as its comment
    says.
    """
    names = {}
    for language, code in re.findall(r"(?s)```(sh|python|toml)\n(.*?)```", text):
        if language == "python":
            exec(code, names)
        elif name := re.match(r"# (\S+\.toml)\n", code):
            Path(name[1]).write_text(code, encoding="utf-8")
        for line in re.findall(r"(?m)^edgecli (.*)", code):
            expected = re.search(r"# exit (\d+)", line)
            exit_code = run(shlex.split(line, comments=True))
            if exit_code != (int(expected[1]) if expected else 0):
                raise RuntimeError(f"exit code {exit_code} from edgecli {line}")
    return names
