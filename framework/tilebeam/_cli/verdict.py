"""Showing a judged design, for `design` and `check`."""

from pathlib import Path
from typing import NoReturn

import typer
from rich import box
from rich.table import Table
from rich.text import Text

from tilebeam._cli.common import MISSED, console, print_json, printable, say
from tilebeam._output.result import Result
from tilebeam._output.summary import cautions, counted, misses, notes, summary, verdict_columns

_MARKS = {"met": Text("met", "green"), "MISSED": Text("MISSED", "bold red")}


def finish(result: Result, folder: Path | None, *, as_json: bool) -> NoReturn:
    """Print the result, and exit with the status of its verdict."""
    missed = misses(result)
    if as_json:
        print_json(summary(result) | {"output": folder and str(folder)})
        for caution in cautions(result):
            say(f"note: {caution}")
        if missed:
            say(f"missed: {', '.join(missed)}")
    else:
        _print_for_people(result, folder, missed)
    raise typer.Exit(MISSED if missed else 0)


def _print_for_people(result: Result, folder: Path | None, missed: list[str]) -> None:
    out, aperture = console(), result.tiling.aperture
    out.print(
        Text(
            printable(
                f"{result.spec.name}: {counted(len(result.tiling), 'tile')} on {aperture.rows} x {aperture.columns}"
            ),
            "bold",
        )
    )
    if result.original:
        out.print(printable(f"Original element: {result.original.element}"))
    element = result.operation.nominal.radiators.description
    out.print(printable(f"{'New element' if result.original else 'Element'}: {element}"))
    out.print(_table(result))
    if search := result.search:
        runs = f"best of {len(search.runs)} runs, " if len(search.runs) > 1 else ""
        work = f"{search.evaluations:,} tilings in {search.seconds:.1f} s"
        out.print(printable(f"{search.optimizer} scored {work} ({runs}seed {search.seed})."))
        if remark := search.best_run.details.get("remark"):
            out.print(printable(remark))
    for note in notes(result):
        out.print(printable(f"Note: {note}"))
    if missed:
        out.print(Text(f"Missed: {', '.join(missed)}.", "bold red"))
    elif result.verdict.results:
        out.print(Text("Every requirement is met.", "bold green"))
    if folder:
        out.print(printable(f"Wrote {folder}"), soft_wrap=True)


def _table(result: Result) -> Table:
    columns = verdict_columns(result)
    table = Table(box=box.SIMPLE_HEAD)
    for title in columns:
        words = title in ("Figure", "Worst beam")
        table.add_column(
            "" if title == "Verdict" else title, justify="left" if words else "right", no_wrap=not words
        )
    for cells in zip(*columns.values(), strict=True):
        table.add_row(*(_MARKS.get(cell, printable(cell)) for cell in cells))
    return table
