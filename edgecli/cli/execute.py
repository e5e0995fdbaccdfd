"""What the commands that turn images into files have in common: plan, run, report."""

import sys
from collections.abc import Callable, Sequence
from functools import partial

import click

from edgecli.batch.destination import Destination
from edgecli.batch.inputs import STANDARD_STREAM, Found, gather
from edgecli.batch.job import Batch, Outcome
from edgecli.batch.made import Mode
from edgecli.batch.plan import plan, shard
from edgecli.batch.pool import plan_pool
from edgecli.batch.record import Record
from edgecli.batch.report import Report
from edgecli.batch.run import Runner, on_threads, run
from edgecli.batch.task import Task
from edgecli.cli.options import Options, reading
from edgecli.errors import Error
from edgecli.files.text import read_names


def destination(options: Options) -> Destination:
    if options["output"] == STANDARD_STREAM:
        for flag in "json", "check", "scheduler":
            if options.get(flag):
                raise Error(f"-o - and --{flag} do not go together; give -o a file or a folder")
        if sys.stdout.isatty():
            raise Error("-o - would print a file on the terminal; redirect or pipe it")
    where = Destination.parse(
        options["output"], options["name"], options.get("format"), bool(options.get("stack"))
    )
    if where.is_file and options.get("resume"):
        click.echo("warning: --resume needs a folder to keep its record in", err=True)
    return where


def mode(options: Options) -> Mode:
    return "dry-run" if options.get("dry_run") else "check" if options.get("check") else "write"


def find_inputs(options: Options, skip: str | None) -> Found:
    arguments, names = options["inputs"], options.get("files_from")
    if not arguments and not names:
        raise Error("no INPUT given; name a file, a folder or a pattern, or see -h")
    if names == STANDARD_STREAM and STANDARD_STREAM in arguments:
        raise Error("standard input cannot hold both an image and --files-from")
    return gather(arguments, read_names(names) if names else [], skip)


def execute(
    task: Task,
    where: Destination,
    options: Options,
    protected: Sequence[str] = (),
    listener: Callable[[Outcome], None] = lambda outcome: None,
) -> int:
    """Run ``task`` over the inputs, and give the exit code. No output replaces a protected file."""
    batch = Batch(task, reading(options), where, mode(options), options.get("memory"))
    record = None if where.is_file else Record(batch, str(click.get_current_context().command.name))
    found = find_inputs(options, where.folder)
    if batch.is_pooled:
        jobs = plan_pool(batch, found, record)
    else:
        jobs = plan(batch, found, options["root"], protected, record)
    if options.get("shard"):
        jobs = shard(jobs, *options["shard"])

    cluster = None
    if options.get("scheduler") and batch.mode != "dry-run":
        cluster = _cluster(options["scheduler"])
    verbosity = -1 if options["quiet"] else bool(options["verbose"])
    report = Report(jobs, batch, verbosity=verbosity, as_json=options["json"])
    for warning in found.warnings:
        report.warn(warning)
    runner = cluster or on_threads(options["jobs"], report.watcher, may_fork=True)
    try:
        for outcome in run(batch, jobs, runner, record, resume=bool(options.get("resume"))):
            report.add(outcome)
            listener(outcome)
    except KeyboardInterrupt:
        return report.close(interrupted=True)
    finally:
        report.messages.close()
    return report.close()


def _cluster(address: str) -> Runner:
    from edgecli.batch.cluster import connect, run_on_cluster

    return partial(run_on_cluster, connect(address))
