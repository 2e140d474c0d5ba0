"""commands.md: every command and flag, from the Typer app."""

import inspect
from collections.abc import Iterator
from enum import Enum
from typing import Any

from typer.main import get_command

from markdown_table import plain, table
from tilebeam._cli.app import build_app


def blocks() -> Iterator[str]:
    yield "# Commands"
    yield from _command(get_command(build_app()), "tilebeam")


def _command(command: Any, words: str) -> Iterator[str]:
    children = getattr(command, "commands", {})
    shown = [each for each in command.params if not getattr(each, "hidden", False)]
    arguments = [_argument(each) for each in shown if each.param_type_name == "argument"]
    yield f"## `{words}`"
    yield "    " + " ".join([words, *["[OPTIONS]"] * bool(shown), *arguments, *["COMMAND"] * bool(children)])
    yield plain(inspect.cleandoc(command.help or ""))
    yield table(("Argument or option", "Meaning"), map(_row, shown))
    for name, child in children.items():
        yield from _command(child, f"{words} {name}")


def _argument(parameter: Any) -> str:
    name = (parameter.metavar or parameter.name.upper()).removesuffix("...") + "..." * (parameter.nargs < 0)
    return name if parameter.required else f"[{name}]"


def _row(parameter: Any) -> tuple[str, str]:
    if parameter.param_type_name == "argument":
        return f"`{_argument(parameter)}`", parameter.help or ""
    value = "" if parameter.is_flag else f" {parameter.metavar or 'VALUE'}"
    notes, default = [parameter.help or ""], parameter.default
    if isinstance(default, Enum):
        notes.append(f"One of {', '.join(f'`{each.value}`' for each in type(default))}.")
        default = default.value
    if default not in (None, "") and not parameter.is_flag:
        notes.append(f"By default `{default}`.")
    return f"`{', '.join(parameter.opts)}{value}`", " ".join(notes)
