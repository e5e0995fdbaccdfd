"""Running a batch's jobs on threads."""

from collections.abc import Callable, Iterator, Sequence

from edgecli import progress
from edgecli.batch.job import Batch, Job, Outcome
from edgecli.parallel import map_unordered


def run_locally(
    batch: Batch, jobs: Sequence[Job], cores: int, on_progress: Callable[[Job, float], None] | None
) -> Iterator[Outcome]:
    """Yield outcomes as jobs finish. With fewer files than cores, each file gets several."""
    threads = max(cores // max(len(jobs), 1), 1)

    def run(job: Job) -> Outcome:
        if on_progress:
            progress.listener.set(lambda share: on_progress(job, share))
        return batch.run(job, threads)

    return map_unordered(run, jobs, cores)
