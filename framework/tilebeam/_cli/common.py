"""Options and output that commands share."""

import json
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from rich.console import Console

MISSED, BAD_INPUT, BUG = 1, 2, 3


def _load_plugin_files(files: list[Path] | None) -> list[Path] | None:
    if files:
        from tilebeam._plugins.registry import current_registry

        for file in files:
            current_registry().add_file(file)
    return files


SpecArgument = Annotated[
    str, typer.Argument(metavar="SPEC", help="A TOML file, or a bundled example's name.")
]
RunArgument = Annotated[Path, typer.Argument(metavar="RUN_DIR", help="A run's folder, or its design.nc.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document on standard output.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace files that exist already.")]
OutputOption = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="DIR", help="The folder to write; by default a new one."),
]
ElementOption = Annotated[
    str | None,
    typer.Option(
        "--element",
        metavar="E",
        help="A pattern file, a set of them as 'port*.ffs' in quotes, a bundled element or a model.",
    ),
]
PluginOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin",
        metavar="FILE.py",
        callback=_load_plugin_files,
        help="Load a plugin file for this command.",
    ),
]


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def printable(text: object) -> str:
    """Text from a file must not be able to send commands to the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", str(text))


def say(text: str) -> None:
    """Tell the user something on standard error, which leaves standard output to the result."""
    print(printable(text), file=sys.stderr)


def console(*, stderr: bool = False) -> "Console":
    """A console on which a user's text stays text. Output to a file or a pipe is not wrapped."""
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    return Console(
        stderr=stderr, markup=False, emoji=False, highlight=False, width=None if stream.isatty() else 200
    )


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float | str], None]]:
    """Yield a function that takes the share done, or the name of a stage whose length is unknown.

    The bar shows on standard error if that is a terminal.
    """
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns,
        console=console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(printable(label), total=1.0)

        def show(state: float | str) -> None:
            if isinstance(state, str):
                bar.tasks[0].total = bar.tasks[0].finished_time = None
                bar.update(task, description=printable(f"{label}: {state}"))
            else:
                bar.update(task, description=printable(label), total=1.0, completed=state)

        yield show
