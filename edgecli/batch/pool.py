"""Runs whose inputs share one output."""

import os
from collections.abc import Iterable

from edgecli.batch.inputs import STANDARD_STREAM, Found
from edgecli.batch.job import Batch, Job, Outcome
from edgecli.batch.made import Made
from edgecli.batch.plan import with_standard_input, without_own_outputs
from edgecli.batch.record import Record
from edgecli.batch.task import Pooling
from edgecli.errors import Error
from edgecli.files.recognise import special_format


def plan_pool(batch: Batch, found: Found, record: Record | None) -> list[Job]:
    """A job for each input but our own earlier outputs. The output may replace none of them."""
    inputs = without_own_outputs(found, record)
    # Among a folder's ordinary images, a FITS or HDR file is their source or result, not a frame.
    inputs = [i for i in inputs if not (i.walked and special_format(i.path))] or inputs
    jobs = [with_standard_input(Job(path, "", batch.task.op, why)) for path, _, why in inputs]
    for output in set(batch.paths(jobs[0])) - {STANDARD_STREAM}:
        for job in jobs:
            if _same_file(job.input, output):
                raise Error(f"{output} would replace the input {job.input}; choose another -o")
    return jobs


def conclude(batch: Batch, taken: Iterable[Outcome], threads: int) -> list[Outcome]:
    """Deliver the output, and give each input its fate.

    A result that lacks an input looks right, so after any failure none is made.
    """
    assert isinstance(batch.task, Pooling)
    outcomes = list(taken)
    if any(outcome.error for outcome in outcomes):
        return [o if o.error else o._replace(status="skipped") for o in outcomes]

    product, content = batch.task.conclude()
    made, metadata = Made(batch.mode), outcomes[0].metadata
    if any(outcome.metadata.georeference != metadata.georeference for outcome in outcomes):
        metadata = metadata._replace(georeference=None)  # a mean of several places is in none
    made.note_losses(product.format, content, metadata)
    try:
        made.deliver(
            batch.path(outcomes[0].job, product), content, product.format, threads, metadata
        )
    except Error as error:
        made.failure = str(error)
    # No one input's stamp vouches for the output. It is recorded only so that walks skip it.
    stamps = [(0, 0), *[None] * len(outcomes[1:])]
    return [
        Outcome.of(outcome.job, made, outcome.seconds)._replace(
            figures=outcome.figures,
            stamp=stamp,
            pages=outcome.pages,
            warnings=[*outcome.warnings, *made.warnings],
        )
        for outcome, stamp in zip(outcomes, stamps, strict=True)
    ]


def _same_file(one: str, other: str) -> bool:
    return os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)
