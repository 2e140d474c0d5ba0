"""tilebeam compare"""

from pathlib import Path
from typing import Annotated

import typer

from tilebeam._cli.common import (
    MISSED,
    ForceOption,
    JsonOption,
    OutputOption,
    console,
    print_json,
    printable,
    say,
)
from tilebeam._cli.report import Format, FormatOption

_TITLE_WIDTH, _RUN_WIDTH = 24, 16


def command(
    runs: Annotated[
        list[Path], typer.Argument(metavar="RUN_DIR...", help="Runs' folders, or their design.nc.")
    ],
    output: OutputOption = None,
    plot_format: FormatOption = Format.png,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Put several runs in one table, and overlay their cuts."""
    from tilebeam._output.folder import fresh_folder, refuse_folder
    from tilebeam._studies.compare import COMPARISON_FILES, compare, table_for_people

    folder = output or fresh_folder(Path("runs"), "comparison")
    refuse_folder(folder, force=force, names=COMPARISON_FILES)
    comparison = compare(runs)
    comparison.save(folder, force=force, plot_format=plot_format.value)
    results = comparison._runs
    failed = [label for label, result in results.items() if not result.verdict.passed]
    if as_json:
        print_json(comparison.to_dict() | {"output": str(folder)})
    else:
        _print_table(list(results), table_for_people(results))
        print(printable(f"Wrote {folder}"))
    if failed:
        say(f"a requirement is missed by: {', '.join(failed)}")
    raise typer.Exit(MISSED if failed else 0)


def _print_table(labels: list[str], lines: dict[str, list[str]]) -> None:
    """A column for each run. Those that the terminal has no room for go on below, so no number is cut."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    out = console()
    at_once = max((out.width - _TITLE_WIDTH) // _RUN_WIDTH, 1)
    for start in range(0, len(labels), at_once):
        table = Table(box=box.SIMPLE_HEAD)
        table.add_column(overflow="fold")
        for label in labels[start : start + at_once]:
            table.add_column(Text(printable(label)), justify="right", overflow="fold", max_width=40)
        for title, cells in lines.items():
            shown = cells[start : start + at_once]
            if set(shown) == {"n/a"}:
                continue
            marked = (Text(printable(c), "bold red" if c.endswith(("✗", "missed")) else "") for c in shown)
            table.add_row(Text(printable(title)), *marked)
        out.print(table)
