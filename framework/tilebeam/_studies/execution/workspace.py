"""The folder of a command that can be resumed."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tilebeam._base.claims import claim
from tilebeam._base.errors import InputError, warn
from tilebeam._element.importing.reading import natural_key
from tilebeam._output.folder import SAVED_RUNS, folder_name, fresh_folder, refuse_folder
from tilebeam._studies.execution.fingerprint import Facts
from tilebeam._studies.execution.journal import Journal

_PARENT = Path("runs")


@dataclass(frozen=True)
class Workspace:
    """`is_resumed` says that the folder has this same search's work, and so its result may be replaced."""

    folder: Path
    journal: Journal
    runs: int
    is_resumed: bool


def choose_workspace(
    output: Path | None,
    name: str,
    facts: Facts,
    result_files: Sequence[str],
    *,
    runs: int | None,
    resume: bool,
    force: bool,
) -> Workspace:
    """Stop, before any long work, if something would be lost. Without `runs`, a resume keeps the earlier number."""
    folder = output or (resume and _earlier_folder(name, facts)) or fresh_folder(_PARENT, name)
    claim(folder)
    journal = Journal(folder / SAVED_RUNS, facts)
    if resume and journal.exists:
        journal.refuse_changes()
        refuse_folder(folder, force=force or not journal.is_superseded, names=result_files)
        earlier = journal.earlier_runs or 1
        if runs and runs < earlier and not force and (folder / result_files[0]).exists():
            raise InputError(
                f"{folder} has the result of --runs {earlier}, which that of {runs} would replace; "
                "leave out --runs, or pass --force"
            )
        return Workspace(folder, journal, runs or earlier, is_resumed=True)
    if journal.exists and not journal.is_finished and not force:
        raise InputError(
            f"{folder} holds unfinished work; pass --resume to go on with it, or --force to start afresh"
        )
    refuse_folder(folder, force=force, names=result_files)
    if journal.has_runs and not force:
        raise InputError(
            f"{folder} holds the saved runs of an earlier search; choose another folder, pass --resume to go on "
            "with that search, or --force to discard its runs"
        )
    if resume:
        warn(f"there is nothing to resume in {folder}, so the search starts from the beginning")
    journal.clear()
    return Workspace(folder, journal, runs or 1, is_resumed=False)


def _earlier_folder(name: str, facts: Facts) -> Path | None:
    """Of the default folders for this name, the latest; but the same inputs come first, and then unfinished work."""
    stem = folder_name(name)
    numbered = (
        each for each in _PARENT.glob(f"{glob.escape(stem)}-*") if each.name[len(stem) + 1 :].isdecimal()
    )
    journals = (Journal(folder / SAVED_RUNS, facts) for folder in (_PARENT / stem, *numbered))
    latest = max(
        (journal for journal in journals if journal.exists),
        key=lambda each: (each.matches, not each.is_finished, natural_key(each.folder.parent.name)),
        default=None,
    )
    return latest.folder.parent if latest else None
