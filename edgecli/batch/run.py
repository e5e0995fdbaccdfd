"""The one loop: skip what is up to date, do the rest, record and report each."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

from edgecli import progress
from edgecli.batch.inputs import STANDARD_STREAM
from edgecli.batch.job import Batch, Job, Outcome
from edgecli.batch.pool import conclude
from edgecli.batch.processes import small_ones
from edgecli.batch.record import Record
from edgecli.files import atomic
from edgecli.parallel import map_unordered

Runner = Callable[[Batch, Sequence[Job]], Iterable[Outcome]]  # gives outcomes as jobs finish
Watcher = Callable[[Job, float], None]  # told what share of a job is done


def run(
    batch: Batch,
    jobs: Sequence[Job],
    runner: Runner,
    record: Record | None = None,
    *,
    resume: bool = False,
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
            if not batch.is_pooled and (warning := record.displaced(outcome)):
                outcome = outcome._replace(warnings=[*outcome.warnings, warning])
        yield outcome
    sweep(batch, jobs, before=started)


def on_threads(cores: int, watcher: Watcher | None = None, *, may_fork: bool = False) -> Runner:
    """With fewer files than cores, each file gets several.

    With ``may_fork``, many small ones go to processes, where what a task notes for itself is lost.
    """

    def run_all(batch: Batch, jobs: Sequence[Job]) -> Iterator[Outcome]:
        if may_fork:
            jobs = yield from small_ones(batch, jobs, cores)
        in_order = batch.mode == "dry-run" or batch.is_pooled
        at_once = 1 if in_order else max(min(cores, len(jobs)), 1)

        def run_one(job: Job) -> Outcome:
            if watcher:
                progress.listener.set(lambda share: watcher(job, share))
            return batch.run(job, cores // at_once)

        outcomes = map_unordered(run_one, jobs, at_once)
        if batch.is_pooled and batch.mode != "dry-run":
            yield from conclude(batch, outcomes, cores)
        else:
            yield from outcomes

    return run_all


def sweep(batch: Batch, jobs: Sequence[Job], before: float) -> None:
    """Remove the temporary files that killed runs or workers left among these jobs' outputs."""
    if batch.mode == "write" and batch.destination.place != STANDARD_STREAM:
        one_a_folder = {job.folder: job for job in jobs}.values()
        for folder in {os.path.dirname(path) for job in one_a_folder for path in batch.paths(job)}:
            atomic.sweep(folder or os.curdir, before)
