"""tilebeam report"""

from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from tilebeam._cli.common import MISSED, ForceOption, JsonOption, RunArgument, print_json, printable, say


class Format(Enum):
    png = "png"
    svg = "svg"
    pdf = "pdf"


FormatOption = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="The plots' file format.")
]


def command(
    run: RunArgument,
    plot_format: FormatOption = Format.png,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="The folder to write; by default the run's own."),
    ] = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a run's report.html and plots again, from its design.nc alone."""
    from tilebeam._output.filenames import PLOT_FILES, REPORT_FILE
    from tilebeam._output.folder import refuse_folder
    from tilebeam._output.report.page import write_report
    from tilebeam._output.summary import misses
    from tilebeam._studies.finished import load

    result = load(run)._result
    source = run / "design.nc" if run.is_dir() else run
    folder = output or source.parent
    # Beside its own design.nc a page is derived from it; anywhere else, it may belong to another design.
    is_own = (folder / "design.nc").resolve() == source.resolve()
    refuse_folder(folder, force=force or is_own, names=(REPORT_FILE, *PLOT_FILES))
    page, *plots = write_report(result, folder, plot_format.value)
    for stale in () if is_own else {folder / name for name in PLOT_FILES}.difference(plots):
        stale.unlink(missing_ok=True)
    missed = misses(result)
    if as_json:
        print_json({"passed": not missed, "report": str(page), "plots": list(map(str, plots))})
    else:
        print(printable(f"Wrote {page}, and beside it {', '.join(plot.name for plot in plots)}"))
    if missed:
        say(f"missed: {', '.join(missed)}")
    raise typer.Exit(MISSED if missed else 0)
