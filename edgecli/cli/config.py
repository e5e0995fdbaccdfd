"""Defaults from ``[tool.edgecli]`` in pyproject.toml. They pass the same checks as flags."""

import os
from collections.abc import Iterator
from typing import Any

import click
from click.core import ParameterSource

from edgecli.batch.destination import Destination
from edgecli.batch.text import read_text
from edgecli.errors import Error, unknown
from edgecli.operators import find

PROJECT_FILE = "pyproject.toml"
# The operator parameters that have a flag and a key of their own, each with its metavar.
SHORTHANDS = {"sigma": "S", "eps": "E", "radius": "N", "size": "N"}


def load(ctx: click.Context, _: click.Parameter, given: str | None) -> None:
    """The callback of ``--config``, which click runs before it looks at other options."""
    path = given or _nearest_project_file()
    if path is None or ctx.resilient_parsing:
        return
    # Someone else's broken file is not our business.
    if given or "edgecli" in read_text(path, os.fsdecode):
        text = read_text(path)
        try:
            ctx.default_map = _defaults(ctx, _our_table(text, path), os.path.dirname(path))
        except Error as error:
            raise Error(f"{path}: {error}") from None


def _nearest_project_file() -> str | None:
    folder = os.getcwd()
    while not os.path.isfile(path := os.path.join(folder, PROJECT_FILE)):
        if folder == (folder := os.path.dirname(folder)):
            return None
    return os.path.relpath(path)


def _our_table(text: str, path: str) -> dict[str, Any]:
    import tomllib

    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise Error(f"not valid TOML: {error}") from None
    if "tool" not in document and os.path.basename(path) != PROJECT_FILE:
        return document  # a file of our own needs no heading
    tools = document.get("tool", {})
    table = tools.get("edgecli", {}) if isinstance(tools, dict) else None
    if not isinstance(table, dict):
        raise Error("[tool.edgecli] must be a table")
    return table


def _defaults(ctx: click.Context, table: dict[str, Any], folder: str) -> dict[str, Any]:
    if not table:
        return {}
    options_of = dict(_configurable(ctx))
    sections = {key: value for key, value in table.items() if isinstance(value, dict)}
    for name in sections.keys() - options_of.keys():
        raise unknown("table", name, options_of)
    common = {key: value for key, value in table.items() if key not in sections}
    anywhere = {key: option for options in options_of.values() for key, option in options.items()}

    defaults = {}
    for command, settings in (None, common), *sections.items():
        known = options_of[command] if command else anywhere
        for written, value in settings.items():
            if (key := written.replace("_", "-")) not in known:
                raise unknown("key", written, known)
            option = options_of[str(ctx.command.name)].get(key)
            if option and command in (None, ctx.command.name):
                defaults[str(option.name)] = _as_typed(option, key, value, folder)
    return defaults


def _configurable(ctx: click.Context) -> Iterator[tuple[str, dict[str, click.Option]]]:
    """The commands that take --config, each with its options by their long names."""
    program = ctx.find_root().command
    assert isinstance(program, click.Group)
    for name in program.list_commands(ctx):
        parameters = getattr(program.get_command(ctx, name), "params", [])
        options = {p.opts[-1][2:]: p for p in parameters if isinstance(p, click.Option)}
        if options.pop("config", None):
            yield name, options


def _as_typed(option: click.Option, key: str, value: Any, folder: str) -> Any:
    """A TOML value as it would stand on the command line."""
    if option.is_flag != isinstance(value, bool):
        raise Error(f"{key} must {'' if option.is_flag else 'not '}be true or false")
    if option.is_flag:
        return value
    texts = [str(item) for item in (value if isinstance(value, list) else [value])]
    if isinstance(option.type, click.Path):
        texts = [text if text == "-" else os.path.join(folder, text) for text in texts]
    return texts if option.multiple else (":" if key == "range" else ",").join(texts)


def let_flags_win(ctx: click.Context) -> None:
    """Drop the configured values that a flag of another name contradicts."""
    values, configured = ctx.params, ctx.default_map or {}
    typed = {n for n in values if ctx.get_parameter_source(n) is ParameterSource.COMMANDLINE}
    overruled = set()
    if "verbose" in typed:
        overruled.add("quiet")
    if "output" in typed and Destination.parse(values["output"]).is_file:
        overruled |= {"format", "emit"}
    if isinstance(values.get("op"), str):
        name, _, text = values["op"].partition(":")
        settings = {part.partition("=")[0].strip().lower(): part for part in text.split(",")}
        if "op" in typed:
            meant_for = configured.get("op", name).partition(":")[0]
            fitting = find(name).parameters if find(meant_for) is find(name) else {}
            overruled |= {key for key in SHORTHANDS if key in settings or key not in fitting}
        else:
            values["op"] = f"{name}:{','.join(v for k, v in settings.items() if k not in typed)}"
    values.update(dict.fromkeys((overruled - typed) & values.keys()))
