"""Many small files go to processes: much of their time is Python, which threads take in turn."""

import math
import sys
from collections.abc import Generator, Sequence
from dataclasses import replace

from edgecli.batch.inputs import STANDARD_STREAM
from edgecli.batch.job import Batch, stamp
from edgecli.batch.outcome import Job, Outcome
from edgecli.system.machine import usable_memory

MANY = 100  # files; fewer do not repay the start of a process
SMALL_BYTES, SMALL_PIXELS = 2**19, 2**21


def small_ones(
    batch: Batch, jobs: Sequence[Job], cores: int
) -> Generator[Outcome, None, Sequence[Job]]:
    """Yield the outcomes of the jobs that suit processes, and return the others.

    Those include each that failed here, so that only threads ever report a failure.
    """
    is_alone = cores == 1 or batch.destination.place == STANDARD_STREAM
    if len(jobs) < MANY or is_alone or sys.platform != "linux":  # elsewhere, forking is unsafe
        return jobs
    small = [i for i, job in enumerate(jobs) if (known := stamp(job)) and known[0] <= SMALL_BYTES]
    # Processes cannot wait for each other's memory, so each refuses a page larger than its part.
    memory = (batch.memory or usable_memory() // 2) // cores
    part = int(memory / max(batch.task.footprint.whole, 1))
    most, resize = min(batch.reading.max_pixels, SMALL_PIXELS, part), batch.reading.resize
    if len(small) < MANY or (math.prod(resize.of((1, 1))) if resize else 1) > most:
        return jobs
    from edgecli.batch.runners.forked import map_forked

    limited = batch._replace(reading=replace(batch.reading, max_pixels=most))

    def work(index: int) -> Outcome | None:
        outcome = limited.run(jobs[small[index]], 1)
        return None if outcome.status == "failed" else outcome

    done = set()
    for index, outcome in map_forked(work, len(small), min(cores, len(small))):
        done.add(small[index])
        yield outcome._replace(job=jobs[small[index]])
    return [job for index, job in enumerate(jobs) if index not in done]
