"""A task's last step, over all its inputs."""

from collections.abc import Iterable, Iterator, Sequence

from edgecli.batch.job import Batch
from edgecli.batch.outcome import Job, Outcome, Verdict
from edgecli.batch.output.outputs import Outputs
from edgecli.batch.report import Report
from edgecli.errors import Error
from edgecli.image.workspace import IN_MEMORY


def concluded(
    batch: Batch, jobs: Sequence[Job], outcomes: Iterable[Outcome], report: Report
) -> Iterator[Outcome]:
    """Pass the outcomes on. Those of a cumulative task wait, and share the fate of its output."""
    task, by_input = batch.task, {}
    for outcome in outcomes:
        by_input[outcome.job.input] = outcome
        if not task.is_cumulative:
            yield outcome
    in_order = [by_input[job.input] for job in jobs]
    conclusion, outputs = task.conclude(in_order), Outputs(batch.mode)
    try:
        for product, content in conclusion.contents:
            path = batch.path(Job("", "", ""), product)
            outputs.note_losses(product.format, content, conclusion.metadata)
            outputs.deliver(path, content, product.format, IN_MEMORY, conclusion.metadata)
    except Error as error:
        outputs.verdict = Verdict("failed", str(error))
    shared = outputs.outcome(Job("", "", ""), None, None)

    if task.is_cumulative:
        for index, own in enumerate(in_order):
            status = shared.status if conclusion.contents else "failed" if own.error else "skipped"
            yield own._replace(
                status=status,
                error=own.error or shared.error,
                outputs=shared.outputs,
                checksums=shared.checksums,
                warnings=[*own.warnings, *shared.warnings],
                # No input's stamp vouches for the output. It is recorded so that walks skip it.
                stamp=None if index else (0, 0),
            )
    report.conclude(conclusion, None if task.is_cumulative else shared)
