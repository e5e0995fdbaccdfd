"""Write docs/commands.md from the commands' own options."""

import re
import textwrap
from pathlib import Path

import click

from edgecli.cli import COMMANDS, program

PAGE = Path(__file__).with_name("commands.md")

INTRODUCTION = """\
<!-- Generated from the commands by `make docs`. Edit those, not this page. -->
# Commands and options

This page lists every option, command by command. In a terminal, `-h` shows a command's main options
with examples, and `--help` shows them all:

    edgecli detect -h

`python -m edgecli` is the same program. `edgecli --version` says whether the inner loops are
`compiled` or run in `numpy`.
"""

COMPLETION = """\
## Shell completion

To complete commands, options and operator names, add a line to your shell's start-up file:

| Shell | Line |
| --- | --- |
| bash | `eval "$(_EDGECLI_COMPLETE=bash_source edgecli)"` |
| zsh | `eval "$(_EDGECLI_COMPLETE=zsh_source edgecli)"` |
| fish | `_EDGECLI_COMPLETE=fish_source edgecli \\| source` |
"""


def table(heads, rows):
    lines = (heads, ["---"] * len(heads), *rows)
    return "\n".join(f"| {' | '.join(escaped(cell) for cell in line)} |" for line in lines)


def escaped(cell):
    return cell.replace("|", "\\|")


def prose(text):
    # Flags are set as code, or a renderer might join their hyphens into a dash.
    return re.sub(r"--[a-z-]+( (auto|local)\b)?", r"`\g<0>`", " ".join(text.split()))


def wrapped(text):
    return textwrap.fill(prose(text), 100, break_on_hyphens=False)


def section(command, described):
    """``described`` has the command under which each option so far stands; it gains this one's."""
    context = click.Context(command, **program.context_settings)
    usage = " ".join(["edgecli", command.name, *command.collect_usage_pieces(context)[1:]])
    yield f"## {command.name}"
    yield f"    {usage}"
    yield from map(wrapped, command.help.split("\n\n"))
    groups, shared = {}, {}
    for option in command.params:
        if isinstance(option, click.Option):
            flags, meaning = record = option.get_help_record(context)
            home = described.setdefault(record, command.name)
            if home == command.name:
                groups.setdefault(option.group, []).append((f"`{flags}`", prose(meaning)))
            else:
                shared.setdefault(home, []).append(option.opts[-1])
    if not shared and len(groups) > 1:
        yield from (table([title, "Meaning"], rows) for title, rows in groups.items())
    elif groups:
        yield table(["Option", "Meaning"], [row for rows in groups.values() for row in rows])
    for home, flags in shared.items():
        yield wrapped(f"As in [{home}](#{home}): {', '.join(flags)}.")


def reference():
    commands = [program.get_command(click.Context(program), name) for name in COMMANDS]
    rows = [(f"[`{c.name}`](#{c.name})", c.help.splitlines()[0]) for c in commands]
    blocks, described = [INTRODUCTION.strip(), table(["Command", "Does"], rows)], {}
    for command in commands:
        blocks += section(command, described)
    return "\n\n".join([*blocks, COMPLETION])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
