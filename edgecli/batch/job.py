"""One input's work, as plain data that runs the same on a thread or on another machine."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from edgecli import progress
from edgecli.arrays import Array
from edgecli.batch.destination import Destination
from edgecli.batch.inputs import STANDARD_STREAM
from edgecli.errors import Error, cause
from edgecli.files import ImageFile, Reading, atomic, open_image
from edgecli.files.encode import encode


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


Rendered = tuple[Figures, Iterable[tuple[Product, Array | bytes]]]


class Task(Protocol):
    """What a command makes of a page. Frozen and picklable."""

    @property
    def op(self) -> str:
        """The value of ``{op}`` in names."""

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


class Batch(NamedTuple):
    """What all the jobs of a run share."""

    task: Task
    reading: Reading
    destination: Destination

    def path(self, job: Job, product: Product, page: int = 0, pages: int = 1) -> str:
        stem = job.stem if pages == 1 else f"{job.stem}.p{page + 1:04}"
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
        started = time.perf_counter()
        outputs: list[str] = []
        figures: list[Figures] = []
        error = None
        try:
            with self.open(job) as image:
                for page in progress.tracked(range(image.pages), image.pages):
                    figures.append(self._page(job, image, page, threads, outputs))
        except BrokenPipeError:
            raise
        except Exception as failure:
            error = cause(failure)
        status = "failed" if error else "ok"
        seconds = time.perf_counter() - started
        return Outcome(job, status, outputs, figures[0] if figures else Figures(), seconds, error)

    def _page(
        self, job: Job, image: ImageFile, page: int, threads: int, outputs: list[str]
    ) -> Figures:
        figures, contents = self.task.render(image, page, threads)
        for product, content in contents:
            path = self.path(job, product, page, image.pages)
            _write(
                path,
                content if isinstance(content, bytes) else encode(content, product.format, threads),
            )
            outputs.append(path)
        return figures


def _write(path: str, data: bytes) -> None:
    try:
        if path == STANDARD_STREAM:
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        else:
            atomic.write(path, data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise Error(f"cannot write {path}: {cause(error)}") from None
