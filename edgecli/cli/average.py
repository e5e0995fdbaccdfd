"""``edgecli smooth --op average``, whose inputs share one output and so cannot run apart."""

import click

from edgecli.batch.average import RESULT, average, plan_frames
from edgecli.batch.destination import Destination
from edgecli.batch.job import Batch
from edgecli.batch.record import Record
from edgecli.batch.smooth import Smooth
from edgecli.cli.execute import begin_report, find_inputs, mode
from edgecli.cli.options import Options, reading
from edgecli.errors import Error


def execute_average(task: Smooth, where: Destination, options: Options) -> int:
    """Average the inputs, and give the exit code."""
    source = click.get_current_context().get_parameter_source
    for flag in "resume", "shard", "scheduler", "root":
        # As a default from a file it is meant for other runs, and ignoring it changes no result.
        if source(flag) is click.core.ParameterSource.COMMANDLINE:
            raise Error(f"average makes one output from all inputs, so it takes no --{flag}")

    batch = Batch(task, reading(options), where, mode(options))
    record = None if where.is_file else Record(batch, "smooth")
    jobs = plan_frames(batch, find_inputs(options, where), record)
    report = begin_report(jobs, batch, options)
    try:
        outcomes = average(batch, jobs, options["jobs"], report.progress)
    except KeyboardInterrupt:
        return report.close(interrupted=True)
    if record and batch.mode == "write" and outcomes[0].status == "ok":
        # So that a later walk does not take the average for a frame.
        record.add(outcomes[0]._replace(job=RESULT._replace(input=jobs[0].input), stamp=(0, 0)))
    for outcome in outcomes:
        report.add(outcome)
    if not outcomes[0].outputs:
        report.messages.say("no average was made", alarming=True)
    return report.close()
