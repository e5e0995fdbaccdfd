"""What the commands that turn images into files have in common: plan, run, report."""

import sys
from collections.abc import Sequence

from edgecli.batch.destination import Destination
from edgecli.batch.inputs import STANDARD_STREAM
from edgecli.batch.job import Batch, Task
from edgecli.batch.plan import plan
from edgecli.batch.report import Report
from edgecli.batch.run import run_locally
from edgecli.cli.options import Options, reading
from edgecli.errors import Error
from edgecli.files import atomic
from edgecli.parallel import usable_cores


def destination(options: Options) -> Destination:
    if options["output"] == STANDARD_STREAM:
        if options["json"]:
            raise Error("-o - and --json both need standard output; give -o a file or a folder")
        if sys.stdout.isatty():
            raise Error("-o - would print a file on the terminal; redirect or pipe it")
    return Destination.parse(options["output"], options["name"], options.get("format"))


def execute(task: Task, where: Destination, options: Options, protected: Sequence[str] = ()) -> int:
    """Run ``task`` over the inputs, and give the exit code."""
    if not options["inputs"]:
        raise Error("no INPUT given; name a file, a folder or a pattern, or see -h")
    batch = Batch(task, reading(options), where)
    jobs = plan(batch, options["inputs"], options["root"], protected)
    verbosity = -1 if options["quiet"] else options["verbose"]
    report = Report(jobs, where, verbosity=verbosity, as_json=options["json"])
    on_progress = report.progress if report.messages.has_bar else None
    try:
        for outcome in run_locally(batch, jobs, options["jobs"] or usable_cores(), on_progress):
            report.add(outcome)
    except KeyboardInterrupt:
        atomic.abandon()
        return report.close(interrupted=True)
    except BrokenPipeError:
        atomic.abandon()
        raise
    return report.close()
