"""From inputs to jobs: decide every name, and refuse a run that would lose anything."""

import os
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from edgecli.batch.inputs import STANDARD_STREAM, Input, gather
from edgecli.batch.job import Batch, Job
from edgecli.errors import Error

_PAGE_NUMBER = re.compile(r"\.p\d{4,}")


def plan(
    batch: Batch, arguments: Sequence[str], root: str | None = None, protected: Sequence[str] = ()
) -> list[Job]:
    """The jobs for ``arguments``. No output may replace an input or a ``protected`` file."""
    inputs, deepest = gather(arguments, skip=batch.destination.folder)
    if all(item.walked and item.problem for item in inputs):
        raise Error(f"no image found in {', '.join(arguments[:3]) or 'the list of files'}")
    jobs = _name(inputs, os.path.abspath(root) if root else deepest)
    _refuse_clashes(batch, [job for job in jobs if not job.problem], protected)
    return jobs


def _name(inputs: Sequence[Input], root: str) -> list[Job]:
    """Mirror the tree below ``root``. Files that differ only in their extension keep it."""

    @lru_cache(maxsize=64)
    def below_root(folder: str) -> str:
        for resolve in os.path.abspath, os.path.realpath:
            relative = os.path.relpath(resolve(folder), resolve(root))
            if relative.split(os.sep)[0] != os.pardir:
                return "" if relative == os.curdir else relative
        raise Error(f"{folder or os.curdir} is not below --root {root}")

    jobs = []
    for path, _, problem in inputs:
        folder, name = os.path.split(path)
        if problem:
            jobs.append(Job(path, "", path, problem))
        elif path == STANDARD_STREAM:
            jobs.append(Job(path, "", "stdin", data=sys.stdin.buffer.read()))
        else:
            jobs.append(Job(path, below_root(folder), os.path.splitext(name)[0]))
    uses = Counter((job.folder, _folded(job.stem)) for job in jobs if not job.problem)
    return [
        job._replace(stem=os.path.basename(job.input))
        if uses[job.folder, _folded(job.stem)] > 1 and job.data is None
        else job
        for job in jobs
    ]


def _refuse_clashes(batch: Batch, jobs: Sequence[Job], protected: Sequence[str]) -> None:
    sources = [*protected, *(job.input for job in jobs if job.data is None)]
    source_at = {_identity(path): path for path in sources} | {None: ""}
    maker_of: dict[str, Job] = {}
    for job, path in _outputs(batch, jobs, sources):
        if (key := _canonical(path)) in maker_of:
            raise _shared_name(batch, path, maker_of[key], job)
        maker_of[key] = job
        if path != STANDARD_STREAM and (source := source_at.get(_identity(path))):
            raise Error(f"{path} would replace the input {source}; choose another -o or --name")


def _outputs(
    batch: Batch, jobs: Sequence[Job], sources: Iterable[str]
) -> Iterator[tuple[Job, str]]:
    """Every job's outputs. A file is opened to count its pages only if the count could matter."""
    planned = [(job, list(batch.paths(job))) for job in jobs]
    template = "" if batch.destination.is_file else batch.destination.template
    unsure = "{stem}" not in template
    names = (*sources, *(path for _, paths in planned for path in paths))
    like_pages = {
        _canonical(name[: number.start()] + name[number.end() :])
        for name in names
        for number in _PAGE_NUMBER.finditer(name)
    }
    for job, paths in planned:
        if (
            unsure
            or len(set(paths)) < len(paths)
            or (like_pages and not like_pages.isdisjoint(map(_canonical, paths)))
        ):
            try:
                with batch.open(job) as image:
                    paths = list(batch.paths(job, image))
            except Error:
                paths = paths[:1]  # the job will say what is wrong
        yield from ((job, path) for path in paths)


def _shared_name(batch: Batch, path: str, first: Job, second: Job) -> Error:
    if batch.destination.is_file:
        return Error(f"-o {path} takes one output, but this run has several; give a folder")
    makers = f"outputs of {first.input}" if first is second else f"{first.input} and {second.input}"
    return Error(f"{makers} would share the name {path}; choose another --name")


def _identity(path: str) -> tuple[int, int] | None:
    """The same for every link to a file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def _canonical(path: str) -> str:
    folder, name = os.path.split(os.path.abspath(path))
    return _folded(os.path.join(_real_folder(folder), name))


_real_folder = lru_cache(maxsize=64)(os.path.realpath)


def _folded(name: str) -> str:
    """Where file systems usually ignore letter case, so do we."""
    return name.casefold() if sys.platform in ("darwin", "win32") else name
