"""The index of an HFSS per-element export, in its three forms."""

import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice, product, takewhile
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from tilebeam.farfield import FarField, PatternFile
from tilebeam.plugin import InputError
from tilebeam_plugins.readers._units import HERTZ

_POWERS = ("incident", "accepted", "radiated")
_TITLES = re.compile(r"^\W{0,9}source name\W+file name\W+x\W+y\W+z", re.M)
_MOST_NEIGHBOURS = 50
_MOST_FOLDERS = 2000
_FOLDERS_ABOVE = 3


@dataclass(frozen=True)
class Entry:
    """One source. `watts` maps a kind of power, then a frequency in hertz, to its value."""

    name: str
    file_name: str
    position_m: list[float]
    line: int
    watts: dict[str, dict[float, float]] = field(default_factory=dict)

    def describe(self, pattern: FarField) -> FarField:
        """The pattern with this source's name, place and powers."""
        stated = pattern.frequencies_hz
        listed = {frequency for each in self.watts.values() for frequency in each}
        if not stated and len(listed) == 1 and pattern.field.shape[1] == 1:
            stated = tuple(listed)
        powers: dict[str, Any] = {}
        notes = []
        for kind, by_frequency in self.watts.items():
            found = [
                next((watts for each, watts in by_frequency.items() if abs(each / wanted - 1) < 1e-4), 0.0)
                for wanted in stated
            ]
            if found and min(found) > 0:
                powers[f"{kind}_w"] = np.array([found])
            elif any(by_frequency.values()):
                notes.append(f"The index lacks the {kind} power at a pattern's frequency, so it is not used.")
        powers["assumptions"] = (*pattern.assumptions, *notes)
        position_m = np.array([self.position_m])
        return replace(pattern, ports=(self.name,), frequencies_hz=stated, positions_m=position_m, **powers)


def index_kind(file: PatternFile) -> str | None:
    """Which form of index a file is, if any."""
    start = file.head.lstrip()[:1]
    if start == "<" and re.search(r"<elementpatterns|<!doctype metadata|<metadata", file.head):
        return "xml"
    if start == "{" and '"element_pattern"' in file.head:
        return "json"
    return "txt" if _TITLES.search(file.head[:2000]) else None


def read_index(file: PatternFile) -> tuple[list[Entry], str | None]:
    """The sources, and the name of the Touchstone file if there is one."""
    entries, touchstone = {"xml": _xml, "json": _json}.get(index_kind(file) or "", _txt)(file)
    if not entries:
        raise file.error("the index lists no source; export the element patterns again")
    return entries, touchstone


def find_below(index: Path, names: list[str]) -> dict[str, Path]:
    """The files that an index names, in its folder or at any depth below it, and in any letter case.

    Of several with one name, the best is that whose folders fit the name's, and then the nearest.
    """
    found: dict[str, list[Path]] = {PureWindowsPath(name).name.casefold(): [] for name in names}
    folders = [index.parent]
    for folder in islice(folders, _MOST_FOLDERS):
        with suppress(OSError), os.scandir(folder) as entries:
            for each in entries:
                # A link is followed only beside the index, so that none leads round in a circle.
                if each.is_dir(follow_symlinks=folder == index.parent):
                    folders.append(folder / each.name)
                elif each.name.casefold() in found and each.is_file():
                    found[each.name.casefold()].append(folder / each.name)
    paths = {}
    for name in names:
        wanted = PureWindowsPath(name.casefold())
        ranked = sorted((_misfit(each, wanted), each) for each in found[wanted.name])
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
            raise InputError(
                f"both {ranked[0][1].parent} and {ranked[1][1].parent} hold {name}; move the index beside its "
                "files"
            )
        if ranked:
            paths[name] = ranked[0][1]
    return paths


def _misfit(path: Path, wanted: PureWindowsPath) -> tuple[int, int]:
    pairs = zip(path.absolute().parts[::-1], wanted.parts[::-1], strict=False)
    shared = len(list(takewhile(lambda pair: pair[0].casefold() == pair[1], pairs)))
    return -shared, len(path.parts)


def entry_beside(pattern: Path) -> tuple[Path, Entry] | None:
    """The nearest index that lists a pattern, in its folder or above, and its entry. Those with powers go first."""
    pattern = pattern.parent.resolve() / pattern.name
    for folder, suffix in product(pattern.parents[: 1 + _FOLDERS_ABOVE], ("*.xml", "*.json", "*.txt")):
        for path in sorted(islice(folder.glob(suffix), _MOST_NEIGHBOURS)):
            with suppress(InputError, OSError):
                if not (path.is_file() and index_kind(file := PatternFile(path))):
                    continue
                for entry in read_index(file)[0]:
                    name = entry.file_name
                    is_named = PureWindowsPath(name).name.casefold() == pattern.name.casefold()
                    if is_named and (
                        folder == pattern.parent or find_below(path, [name]).get(name) == pattern
                    ):
                        return path, entry
    return None


def _txt(file: PatternFile) -> tuple[list[Entry], None]:
    while not _TITLES.match(file.line("its line of titles").lower()):
        pass
    entries = []
    while file.peek() is not None:
        cells = file.line("").replace(";", " ").replace('"', " ").split()
        if len(cells) < 5:
            raise file.error("expected a source's name, its file, and X, Y and Z; export the index again")
        position_m = file.parse(" ".join(cells[-3:]), "X, Y and Z", 3)
        entries.append(Entry(" ".join(cells[:-4]), _ffd(cells[-4]), position_m, file.cursor))
    return entries, None


def _xml(file: PatternFile) -> tuple[list[Entry], str | None]:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        # The text is decoded already, whatever its declaration says.
        root = ElementTree.fromstring(re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", file.text()), forbid_dtd=True)
    except DefusedXmlException:
        _go_to(file, "<!doctype")
        raise file.error(
            "it declares XML entities, which HFSS never writes; export the index again"
        ) from None
    except ElementTree.ParseError as error:
        raise file.error(
            f"the XML is broken or cut short ({error}); export it again", error.position[0]
        ) from None
    for node in root.iter():
        node.tag, node.attrib = node.tag.lower(), {key.lower(): value for key, value in node.items()}
    entries = []
    for source in root.iter("source"):
        name, file_name = source.get("name", ""), source.findtext("filename", "").strip()
        _go_to(file, file_name or name)
        watts: dict[str, dict[float, float]] = {}
        for power in source.iter("power"):
            for kind in _POWERS:
                if text := power.findtext(f"{kind}power", "").strip():
                    watts.setdefault(kind, {})[_hertz(file, power.get("freq", ""))] = file.parse(
                        text, "a power", 1
                    )[0]
        position_m = file.parse(source.findtext("referencelocation", ""), "a ReferenceLocation", 3)
        entries.append(Entry(name, _ffd(file_name), position_m, file.cursor, watts))
    return entries, root.findtext(".//touchstoneinfo/filename", "").strip() or None


def _json(file: PatternFile) -> tuple[list[Entry], str | None]:
    try:
        whole = json.loads(file.text(), object_hook=lambda each: {_key(k): v for k, v in each.items()})
    except (ValueError, RecursionError) as error:
        reason, line = getattr(error, "msg", "too deep"), getattr(error, "lineno", 1)
        raise file.error(f"the JSON is broken or cut short ({reason}); export it again", line) from None
    entries = []
    try:
        for name, source in whole["element_pattern"].items():
            _go_to(file, source["file_name"])
            watts = {
                kind: {
                    _hertz(file, each): file.parse(str(value), "a power", 1)[0]
                    for each, value in powers.items()
                    if value
                }
                for kind in _POWERS
                if isinstance(powers := source.get(f"{kind}_power"), dict)
            }
            position_m = file.parse(" ".join(map(str, source["location"])), "a location", 3)
            entries.append(Entry(name, _ffd(source["file_name"]), position_m, file.cursor, watts))
        return entries, (whole.get("touchstone_file") or "").strip() or None
    except (KeyError, TypeError, AttributeError):
        raise file.error("each source needs a file_name and a location; export the index again") from None


def _key(key: str) -> str:
    """Keywords are read in any letter case, and the names of sources are kept."""
    return (
        key.lower()
        if re.fullmatch(r"element_pattern|file_name|location|\w+_(power|file)", key, re.I)
        else key
    )


def _go_to(file: PatternFile, text: str) -> None:
    """Move to the next line that holds `text`, so that errors name it."""
    start = max(file.cursor - 1, 0)
    lines = enumerate(islice(file.lines, start, None), start + 1)
    file.cursor = next((number for number, line in lines if text.lower() in line.lower()), file.cursor or 1)


def _hertz(file: PatternFile, text: str) -> float:
    number = text.lower().strip().rstrip("kmgthz")
    return file.parse(number, "a frequency", 1)[0] * HERTZ.get(text.lower().strip()[len(number) :], 1.0)


def _ffd(name: str) -> str:
    return name if name.lower().endswith(".ffd") else f"{name}.ffd"
