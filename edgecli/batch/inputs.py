"""From the INPUT arguments to a list of files, in a fixed order."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from edgecli.errors import Error, cause
from edgecli.files import IMAGE_EXTENSIONS

STANDARD_STREAM = "-"

_WILDCARD = re.compile(r"[*?[]")


class Input(NamedTuple):
    path: str  # as given or walked
    walked: bool = False  # found by us, not named by the user
    problem: str | None = None  # why it cannot be read, where that is known already


class Found(NamedTuple):
    inputs: list[Input]
    root: str  # the deepest folder that holds them all


def gather(arguments: Sequence[str], listed: Sequence[str] = (), skip: str | None = None) -> Found:
    """The files that arguments stand for, each once. ``listed`` names are never patterns.

    Walks and patterns leave out the folder ``skip`` where it lies below their start.
    """
    skip = skip and os.path.realpath(skip)
    found: dict[tuple[str, str], Input] = {}
    real_folders: dict[str, str] = {}
    holders = set()
    for index, argument in enumerate((*arguments, *listed)):
        holder, inputs = _expand(argument, skip, literal=index >= len(arguments))
        if holder is not None:
            holders.add(holder)
        for item in inputs:
            folder, name = os.path.split(item.path)
            if folder not in real_folders:
                real_folders[folder] = os.path.realpath(folder)
            found.setdefault((real_folders[folder], name), item)
    if all(item.walked and item.problem for item in found.values()):
        raise Error(f"no image found in {', '.join(arguments[:3]) or 'the list of files'}")
    root = os.path.commonpath([os.path.abspath(holder) for holder in holders or {os.curdir}])
    return Found(list(found.values()), root)


def _expand(argument: str, skip: str | None, literal: bool) -> tuple[str | None, Iterator[Input]]:
    if argument == STANDARD_STREAM:
        if not literal:
            return None, iter([Input(argument)])
        argument = os.path.join(os.curdir, argument)
    if os.path.isdir(argument):
        return argument, walk(argument, skip)
    if os.path.lexists(argument):
        return os.path.dirname(argument), iter([Input(argument)])
    if not literal and (wildcard := _WILDCARD.search(argument)):
        start = os.path.dirname(argument[: wildcard.start()])
        if matches := list(_match(argument, start, skip)):
            return start, iter(matches)
        return None, iter([Input(argument, walked=True, problem="no image matches this pattern")])
    return None, iter([Input(argument, problem="no such file or folder")])


def walk(
    folder: str, skip: str | None, also: tuple[str, ...] = (), ancestors: tuple[str, ...] = ()
) -> Iterator[Input]:
    """The images below a folder, and the files with an extension in ``also``."""
    real = os.path.realpath(folder)
    if real in ancestors or (ancestors and real == skip):
        return
    try:
        names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except OSError as error:
        yield Input(folder, problem=cause(error))
        return
    for name in names:
        path = os.path.join(folder, name)
        if os.path.isdir(path):
            # A link to a folder above this one is a loop too, by way of other people's files.
            if not (os.path.islink(path) and _is_within(real, os.path.realpath(path))):
                yield from walk(path, skip, also, (*ancestors, real))
        elif _is_image(name) or name.lower().endswith(also):
            yield Input(path, walked=True)


def _match(pattern: str, start: str, skip: str | None) -> Iterator[Input]:
    from glob import glob

    skipping = skip is not None and not _is_within(os.path.realpath(start), skip)
    for path in sorted(glob(pattern, recursive=True)):
        if skip and skipping and _is_within(os.path.realpath(path), skip):
            continue
        if os.path.isdir(path):
            yield from walk(path, skip)
        elif _is_image(path) or os.path.splitext(path)[1] == os.path.splitext(pattern)[1] != "":
            yield Input(path, walked=True)


def _is_image(name: str) -> bool:
    return os.path.splitext(name)[1].lower() in IMAGE_EXTENSIONS


def _is_within(path: str, folder: str) -> bool:
    return os.path.join(path, "").startswith(os.path.join(folder, ""))
