"""Write docs/commands.md from the commands' own options."""

import re
from pathlib import Path

import click

from edgecli.cli import COMMANDS, program

PAGE = Path(__file__).with_name("commands.md")

INTRODUCTION = """\
<!-- Generated from the commands by `make docs`. Edit those, not this page. -->
# Commands and options

`edgecli COMMAND -h` shows one command's options, with examples. `python -m edgecli` is the same
program, and `edgecli --version` names the back end, `compiled` or `numpy`.

For completion of commands, options and operator names, add a line to your shell's start-up file:

| Shell | Line |
| --- | --- |
| bash | `eval "$(_EDGECLI_COMPLETE=bash_source edgecli)"` |
| zsh | `eval "$(_EDGECLI_COMPLETE=zsh_source edgecli)"` |
| fish | `_EDGECLI_COMPLETE=fish_source edgecli \\| source` |

## Commands

| Usage | Does |
| --- | --- |
"""


def row(*cells):
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def reference():
    page, groups = INTRODUCTION, {}
    for name in COMMANDS:
        command = program.get_command(click.Context(program), name)
        context = click.Context(command, **program.context_settings)
        usage = " ".join(["edgecli", name, *command.collect_usage_pieces(context)[1:]])
        page += row(f"`{usage}`", command.help.splitlines()[0])
        for option in command.params:
            if isinstance(option, click.Option):
                described = groups.setdefault(option.group, {})
                described.setdefault(option.get_help_record(context), []).append(name)
    for title, options in groups.items():
        page += f"\n## {title}\n\n" + row("Option", "Meaning", "In") + row(*["---"] * 3)
        for (flags, meaning), names in options.items():
            meaning = re.sub(r"--[a-z-]+", r"`\g<0>`", " ".join(meaning.split()))
            page += row(f"`{flags}`", meaning, ", ".join(names))
    return page


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
