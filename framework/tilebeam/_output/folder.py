"""A run's folder: choosing it, and filling it."""

import itertools
import re
from collections.abc import Iterable
from pathlib import Path

from tilebeam._base.claims import claim, claim_new, holding_claims
from tilebeam._base.errors import InputError
from tilebeam._base.files import refuse_overwrite, write_text
from tilebeam._output.designfile import write_design
from tilebeam._output.filenames import INTERACTIVE_FILE, PLOT_FILES, REPORT_FILE
from tilebeam._output.result import Result
from tilebeam._output.tables import write_elements, write_layout, write_reflection, write_scan

RESULT_FILES = (
    "design.nc",
    "layout.csv",
    "elements.csv",
    "reflection.csv",
    "scan.csv",
    REPORT_FILE,
    INTERACTIVE_FILE,
    *PLOT_FILES,
)
SAVED_RUNS, SUPERSEDED = "saved-runs", "superseded.txt"


def folder_name(text: str) -> str:
    return re.sub(r"[^\w.-]+", "-", text).strip("-.")[:60] or "design"


def fresh_folder(parent: Path, name: str) -> Path:
    """Claim a folder that does not exist yet, named after a user's text."""
    stem = folder_name(name)
    return next(filter(claim_new, (parent / (f"{stem}-{n}" if n > 1 else stem) for n in itertools.count(1))))


def refuse_folder(folder: Path, *, force: bool, names: Iterable[str] = RESULT_FILES) -> None:
    """Claim a folder, or stop, before any long work, if a result cannot go into it."""
    claim(folder)
    for path in (folder / name for name in names):
        refuse_overwrite(path, force)
        if path.is_dir():
            raise InputError(
                f"{path} is a folder, where a file has to go; move it, or choose another with -o"
            )


def supersede_saved_runs(folder: Path) -> None:
    """Note that the result in a folder does not come from its saved runs, so that no resume replaces it unasked."""
    if (folder / SAVED_RUNS).is_dir():
        write_text(
            folder / SAVED_RUNS / SUPERSEDED, "The result beside this folder is not that of these runs.\n"
        )


@holding_claims()
def write_folder(result: Result, folder: Path, *, force: bool, is_of_saved_runs: bool = False) -> None:
    """design.nc comes first, since all else can be made from it."""
    from tilebeam._output.report.page import write_report

    refuse_folder(folder, force=force)
    if not is_of_saved_runs:
        supersede_saved_runs(folder)
    write_design(result, folder / "design.nc")
    # No file of an earlier result may stay beside this one.
    for name in RESULT_FILES[1:]:
        (folder / name).unlink(missing_ok=True)
    write_layout(result, folder / "layout.csv")
    write_elements(result, folder / "elements.csv")
    write_reflection(result, folder / "reflection.csv")
    write_scan(result, folder / "scan.csv")
    write_report(result, folder)
