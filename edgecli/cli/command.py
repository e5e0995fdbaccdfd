"""Commands whose help shows options in groups, followed by examples."""

from collections.abc import Callable
from typing import Any

import click

from edgecli.cli import config

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class Option(click.Option):
    def __init__(self, *args: Any, group: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.group = group


class Command(click.Command):
    def invoke(self, ctx: click.Context) -> Any:
        if ctx.default_map:
            config.let_flags_win(ctx)
        return super().invoke(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        title = "Options"
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                title = getattr(parameter, "group", title)  # -h joins the last group
                groups.setdefault(title, []).append(record)
        for title, records in groups.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=24)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for example in (self.epilog or "").splitlines():
                formatter.write(f"  {example}\n")  # never wrapped, so that it can be pasted


def command(*examples: str) -> Callable[[Callable[..., Any]], click.Command]:
    """Declare a command. It returns its exit code, and raises Error for wrong usage."""
    return click.command(cls=Command, epilog="\n".join(examples))


def option(group: str, *names: str, **settings: Any) -> Decorator:
    return click.option(*names, cls=Option, group=group, **settings)


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate
