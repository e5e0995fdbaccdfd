"""Options as the words to paste on a command line."""

import shlex
from collections.abc import Collection

from edgecli.options import Options
from edgecli.parameters import spell


def as_flags(group: Options, leave_out: Collection[str] = ()) -> list[str]:
    """Each option that is not at its default, with its value. ``leave_out`` has config keys."""
    declared = {each.key(name): each for name, each in group.declared().items()}
    flags = []
    for key, value in group.as_table().items():
        if key in leave_out:
            continue
        texts = list(map(spell, value if isinstance(value, list) else [value]))
        if key in declared and (separator := declared[key].separator):
            texts = [separator.join(texts)]
        flags += [f"--{key}" if value is True else f"--{key} {shlex.quote(t)}" for t in texts]
    return flags
