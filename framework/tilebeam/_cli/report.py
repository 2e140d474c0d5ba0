"""tilebeam report"""

from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from tilebeam._base.errors import InputError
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
    interactive: Annotated[
        bool,
        typer.Option("--interactive", help="Write interactive.html instead: plots to turn and point at."),
    ] = False,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a run's report.html and plots again, from its design.nc alone."""
    from tilebeam._output.filenames import INTERACTIVE_FILE, PLOT_FILES, REPORT_FILE
    from tilebeam._output.folder import refuse_folder
    from tilebeam._output.report.interactive import write_interactive
    from tilebeam._output.report.page import write_report
    from tilebeam._output.summary import misses
    from tilebeam._studies.finished import load

    if interactive and plot_format is not Format.png:
        raise InputError("--interactive writes no plot files, so --format has no use; leave one of them out")
    result = load(run)._result
    source = run / "design.nc" if run.is_dir() else run
    folder = output or source.parent
    # Beside its own design.nc a page is derived from it; anywhere else, it may belong to another design.
    is_own = (folder / "design.nc").resolve() == source.resolve()
    names = (INTERACTIVE_FILE,) if interactive else (REPORT_FILE, *PLOT_FILES)
    refuse_folder(folder, force=force or is_own, names=names)
    page, *plots = (
        [write_interactive(result, folder)]
        if interactive
        else write_report(result, folder, plot_format.value)
    )
    for stale in () if is_own else {folder / name for name in names}.difference([page, *plots]):
        stale.unlink(missing_ok=True)
    missed = misses(result)
    if as_json:
        print_json({"passed": not missed, "report": str(page), "plots": list(map(str, plots))})
    else:
        beside = f", and beside it {', '.join(plot.name for plot in plots)}" if plots else ""
        print(printable(f"Wrote {page}{beside}"))
    if missed:
        say(f"missed: {', '.join(missed)}")
    raise typer.Exit(MISSED if missed else 0)
