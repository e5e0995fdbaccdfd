"""One input's work, as plain data that runs the same on a thread or on another machine."""

import os
import stat
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

from edgecli import progress
from edgecli.batch.budget import shared_budget
from edgecli.batch.destination import Destination, paged
from edgecli.batch.made import Made, Mode
from edgecli.batch.task import Content, Context, Figures, Product, Task
from edgecli.errors import Error, cause
from edgecli.files import ImageFile, Page, Reading, open_image
from edgecli.files.atomic import is_special
from edgecli.files.encode import FORMATS
from edgecli.files.formats import NoImage
from edgecli.files.metadata import Metadata
from edgecli.memory import Footprint
from edgecli.rows import streaming

FINDING = 0.7  # the share of a page's progress that comes before its outputs are written


class Job(NamedTuple):
    input: str  # as given or walked
    folder: str  # of its outputs, relative to the destination
    stem: str
    problem: str | None = None  # why it will fail
    data: bytes | None = None  # its content, if that came from standard input
    is_optional: bool = False  # a walk found it, in a format whose files need not hold an image


class Outcome(NamedTuple):
    job: Job
    status: str  # ok, skipped, failed or differs
    outputs: Sequence[str] = ()
    figures: Figures = Figures()
    seconds: float | None = None
    error: str | None = None
    stamp: tuple[int, int] | None = None  # the input's, from before it was read
    checksums: Sequence[int] = ()  # of the outputs
    warnings: Sequence[str] = ()  # each is said once in a run
    findings: Sequence[Any] = ()  # the task's, one for each page
    advice: str | None = None
    pages: Sequence[tuple[int, Figures]] = ()  # by their numbers from 1, if the file has several
    metadata: Metadata = Metadata()  # of its first page

    @classmethod
    def of(cls, job: Job, made: Made, seconds: float | None) -> "Outcome":
        (status, error), (outputs, checksums) = made.verdict(), made.outputs()
        return cls(
            job,
            status,
            outputs,
            made.figures,
            seconds,
            error,
            checksums=checksums,
            warnings=made.warnings,
            findings=made.findings,
            advice=made.advice,
            pages=made.pages,
            metadata=made.metadata,
        )


class Batch(NamedTuple):
    """What all the jobs of a run share."""

    task: Task
    reading: Reading
    destination: Destination
    mode: Mode = "write"
    memory: int | None = None  # the budget in bytes, if the user gave one
    limit: int | None = None  # the bytes that a cluster allows the worker

    @property
    def is_pooled(self) -> bool:
        """Whether the task is ``Pooling``. To ask the protocol itself is too slow for each file."""
        return hasattr(self.task, "conclude")

    def path(self, job: Job, product: Product, page: int = 0, pages: int = 1) -> str:
        if self._is_stacked(product):
            product, pages = product._replace(format="tiff"), 1
        stem = paged(job.stem, page, pages)
        return self.destination.path(job.folder, stem, *product, self.task.op)

    def paths(self, job: Job, image: ImageFile | None = None) -> Iterator[str]:
        """The job's outputs; without its image, all that it may have if it is one page."""
        numbers, pages = (image.numbers, image.pages) if image and not self.is_pooled else ([0], 1)
        products = self.task.products(image)
        for page in numbers:
            for product in products:
                if page == numbers[0] or not self._is_stacked(product):
                    yield self.path(job, product, page, pages)

    def _is_stacked(self, product: Product) -> bool:
        return self.destination.is_stacked and product.format in FORMATS

    def open(self, job: Job) -> AbstractContextManager[ImageFile]:
        if job.problem:
            raise Error(job.problem)
        return open_image(job.input if job.data is None else job.data, self.reading)

    def run(self, job: Job, threads: int) -> Outcome:
        """Do a job. Its failure is an outcome like any other."""
        started, before = time.perf_counter(), stamp(job)
        made, footprint = Made(self.mode), self.task.footprint
        try:
            with self.open(job) as image, made.unfinished:
                if self.mode == "dry-run":
                    made.paths += self.paths(job, image)
                else:
                    for number in progress.tracked(image.numbers, len(image.numbers)):
                        self._within_budget(job, image.page(number), footprint, threads, made)
                    made.warnings += [f"{job.input}: {warning}" for warning in image.warnings]
        except BrokenPipeError:
            raise
        except Exception as error:
            if job.is_optional and isinstance(error, NoImage):
                return Outcome(job, "skipped", warnings=[f"{job.input}: {error}"])
            made.failure = cause(error)
        return Outcome.of(job, made, time.perf_counter() - started)._replace(stamp=before)

    def _within_budget(
        self, job: Job, page: Page, footprint: Footprint, threads: int, made: Made
    ) -> None:
        budget = shared_budget(self.memory, self.limit)
        plan = budget.plan(page, footprint, threads)
        where = streaming(self._spill_folder(job)) if plan.is_streamed else nullcontext()
        with budget.reserve(plan.size), where:
            self._render(job, page, plan.threads, made)

    def _spill_folder(self, job: Job) -> str:
        """As near to the outputs as exists. The system's own may be memory, or small."""
        output = next(self.paths(job))
        folder = os.path.dirname(os.path.abspath("-" if is_special(output) else output))
        while not os.path.isdir(folder):
            folder = os.path.dirname(folder)
        return folder

    def _render(self, job: Job, page: Page, threads: int, made: Made) -> None:
        name = os.path.join(job.folder, paged(job.stem, page.number, page.file.pages))
        with progress.within(0, FINDING):
            rendered = self.task.render(page, Context(job.input, name, threads))
        figures, contents, finding, advice = rendered
        if page.number == page.file.numbers[0]:
            made.figures, made.metadata = figures, page.metadata
        if page.file.pages > 1:
            made.pages.append((page.number + 1, figures))
        made.findings.append(finding)
        made.advice = made.advice or advice
        with progress.within(FINDING, 1):
            self._deliver(job, page, contents, threads, made)

    def _deliver(
        self,
        job: Job,
        page: Page,
        contents: Iterable[tuple[Product, Content]],
        threads: int,
        made: Made,
    ) -> None:
        metadata = page.metadata
        for product, content in progress.tracked(contents, len(self.task.products(None)) or 1):
            path = self.path(job, product, page.number, page.file.pages)
            format = "tiff" if self._is_stacked(product) else product.format
            if self._is_stacked(product) and len(page.file.numbers) > 1:
                made.stack(path, content, page, threads)
            else:
                made.deliver(path, content, format, threads, metadata)
            if self.destination.format != "tiff":  # else only an overlay can be in another
                made.note_losses(format, content, metadata)
            del content  # before the next is made


def stamp(job: Job) -> tuple[int, int] | None:
    """The input's size and time of change, if it is a regular file."""
    try:
        status = os.stat(job.input)
    except (OSError, ValueError):
        return None
    is_file = job.data is None and stat.S_ISREG(status.st_mode)
    return (status.st_size, status.st_mtime_ns) if is_file else None
