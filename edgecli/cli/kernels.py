"""``edgecli kernels``."""

import json
from typing import Any

import click
import numpy as np

from edgecli import api
from edgecli.cli import options
from edgecli.cli.command import command, option
from edgecli.operators import choose


@command("edgecli kernels --op sigma-lambda --radius 4", "edgecli kernels --op facet --format json")
@options.operator("kernels")
@option(
    options.OUTPUT,
    "--format",
    type=click.Choice(["table", "json"]),
    default="table",
    show_default=True,
    help="How to print them.",
)
def kernels(**given: Any) -> None:
    """Print an operator's taps and criteria."""
    choice = choose(given["op"], "kernels", options.shorthands(given))
    *taps, criteria = api.kernel(str(choice))
    named = {
        name: kernel
        for name, kernel in zip(api.Kernel._fields, taps, strict=False)
        if kernel is not None
    }
    if given["format"] == "json":
        lists = {name: kernel.tolist() for name, kernel in named.items()}
        parameters = dict(choice.values)
        document = {
            "op": choice.name,
            "parameters": parameters,
            "kernels": lists,
            "criteria": criteria,
        }
        click.echo(json.dumps(document))
        return
    click.echo(choice)
    for name, kernel in named.items():
        click.echo(f"\n{name}")
        for row in np.atleast_2d(kernel):
            click.echo(" ".join(f"{tap:z10.6f}" for tap in row))
    click.echo("\n" + "  ".join(f"{name} {value:.4f}" for name, value in criteria.items()))
    if choice.method.kernels and choice.method.kernels.note:
        click.echo(f"\n{choice.method.kernels.note}")
