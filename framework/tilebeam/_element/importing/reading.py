"""Finding an element's files, choosing their reader, and joining them."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from tilebeam._base.errors import InputError, suggest, warn
from tilebeam._base.options import validate
from tilebeam._element.data import agreement
from tilebeam._element.data.representation import FarField, has_one_polarization
from tilebeam._element.importing import plausibility
from tilebeam._element.importing.joining import join
from tilebeam._element.importing.pattern_file import PatternFile
from tilebeam._element.importing.reader import PatternReader
from tilebeam._element.importing.touchstone import with_touchstone
from tilebeam._plugins.registry import current_registry

Source = str | os.PathLike[str]


def bundled_elements() -> dict[str, Path]:
    """The elements that ship with tilebeam, by name."""
    folder = Path(str(resources.files("tilebeam_patterns")))
    return {path.stem: path for path in sorted(folder.glob("[!.]*.nc"))}


def is_file(path: Source) -> bool:
    """Unlike `Path.is_file`, this is simply false for a name that the system refuses."""
    return os.path.isfile(path)


def natural_key(name: str) -> list[Any]:
    """A sort key by which port 10 comes after port 2."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d{1,18})", name.casefold()))]


def find_files(source: Source) -> list[Path]:
    """The files that a path, a name with `*` or `?` in it, or a bundled element's name stands for."""
    path = Path(source)
    if is_file(path):
        return [path]
    bundled = bundled_elements()
    if str(source) in bundled:
        return [bundled[str(source)]]
    if os.path.isdir(path):
        raise InputError(
            f"{path} is a folder; name a file or an index in it, or several as in '{path / '*.ffs'}'"
        )
    try:
        beside = [each.name for each in path.parent.iterdir() if each.is_file()]
    except (OSError, ValueError):
        beside = []
    if matches := matching(path.name, beside) if "*" in path.name or "?" in path.name else []:
        return [path.with_name(name) for name in sorted(matches, key=natural_key)]
    hint = suggest(path.name, [*beside, *bundled])
    raise InputError(f"{path}: there is no such file; {hint if hint.startswith('did') else 'check the path'}")


def matching(pattern: str, names: Sequence[str]) -> list[str]:
    """The names that fit a pattern with `*` and `?`. Brackets are literal, as solvers put them in names."""
    return [name for name in names if fnmatchcase(name.casefold(), pattern.casefold().replace("[", "[[]"))]


def find_reader(file: PatternFile, format: str | None = None) -> type[PatternReader]:
    """The reader with the name `format`, or else the one that recognizes the file."""
    readers = current_registry().classes("pattern-reader")
    if format is not None:
        if format not in readers:
            raise InputError(f"'{format}' is not a far-field format; {suggest(format, readers)}")
        return readers[format]
    if not file.head.strip():
        raise InputError(f"{file.path} is empty; export it again")
    for is_fallback in (False, True):
        found = [
            name for name, each in readers.items() if each.is_fallback == is_fallback and _asks(each, file)
        ]
        if len(found) > 1:
            raise InputError(f"{file.path} may be {' or '.join(found)}; say which with `format` or --format")
        if found:
            return readers[found[0]]
    if re.search(r"\.(s\d+p|ts)$", file.path.name, re.IGNORECASE):
        raise InputError(
            f"{file.path} is a Touchstone file, which holds coupling but no pattern; "
            "give it as element.touchstone or --touchstone, beside the patterns"
        )
    raise InputError(
        f"{file.path}, line 1: this is no far-field format that tilebeam knows "
        f"({', '.join(sorted(readers))}); export one of those, or describe its columns to the 'table' reader"
    )


def _asks(reader: type[PatternReader], file: PatternFile) -> bool:
    try:
        return reader.recognizes(file)
    except Exception as error:
        # One broken plugin must not stop every other format.
        warn(f"the {reader.name} reader failed on {file.path} ({error!r}), and is passed over")
        return False
    finally:
        file.cursor = 0


def read_far_field(
    source: Source | Sequence[Source], *, format: str | None = None, options: Mapping[str, Any] | None = None
) -> FarField:
    """Read a pattern file, an index of a set, a bundled element, or several files as one port each.

    A list keeps its order, except that numbered names in text order, and the matches of a name with `*` in
    it, are sorted by their numbers. Files at different frequencies are joined into one band. The reader is
    chosen by content unless `format` names one, and `options` are that reader's.
    """
    return with_touchstone(read_patterns(source, format, options or {}))


def read_patterns(
    source: Source | Sequence[Source], format: str | None, options: Mapping[str, Any]
) -> FarField:
    """As `read_far_field`, with any Touchstone file that the source names left unread."""
    sources = [source] if isinstance(source, str | os.PathLike) else source
    paths = [path for each in sources for path in find_files(each)]
    if not paths:
        raise InputError("the list of element files is empty; name at least one")
    parts = [read_file(paths[at], format, options) for at in _port_order(list(map(str, paths)))]
    far_field = join(parts)
    for doubt in plausibility.power_doubts(far_field):
        warn(doubt)
    return far_field


def _port_order(names: Sequence[str]) -> list[int]:
    """Undo the sorting of numbered names as text, as by a shell, which puts port 10 before port 2."""
    is_numbered = len({re.sub(r"\d+", "0", name) for name in names}) == 1
    # Shells in most locales sort without punctuation.
    is_text_order = list(names) in (
        sorted(names),
        sorted(names, key=lambda name: name.rpartition(":")[0] or name),
        sorted(names, key=lambda name: re.sub(r"[\W_]", "", name).lower()),
    )
    given = list(range(len(names)))
    return sorted(given, key=lambda at: natural_key(names[at])) if is_numbered and is_text_order else given


def read_file(path: Path, format: str | None, options: Mapping[str, Any]) -> FarField:
    """The far field in one file."""
    file = PatternFile(path)
    kind = find_reader(file, format)
    reader = validate(kind, options, source=f"{path} ({kind.name})", table="reader")
    try:
        # What overflows is refused afterwards, as not finite.
        with np.errstate(all="ignore"), agreement.collected() as doubts:
            far_field = reader.read(file)
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise file.error(str(error)) from None
    # An imported file holds its doubts already, and its order is the user's own.
    if kind.name != "netcdf":
        far_field = _with_doubts(far_field, path, doubts)
        # A few names may be in text order by chance.
        if len(order := _port_order(far_field.ports)) > 9 and order != sorted(order):
            far_field = far_field.select(order)
    name = path.stem if path in bundled_elements().values() else path.name
    return replace(far_field, source=name, format=kind.name)


def _with_doubts(far_field: FarField, path: Path, doubts: list[str]) -> FarField:
    """Warn of a direction that disagrees with itself, and keep the doubt with the data."""
    # One polarization alone may well change with phi at a pole.
    if not has_one_polarization(far_field):
        doubts = doubts + agreement.at_the_poles(
            far_field.theta_deg, far_field.phi_deg, far_field.field, far_field.has_phase
        )
    if not doubts:
        return far_field
    warn(
        f"{path.name}: {doubts[0]}; check whether its theta is an elevation, whether a total is one polarization, "
        "and the basis and the unit of its phases "
        "(for a table, the options `columns` with elevation, `basis` and `phase_unit`)"
    )
    return replace(
        far_field, assumptions=(*far_field.assumptions, f"The data disagrees with itself: {doubts[0]}.")
    )
