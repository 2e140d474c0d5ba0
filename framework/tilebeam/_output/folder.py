"""A run's folder: choosing it, and filling it."""

import itertools
import os
import re
from collections.abc import Iterable
from pathlib import Path

from tilebeam._errors import InputError
from tilebeam._files import refuse_overwrite
from tilebeam._output.designfile import write_design
from tilebeam._output.plots import PLOT_FILES
from tilebeam._output.report import REPORT_FILE
from tilebeam._output.tables import write_elements, write_layout, write_reflection
from tilebeam._result import Result

RESULT_FILES = ("design.nc", "layout.csv", "elements.csv", "reflection.csv", REPORT_FILE, *PLOT_FILES)


def fresh_folder(parent: Path, name: str) -> Path:
    """A folder that does not exist yet, named after a user's text."""
    stem = re.sub(r"[^\w.-]+", "-", name).strip("-.")[:60] or "design"
    candidates = (parent / (f"{stem}-{n}" if n > 1 else stem) for n in itertools.count(1))
    return next(folder for folder in candidates if not os.path.lexists(folder))


def refuse_folder(folder: Path, *, force: bool, names: Iterable[str] = RESULT_FILES) -> None:
    """Stop, before any long work, if a result cannot go into this folder."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.lexists(each))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(
            f"{folder}: cannot write there, since {nearest} is no writable folder; choose another with -o"
        )
    for path in (folder / name for name in names):
        refuse_overwrite(path, force)
        if path.is_dir():
            raise InputError(
                f"{path} is a folder, where a file has to go; move it, or choose another with -o"
            )


def write_folder(result: Result, folder: Path, *, force: bool) -> None:
    """design.nc comes first, since all else can be made from it."""
    from tilebeam._output.report.page import write_report

    refuse_folder(folder, force=force)
    write_design(result, folder / "design.nc")
    # No file of an earlier result may stay beside this one.
    for name in RESULT_FILES[1:]:
        (folder / name).unlink(missing_ok=True)
    write_layout(result, folder / "layout.csv")
    write_elements(result, folder / "elements.csv")
    write_reflection(result, folder / "reflection.csv")
    write_report(result, folder)
