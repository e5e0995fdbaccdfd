"""Running a batch's jobs: skip what is up to date, do the rest, record and report each."""

import os
import time
from collections.abc import Callable, Iterator, Sequence

from edgecli import progress
from edgecli.batch.inputs import STANDARD_STREAM
from edgecli.batch.job import Batch, Job, Outcome
from edgecli.batch.record import Record
from edgecli.batch.report import Report
from edgecli.files import atomic
from edgecli.parallel import map_unordered

Runner = Callable[[Batch, Sequence[Job]], Iterator[Outcome]]  # yields outcomes as jobs finish


def run(
    batch: Batch, jobs: Sequence[Job], runner: Runner, record: Record | None, *, resume: bool
) -> Iterator[Outcome]:
    """An outcome for each job, in any order."""
    started = time.time()
    due = []
    for job in jobs:
        if resume and record and batch.mode != "check" and (skipped := record.up_to_date(job)):
            yield skipped
        else:
            due.append(job)
    for outcome in runner(batch, due):
        if record and batch.mode == "write" and outcome.status == "ok":
            record.add(outcome)
            outcome = outcome._replace(warning=record.displaced(outcome))
        yield outcome
    sweep(batch, jobs, before=started)


def on_threads(cores: int, report: Report) -> Runner:
    """With fewer files than cores, each file gets several."""

    def run_all(batch: Batch, jobs: Sequence[Job]) -> Iterator[Outcome]:
        threads = max(cores // max(len(jobs), 1), 1)

        def run_one(job: Job) -> Outcome:
            if report.messages.has_bar:
                progress.listener.set(lambda share: report.progress(job, share))
            return batch.run(job, threads)

        # One thread lists a dry run in input order.
        return map_unordered(run_one, jobs, 1 if batch.mode == "dry-run" else cores)

    return run_all


def sweep(batch: Batch, jobs: Sequence[Job], before: float) -> None:
    """Remove the temporary files that killed runs or workers left among these jobs' outputs."""
    if batch.mode == "write" and batch.destination.place != STANDARD_STREAM:
        one_a_folder = {job.folder: job for job in jobs}.values()
        for folder in {os.path.dirname(path) for job in one_a_folder for path in batch.paths(job)}:
            atomic.sweep(folder or os.curdir, before)
