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
    """Run the fenced Python and edgecli commands in this folder. Gives the names that they set."""
    names = {}
    for language, code in re.findall(r"(?s)```(sh|python)\n(.*?)```", text):
        if language == "python":
            exec(code, names)
            continue
        for line in re.findall(r"(?m)^edgecli (.*)", code):
            if exit_code := run(shlex.split(line, comments=True)):
                raise RuntimeError(f"exit code {exit_code} from edgecli {line}")
    return names
