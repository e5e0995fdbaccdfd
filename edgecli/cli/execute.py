"""What the commands that turn images into files have in common: plan, run, report."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence

import click

from edgecli.batch.destination import Destination
from edgecli.batch.inputs import STANDARD_STREAM, Found, gather
from edgecli.batch.job import Batch, Job, Mode, Outcome, Task
from edgecli.batch.plan import plan, shard
from edgecli.batch.record import Record
from edgecli.batch.report import Report
from edgecli.batch.run import run_locally
from edgecli.batch.text import read_names
from edgecli.cli.options import Options, reading
from edgecli.errors import Error
from edgecli.files import atomic
from edgecli.machine import usable_cores


def destination(options: Options) -> Destination:
    if options["output"] == STANDARD_STREAM:
        for flag in "json", "check", "scheduler":
            if options.get(flag):
                raise Error(f"-o - and --{flag} do not go together; give -o a file or a folder")
        if sys.stdout.isatty():
            raise Error("-o - would print a file on the terminal; redirect or pipe it")
    where = Destination.parse(options["output"], options["name"], options.get("format"))
    if where.is_file and options.get("resume"):
        click.echo("warning: --resume needs a folder to keep its record in", err=True)
    return where


def mode(options: Options) -> Mode:
    return "dry-run" if options.get("dry_run") else "check" if options.get("check") else "write"


def find_inputs(options: Options, where: Destination) -> Found:
    arguments, names = options["inputs"], options.get("files_from")
    if not arguments and not names:
        raise Error("no INPUT given; name a file, a folder or a pattern, or see -h")
    if names == STANDARD_STREAM and STANDARD_STREAM in arguments:
        raise Error("standard input cannot hold both an image and --files-from")
    return gather(arguments, read_names(names) if names else [], skip=where.folder)


def execute(
    task: Task,
    where: Destination,
    options: Options,
    protected: Sequence[str] = (),
    listener: Callable[[Outcome], None] = lambda outcome: None,
) -> int:
    """Run ``task`` over the inputs, and give the exit code. No output replaces a protected file."""
    started = time.time()
    batch = Batch(task, reading(options), where, mode(options))
    record = None if where.is_file else Record(batch, str(click.get_current_context().command.name))
    jobs = plan(batch, find_inputs(options, where), options["root"], protected, record)
    if options.get("shard"):
        jobs = shard(jobs, *options["shard"])

    verbosity = -1 if options["quiet"] else bool(options["verbose"])
    run = _runner(batch, options)
    report = Report(jobs, batch, verbosity=verbosity, as_json=options["json"])
    resuming = record if options.get("resume") and batch.mode != "check" else None
    try:
        due = []
        for job in jobs:
            if skipped := resuming and resuming.up_to_date(job):
                report.add(skipped)
            else:
                due.append(job)
        for outcome in run(due, report):
            if record and batch.mode == "write" and outcome.status == "ok":
                record.add(outcome)
                report.warn_if_displaced(record.displaced(outcome))
            report.add(outcome)
            listener(outcome)
    except KeyboardInterrupt:
        return report.close(interrupted=True)
    except Exception:
        report.messages.close()
        raise
    if batch.mode == "write" and where.place != STANDARD_STREAM:
        one_a_folder = {job.folder: job for job in jobs}.values()
        for folder in {os.path.dirname(path) for job in one_a_folder for path in batch.paths(job)}:
            atomic.sweep(
                folder or os.curdir, before=time.time() if options.get("scheduler") else started
            )
    return report.close()


def _runner(batch: Batch, options: Options) -> Callable[[list[Job], Report], Iterator[Outcome]]:
    if options.get("scheduler") and batch.mode != "dry-run":
        from edgecli.batch.cluster import connect, run_on_cluster

        client = connect(options["scheduler"])
        return lambda jobs, report: run_on_cluster(client, batch, jobs)
    # One thread lists a dry run in input order.
    cores = 1 if batch.mode == "dry-run" else options["jobs"] or usable_cores()
    return lambda jobs, report: run_locally(
        batch, jobs, cores, report.progress if report.messages.has_bar else None
    )
