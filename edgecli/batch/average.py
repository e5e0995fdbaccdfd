"""``smooth --op average``: one output from every page of every input."""

import os
import time
from collections.abc import Callable, Sequence

import numpy as np

from edgecli.arrays import Array
from edgecli.batch.console import plural
from edgecli.batch.inputs import STANDARD_STREAM, Found
from edgecli.batch.job import Batch, Figures, Job, Made, Outcome
from edgecli.batch.plan import with_standard_input, without_own_outputs
from edgecli.batch.record import Record
from edgecli.batch.smooth import Smooth
from edgecli.errors import Error, cause
from edgecli.picture import Picture
from edgecli.pipeline.smoothing import smooth_picture

RESULT = Job("", "", "average")  # names the output


def plan_frames(batch: Batch, found: Found, record: Record | None) -> list[Job]:
    """A job for each input but our own earlier outputs. The output may replace none of them."""
    inputs = without_own_outputs(found, record)
    jobs = [with_standard_input(Job(path, "", "", problem)) for path, _, problem in inputs]
    for output in filter(os.path.exists, set(batch.paths(RESULT)) - {STANDARD_STREAM}):
        for job in jobs:
            if os.path.exists(job.input) and os.path.samefile(job.input, output):
                raise Error(f"{output} would replace the input {job.input}; choose another -o")
    return jobs


def average(
    batch: Batch, jobs: Sequence[Job], threads: int, on_progress: Callable[[Job, float], None]
) -> list[Outcome]:
    """An outcome for each job. A mean that lacks a frame looks right, so none is made."""
    task = batch.task
    assert isinstance(task, Smooth)
    total, outcomes = _Sum(), []
    for index, job in enumerate(jobs):
        started, figures, failure = time.perf_counter(), Figures(), None
        try:
            with batch.open(job) as image:
                for page in range(image.pages):
                    on_progress(job, (index + page / image.pages) / len(jobs))
                    if batch.mode == "dry-run" and total.count:
                        break  # one frame settles the output's format
                    picture = image.picture(page)
                    figures = Figures(*picture.size[::-1]) if page == 0 else figures
                    if (pre := task.smoothers[:-1]) and batch.mode != "dry-run":
                        picture = Picture.of(smooth_picture(picture, pre, threads))
                    total.add(picture, job.input, page if image.pages > 1 else None)
        except Exception as error:
            failure = cause(error)
        status = "failed" if failure else "skipped"
        outcomes.append(Outcome(job, status, (), figures, time.perf_counter() - started, failure))
    if any(outcome.error for outcome in outcomes):
        return outcomes

    mean, made = total.mean(), Made(batch.mode)
    product = task.product(mean)
    try:
        made.deliver(batch.path(RESULT, product), mean, product.format, threads)
    except Error as error:
        made.failure = str(error)
    return [made.outcome(o.job, o.seconds or 0)._replace(figures=o.figures) for o in outcomes]


class _Sum:
    """A running sum of stored values. The first frame says what the others must be like."""

    _values: Array

    def __init__(self) -> None:
        self.count = 0

    def add(self, frame: Picture, name: str, page: int | None) -> None:
        if not self.count:
            self._first, self._name = frame, name
            self._values = np.zeros(frame.samples.shape)
        elif _kind(frame) != _kind(self._first):
            which = "this frame" if page is None else f"page {page + 1}"
            raise Error(
                f"{which} is {_kind(frame)}, but the first, in {self._name}, is "
                f"{_kind(self._first)}"
            )
        with np.errstate(invalid="ignore"):  # infinities of both signs make NaN
            self._values += frame.samples
        self.count += 1

    def mean(self) -> Array:
        """In the frames' own type: integers are rounded."""
        mean = self._values / self.count
        dtype = self._first.samples.dtype
        unscaled = self._first._replace(black=0, white=1)
        stored = mean.astype(dtype) if dtype.kind == "f" else unscaled.stored(mean)
        return stored.reshape(self._first.shape)


def _kind(frame: Picture) -> str:
    height, width, channels = frame.samples.shape
    return f"{width} × {height} with {plural(channels, 'channel')} of {frame.samples.dtype}"
