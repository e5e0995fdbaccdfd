"""One input's work, as plain data that runs the same on a thread or on another machine."""

import os
import stat
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Literal, NamedTuple, Protocol

from edgecli import progress
from edgecli.batch import delivery
from edgecli.batch.budget import shared_budget
from edgecli.batch.destination import Destination, paged
from edgecli.errors import Error, cause
from edgecli.files import ImageFile, Reading, open_image

Mode = Literal["write", "check", "dry-run"]


class Product(NamedTuple):
    """One of the files that a task makes of each page."""

    kind: str
    format: str


class Figures(NamedTuple):
    """What is reported of a page."""

    width: int | None = None
    height: int | None = None
    low: float | None = None
    high: float | None = None
    edge_pixels: int | None = None


Rendered = tuple[Figures, Iterable[tuple[Product, delivery.Content]]]


class Task(Protocol):
    """What a command makes of a page. Frozen and picklable."""

    @property
    def op(self) -> str:
        """The value of ``{op}`` in names."""

    @property
    def footprint(self) -> int:
        """About the most bytes that it needs for each pixel of a page."""

    def products(self, image: ImageFile | None) -> Sequence[Product]:
        """What it will make of this image; with None, all that it may make of any."""

    def render(self, image: ImageFile, page: int, threads: int) -> Rendered:
        """A page's figures, and the samples or finished bytes of each product."""


class Job(NamedTuple):
    input: str  # as given or walked
    folder: str  # of its outputs, relative to the destination
    stem: str
    problem: str | None = None  # why it will fail
    data: bytes | None = None  # its content, if that came from standard input


class Outcome(NamedTuple):
    job: Job
    status: str  # ok, skipped, failed or differs
    outputs: Sequence[str] = ()
    figures: Figures = Figures()
    seconds: float | None = None
    error: str | None = None
    stamp: tuple[int, int] | None = None  # the input's, from before it was read
    checksums: Sequence[int] = ()  # of the outputs
    warning: str | None = None


class Batch(NamedTuple):
    """What all the jobs of a run share."""

    task: Task
    reading: Reading
    destination: Destination
    mode: Mode = "write"

    def path(self, job: Job, product: Product, page: int = 0, pages: int = 1) -> str:
        stem = paged(job.stem, page, pages)
        return self.destination.path(job.folder, stem, *product, self.task.op)

    def paths(self, job: Job, image: ImageFile | None = None) -> Iterator[str]:
        """The job's outputs; without its image, all that it may have if it is one page."""
        pages, products = image.pages if image else 1, self.task.products(image)
        return (self.path(job, p, page, pages) for page in range(pages) for p in products)

    def open(self, job: Job) -> AbstractContextManager[ImageFile]:
        if job.problem:
            raise Error(job.problem)
        return open_image(job.input if job.data is None else job.data, self.reading)

    def run(self, job: Job, threads: int) -> Outcome:
        """Do a job. Its failure is an outcome like any other."""
        started, before = time.perf_counter(), stamp(job)
        made = Made(self.mode)
        try:
            with self.open(job) as image:
                if self.mode == "dry-run":
                    made.paths += self.paths(job, image)
                else:
                    for page in progress.tracked(range(image.pages), image.pages):
                        with shared_budget().reserve(image.pixels(page) * self.task.footprint):
                            self._render(job, image, page, threads, made)
        except BrokenPipeError:
            raise
        except Exception as error:
            made.failure = cause(error)
        return made.outcome(job, time.perf_counter() - started)._replace(stamp=before)

    def _render(self, job: Job, image: ImageFile, page: int, threads: int, made: "Made") -> None:
        figures, contents = self.task.render(image, page, threads)
        if page == 0:
            made.figures = figures
        for product, content in contents:
            made.deliver(
                self.path(job, product, page, image.pages), content, product.format, threads
            )
            del content  # before the next is made


class Made:
    """What a job has made so far."""

    def __init__(self, mode: Mode) -> None:
        self.mode = mode
        self.figures = Figures()
        self.failure: str | None = None
        self.paths: list[str] = []
        self._checksums: list[int] = []
        self._differences: list[str] = []

    def deliver(self, path: str, content: delivery.Content, format: str, threads: int) -> None:
        if self.mode == "write":
            self._checksums.append(delivery.write(path, content, format, threads))
        elif self.mode == "check" and (difference := delivery.difference(path, content)):
            self._differences.append(difference)
        self.paths.append(path)

    def outcome(self, job: Job, seconds: float) -> Outcome:
        status = "failed" if self.failure else "differs" if self._differences else "ok"
        shown, more = self._differences[:3], len(self._differences[3:])
        error = self.failure or "; ".join(shown + [f"and {more} more"] * (more > 0)) or None
        return Outcome(job, status, self.paths, self.figures, seconds, error, None, self._checksums)


def stamp(job: Job) -> tuple[int, int] | None:
    """The input's size and time of change, if it is a regular file."""
    try:
        status = os.stat(job.input)
    except (OSError, ValueError):
        return None
    is_file = job.data is None and stat.S_ISREG(status.st_mode)
    return (status.st_size, status.st_mtime_ns) if is_file else None
