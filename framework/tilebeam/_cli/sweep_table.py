"""Showing a sweep to people."""

from pathlib import Path

from rich import box
from rich.table import Table
from rich.text import Text

from tilebeam._cli.common import console, printable
from tilebeam._studies.sweep.point import SweepPoint, point_folder
from tilebeam._studies.sweep.result import PLOT, TABLE, Sweep
from tilebeam._studies.sweep.values import written


def print_sweep(sweep: Sweep, folder: Path) -> None:
    out, designed = console(), sum(point.reason is None for point in sweep.points)
    head = f"{sweep.name}: {designed} of {len(sweep.points)} points designed, {len(sweep.front)} on the front (*)"
    out.print(Text(printable(head), "bold"))
    # Many points share a reason, which is too long for a column.
    reasons = dict.fromkeys(point.reason for point in sweep.points if point.reason)
    notes = {reason: number for number, reason in enumerate(reasons, start=1)}
    out.print(_table(sweep, notes))
    for reason, number in notes.items():
        out.print(printable(f"[{number}] {reason}"))
    if any(point.interrupted for point in sweep.points):
        out.print("Note: The sweep was interrupted; --resume goes on with it.")
    if best := sweep.best:
        place = folder / point_folder(best.number)
        verdict = f"Fewest tiles that meet every requirement: {best.tiles}, in {place}"
        out.print(Text(printable(verdict), "bold green"), soft_wrap=True)
    else:
        out.print(Text("No point meets every requirement.", "bold red"))
    count = sum(point.design is not None for point in sweep.points)
    files = f"{TABLE}, {PLOT} and {count} design{'s' * (count != 1)}"
    out.print(printable(f"Wrote {folder}: {files}"), soft_wrap=True)


def _table(sweep: Sweep, notes: dict[str, int]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("Point", justify="right", no_wrap=True)
    endings = [key.rpartition(".")[2] for key in sweep.keys]
    for key, ending in zip(sweep.keys, endings, strict=True):
        table.add_column(
            Text(printable(ending if endings.count(ending) == 1 else key)), justify="right", overflow="fold"
        )
    for title in ("Tiles", "SLL, dB", "D, dBi"):
        table.add_column(title, justify="right", no_wrap=True)
    table.add_column("Result", overflow="fold")
    for point in sweep.points:
        values = (Text(printable(written(value))) for value in point.values.values())
        levels = (
            "none" if each is None else f"{each:z.2f}" for each in (point.sll_db, point.directivity_dbi)
        )
        figures = ("", "", "") if point.reason else (str(point.tiles), *levels)
        table.add_row("* " * point.on_front + str(point.number), *values, *figures, _outcome(point, notes))
    return table


def _outcome(point: SweepPoint, notes: dict[str, int]) -> Text:
    if point.reason:
        return Text(f"no design [{notes[point.reason]}]", "dim")
    outcome = Text("met", "green") if point.passed else Text(f"MISSED {', '.join(point.missed)}", "red")
    return outcome + " (cut short)" * point.cut_short
