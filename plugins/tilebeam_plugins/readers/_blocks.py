"""A table's runs of rows, each with its titles and with what the text above it states."""

import re
from dataclasses import dataclass, replace

from tilebeam.farfield import PatternFile
from tilebeam.plugin import FloatArray, warn
from tilebeam_plugins.readers._titles import Title, read_title, split_cells, split_titles, stated_component
from tilebeam_plugins.readers._traces import header_above, require_whole

ANGLES = {
    ("theta", "phi"): "theta-phi",
    ("elevation", "phi"): "theta-phi",
    ("u", "v"): "uv",
    ("az", "el"): "az-el",
}
_NAME_THEM = (
    "name them, as in --option columns=theta,phi,db1,phase1,db2,phase2 or under [element.reader], with their "
    "units and basis"
)
_HEADER_LINES = 1000


@dataclass(frozen=True)
class Block:
    """`columns` belong to `titles`, which leave out the skipped ones. `label` is a stated polarization."""

    titles: list[Title]
    columns: FloatArray
    header: list[str]
    line: int
    label: str
    has_own_titles: bool


def read_blocks(file: PatternFile, roles: list[str], labels: list[str]) -> list[Block]:
    """Every block, by its titles or else by `roles`. A polarization is its index in `labels`, which grows."""
    start, found = 0, []
    file.cursor = _start(file, roles)
    header_above(file, file.cursor)
    titles = [_named(role) for role in roles]
    has_nulls = "-inf" in "\n".join(file.lines).lower()
    while True:
        while (line := file.peek()) is not None and not _is_data(file, line, titles):
            file.cursor += 1
        if line is None:
            break
        header = file.lines[start : file.cursor]
        own, at = _titles_in(header, len(line.split()))
        # pandas and R number their rows in a first column that has no title.
        if own and re.match(r'("")?[,;\t]', header[at]) and len(split_cells(line)) == len(own) + 1:
            own = [Title("", "skip"), *own]
        nsi = re.search(r"([px])-pol data starts", "\n".join(header).lower())
        header = header[:at] + header[at + 1 :] if own else header
        label = {"p": "1", "x": "2"}[nsi[1]] if nsi else stated_component(header)
        if roles and len(own) == len(roles):
            titles = [_with_unit(title, stated) for title, stated in zip(titles, own, strict=True)]
        elif own and not roles:
            titles = _checked(file, own, label, start + at + 1)
        elif not titles:
            raise file.error(
                f"this is a table, but its format and columns are not known; {_NAME_THEM}", file.cursor + 1
            )
        kept = [each for each in titles if each.role != "skip"]
        first = file.cursor + 1
        if has_nulls or len(kept) < len(titles) or any(each.role == "polarization" for each in kept):
            keep_numbers(file, titles, labels)
        found.append(Block(kept, file.rows(len(kept)).T, header, first, label, bool(own) and not roles))
        start = file.cursor
    if not found:
        raise file.error("no rows of numbers follow its titles; export the file again", 0)
    if len(found) == 1:
        found[0].header.extend(file.lines[start:])
    return found


def has_titles(file: PatternFile) -> bool:
    """Whether one of the first lines is titles that are all known."""
    titles, _ = _titles_in([line for line in file.head.split("\n", 20)[:20] if not file.is_row(line)], 0)
    return bool(titles) and all(each.role for each in titles)


def _start(file: PatternFile, roles: list[str]) -> int:
    """The index of the line of titles, or else of the first line that has a row's cells."""
    texts = (each for each in enumerate(file.lines[:_HEADER_LINES]) if not file.resembles_row(each[1]))
    titled = next((at for at, line in texts if _titles_in([line], len(roles))[0]), None)
    if not roles:
        return titled or 0
    titles = [_named(role) for role in roles]
    for at, line in enumerate(file.lines):
        count = len(_cells(line, len(roles)))
        fits = file.holds(line, len(roles)) or count == len(roles) or (count > 2 and roles[-1] == "skip")
        if fits and _is_data(file, line, titles):
            return at if titled is None else titled
    raise file.error(f"no row has the {len(roles)} columns that `columns` names; check it", 0)


def _is_data(file: PatternFile, line: str, titles: list[Title]) -> bool:
    if file.resembles_row(line):
        return True
    cells = _cells(line, len(titles))
    return len(cells) == len(titles) > 2 and sum(file.holds(cell, 1) for cell in cells) > 1


def _cells(line: str, count: int) -> list[str]:
    return (
        line.split() if len(line.split()) == count and ";" not in line else split_cells(line, keep_empty=True)
    )


def _named(role: str) -> Title:
    """The title that one of the `columns` stands for."""
    if role.startswith("total"):
        return Title(role, role.removeprefix("total_"), "gain", "total")
    return Title(role, role[:-1], "field", role[-1]) if role[-1] in "12" else Title(role, role)


def _with_unit(title: Title, stated: Title) -> Title:
    """A named column keeps the unit of angle or of frequency that its title states."""
    units = ("hz", "khz", "mhz", "ghz", "thz") if title.role == "frequency" else ("deg", "rad")
    is_kept = stated.unit in units and (title.role == "phase" or not title.is_trace)
    return replace(title, unit=stated.unit) if is_kept else title


def _titles_in(header: list[str], count: int) -> tuple[list[Title], int]:
    """The last line of titles among some lines, with any line of units below it, and its index."""
    for at in reversed(range(len(header))):
        texts = split_titles(header[at], count) if len(header[at]) > 4 else []
        titles = [read_title(text) for text in texts] if len(texts) > 1 else []
        roles = {each.role for each in titles} | {name for each in titles for name, _, _ in each.settings}
        if len(roles & {"theta", "phi", "az", "el", "u", "v"}) < 2 or all(each.settings for each in titles):
            continue
        if not any(each.role in ("theta", "phi", "az", "el", "u") for each in titles):
            continue
        for line in header[at + 1 :]:
            below = [f"[{cell.strip('[]()')}]" for cell in _cells(line.lstrip("#%! "), len(texts))]
            joined = [read_title(" ".join(each)) for each in zip(texts, below, strict=False)]
            if (
                len(below) == len(texts)
                and re.search("[a-z°]", line.lower())
                and all(each.role for each in joined)
            ):
                titles = joined
        # Beside theta, an azimuth is phi; beside phi, an elevation is measured from the horizon.
        other = {"az": "phi"} if "theta" in roles else {"el": "elevation"} if "phi" in roles else {}
        return [replace(each, role=other.get(each.role, each.role)) for each in titles], at
    return [], 0


def _checked(file: PatternFile, titles: list[Title], label: str, line: int) -> list[Title]:
    """Titles that leave no doubt. Those that name no component take that of their row or their block."""
    roles = [each.role for each in titles]
    # Several phases that name no component each belong to the magnitude before them.
    bare = [at for at, each in enumerate(titles) if each.role == "phase" and not each.component]
    if len(bare) > 1 and all(at and roles[at - 1] in ("mag", "db", "power") for at in bare):
        titles = [
            replace(each, component=titles[at - 1].component) if at in bare else each
            for at, each in enumerate(titles)
        ]
    if ("polarization" in roles or label) and not any(each.component and each.is_trace for each in titles):
        titles = [
            replace(read_title(each.text + " cross"), text=each.text, component="1")
            if each.is_trace or not each.role
            else each
            for each in titles
        ]
    row, file.cursor = file.cursor, line
    variables = [each.role for each in titles if not each.is_trace and each.role != "skip"]
    for title in titles:
        if not title.role or variables.count(title.role) > 1 or title.role in ("alpha", "epsilon"):
            raise file.error(
                f"this is a table, but '{title.text[:80]}' does not tell what its column holds; {_NAME_THEM}"
            )
        if title.is_trace and title.unknown:
            warn(
                f"{file.path.name}, line {line}: '{title.unknown[0]}' in '{title.text[:80]}' is not known, and is "
                "passed over; if it means one polarization or another unit, say so with the option `columns`"
            )
    components = {each.component for each in titles if each.is_trace}
    if components & {"x", "y", "z"} and not ({"x", "y", "z"} <= components or components - {"x", "y", "z"}):
        raise file.error(
            f"its x and y may be Cartesian components without z, or Ludwig-3 ones; add z, or {_NAME_THEM}"
        )
    require_whole(file, titles, "export it too")
    file.cursor = row
    return titles


def keep_numbers(file: PatternFile, titles: list[Title], labels: list[str]) -> None:
    """Drop the skipped cells from each row of a block, and turn its polarization and -inf dB into numbers."""
    used = [at for at, title in enumerate(titles) if title.role != "skip"]
    at = next((at for at in used if titles[at].role == "polarization"), None)
    for number in range(file.cursor, len(file.lines)):
        if not (line := file.lines[number]).strip(' \t;,"'):
            continue
        cells = _cells(line, len(titles))
        if not (len(cells) == len(titles) and file.is_row(cells[used[0]])) and not _is_data(
            file, line, titles
        ):
            return
        has_more = any(cells[len(titles) :]) and titles[-1].role != "skip"
        if len(cells) <= used[-1] or has_more or not all(cells[each] for each in used):
            raise file.error(
                f"expected a row of {len(titles)} cells, but found '{line.strip()[:80]}'; export the file again",
                number + 1,
            )
        if at is not None:
            label = label_of(cells[at].rstrip(","))
            if label not in labels and len(labels) == 2:
                raise file.error(
                    f"'{label}' is a third polarization, after {' and '.join(labels)}", number + 1
                )
            labels += [label] * (label not in labels)
            cells[at] = str(labels.index(label))
        for each in used:
            if titles[each].role == "db" and cells[each].lower() in ("-inf", "-infinity"):
                cells[each] = "-999"
        file.lines[number] = " ".join(cells[each].rstrip(",").replace(",", ".") for each in used)


def label_of(cell: str | float) -> str:
    """A polarization's label, in a form that compares."""
    try:
        return f"{float(str(cell).replace(',', '.')):g}"
    except ValueError:
        return str(cell).casefold()
