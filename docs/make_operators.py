"""Write docs/operators.md from the operators' declarations."""

import re
import textwrap
from itertools import groupby
from pathlib import Path

from edgecli.operators import all_operators
from edgecli.parameters import spell

PAGE = Path(__file__).with_name("operators.md")

INTRODUCTION = """\
<!-- Generated from the declarations by `make docs`. Edit those, not this page. -->
# Operators

An *operator* is a method of finding edges or of smoothing. This page has them all, with their
parameters; [Choosing an operator](choosing.md) says which few to try. `edgecli ops` lists them in a
terminal, and `edgecli ops NAME` explains one.

```sh
edgecli detect --op pseudosphere --sigma 3 --eps 0.1 photos/
edgecli detect --op log:sigma=3,levels=2 --pre median:size=5 photos/
```

Choose one with `--op NAME[:key=value,...]`, in any letter case. `--sigma`, `--eps`, `--radius` and
`--size` are short for the parameter of that name. An operator that `smooth` takes can also run
before a detector, as `--pre NAME`.

Unless its entry says otherwise, an operator's strength is the height of the step: an ideal vertical
step from 0.25 to 0.75 peaks at 0.5. One pair of thresholds thus serves when you change operator or
scale. [kernels.md](kernels.md) rates the linear filters and shows how to export their taps.
"""


def table(heads, rows):
    lines = (" | ".join(row) for row in (heads, ["---"] * len(heads), *rows))
    return "\n".join(f"| {line} |" for line in lines)


def wrapped(text):
    # Flags are set as code, or a renderer might join their hyphens into a dash.
    return textwrap.fill(
        re.sub(r"--emit \w+|--[a-z-]+", r"`\g<0>`", text), 100, break_on_hyphens=False
    )


def entry(operator):
    yield f"### {operator.name}"
    yield from map(wrapped, operator.purpose)
    aliases = ", ".join(f"`{alias}`" for alias in operator.aliases)
    yield f"Source: {operator.source.rstrip('.')}." + (
        f" Also called {aliases}." if aliases else ""
    )
    rows = [
        (f"`{name}`", "" if p.default is None else spell(p.default), p.allowed, p.help)
        for name, p in operator.parameters.items()
    ]
    if rows:
        yield table(["Parameter", "Default", "Allowed", "Meaning"], rows)


def reference():
    blocks = [INTRODUCTION.strip()]
    for family, group in groupby(all_operators(), lambda operator: operator.family):
        members = list(group)
        rows = [(f"[`{m.name}`](#{m.name})", m.summary, ", ".join(m.commands)) for m in members]
        blocks += [f"## {family}", table(["Operator", "What it is", "Commands"], rows)]
        blocks += [block for member in members for block in entry(member)]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
