"""A file that is being read: its lines, its numbers, and errors that name the place."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tilebeam._base.arrays import FloatArray
from tilebeam._base.errors import InputError
from tilebeam._base.netcdf import open_dataset
from tilebeam._base.text import decode, read_bytes, read_text

_HEAD_BYTES = 1 << 17
# Rows are parsed in chunks, so that one odd line slows only its own chunk.
_CHUNK_LINES = 8192
# Deflate packs at most about a thousand to one.
_GREATEST_RATIO = 1100
_LARGEST = 1e100
_BLANK = ' \t;,"\xa0\x00\x0c'
_ROW = re.compile(r'[\s"]*[-+−]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD]?[-+]?\d{1,3})?(?:[\s,;"]|$)')
_SPOILT_ROW = re.compile(
    r"[-+−]?(?:\.?\d|nan\b|inf(?:inity)?\b)|\S+(?:[\s,;]+[-+]?\d[-+\d.e]*){2,}\s*$", re.I
)
_CELL = re.compile(
    r"[-+−]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:[ed]?[-+]?\d{1,3})?|nan\S*|inf(?:inity)?|1[.,]#\w+)"
    r"|#[a-z][\w/]*[!?]|#?n/a|na|null|none",
    re.I,
)
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD](?=[-+]?\d)|(?=[-+]\d{3}$))")
_EXPONENT = re.compile(r"[eE]([-+]\d+)$")


class PatternFile:
    """A far-field file, with a cursor over its lines.

    Any encoding and line end is accepted. Numbers may be separated by blanks, commas or semicolons, may be
    quoted, and may have decimal commas. `cursor` is the index of the next line, and so also the number of
    the line that was read last. A reader may move it.

    `path` is the file, and `signature` its first bytes.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.cursor = 0
        self.signature = read_bytes(path, _HEAD_BYTES)
        """The first bytes of the file."""

    @cached_property
    def head(self) -> str:
        """The first part of the text, in lower case."""
        text = decode(self.signature).lower()
        whole, _, last = text.rpartition("\n")
        # A row that is cut would mislead, but the start of a very long line is all that there is to go by.
        return whole if len(self.signature) == _HEAD_BYTES and len(last) < 4000 else text

    @cached_property
    def lines(self) -> list[str]:
        """Every line of the text. A reader may replace them with cleaned ones."""
        return self.text().split("\n")

    def text(self) -> str:
        """The whole text, with Unix line ends."""
        return read_text(self.path)

    @contextmanager
    def dataset(self) -> Iterator[Any]:
        """Open the file with netCDF4, which reads HDF5 too. Damage of any kind becomes an `InputError`."""
        try:
            with open_dataset(self.path) as dataset:
                if 4 * _values_in(dataset) > _GREATEST_RATIO * self.path.stat().st_size:
                    raise self.error("it promises more values than it can hold; export it again")
                yield dataset
        except InputError:
            raise
        except (OSError, RuntimeError, LookupError, AttributeError, ValueError, TypeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise self.error(f"it is damaged or cut short ({reason}); copy or export it again") from None

    def error(self, message: str, line: int | None = None) -> InputError:
        """An error at `line`, or else at the line that was read last."""
        line = self.cursor if line is None else line
        return InputError(f"{self.path}, line {line}: {message}" if line else f"{self.path}: {message}")

    @staticmethod
    def is_row(line: str) -> bool:
        """Whether a line starts with a number."""
        return bool(_ROW.match(line[:200]))

    @staticmethod
    def resembles_row(line: str) -> bool:
        """Whether a line is mostly numbers, or what stands for a bad one, and so is no title."""
        line = line[:300].replace('"', "").strip()
        marks = "[;\t]" if re.search("[;\t]", line) else "," if re.search(r", |^\S*,\S*(,|$)", line) else ""
        cells = [cell.strip() for cell in re.split(marks or r"\s", line) if cell.strip()]
        numbers = [bool(_CELL.fullmatch(cell)) for cell in cells]
        if cells and all(numbers):
            return True
        if sum(numbers) < 2 or re.match(r"#\s|[%!]|//", line):
            return False
        if not numbers[0]:
            return all(numbers[1:]) and (bool(marks) or len(cells) > 3)
        return 2 * sum(numbers) > len(cells) or bool(marks and numbers[1])

    def holds(self, line: str, count: int) -> bool:
        """Whether a line is `count` numbers and nothing else."""
        try:
            self.parse(line, "", count)
        except InputError:
            return False
        return True

    def peek(self) -> str | None:
        """Pass blank lines and give the next one without consuming it, or None at the end."""
        while self.cursor < len(self.lines):
            if self.lines[self.cursor].strip(_BLANK):
                return self.lines[self.cursor].strip()
            self.cursor += 1
        return None

    def skip_titles(self) -> None:
        """Pass any lines of text before the next row of numbers, be it a spoilt one."""
        while (line := self.peek()) is not None and not (self.is_row(line) or self.resembles_row(line)):
            self.cursor += 1

    def line(self, what: str) -> str:
        """The next line that is not blank. `what` names it in an error."""
        line = self.peek()
        if line is None:
            raise self._cut_short(f"before {what}")
        self.cursor += 1
        return line

    def numbers(self, what: str, count: int) -> list[float]:
        """The next line, which must hold `count` numbers."""
        return self.parse(self.line(what), what, count)

    def parse(self, text: str, what: str, count: int) -> list[float]:
        """The `count` finite numbers in `text`, which is part of the line that was read last."""
        cells = _separate(text, _has_decimal_commas(text, count)).split()
        if len(cells) != count:
            raise self.error(
                f"expected {what} ({count} number{'s' * (count != 1)}), but found '{text.strip()[:80]}'; "
                "export the file again"
            )
        return [self._number(cell, what) for cell in cells]

    def count(self, value: float, what: str) -> int:
        """A count from a header, which must be whole, positive and no more than the file's lines."""
        if value < 1 or value != int(value):
            raise self.error(f"{what} is {value:g}, but must be a whole number above 0; export it again")
        if value > len(self.lines):
            raise self.error(
                f"{what} is {value:.0f}, more than the file's {len(self.lines)} lines can hold; "
                "it is cut short or its header is wrong, so export it again"
            )
        return int(value)

    def rows(self, columns: int, count: int | None = None) -> FloatArray:
        """The next `count` rows of numbers; or, with no count, all of them up to the next line of text."""
        header, found = self.cursor, 0
        parts: list[FloatArray] = []
        while count is None or found < count:
            size = _CHUNK_LINES if count is None else min(_CHUNK_LINES, count - found)
            if self.peek() is None:
                break
            chunk = self.lines[self.cursor : self.cursor + size]
            part = _parse_chunk(chunk, columns)
            if part is None:
                part, ended = self._rows_up_to_text(chunk, columns)
            else:
                self.cursor, ended = self.cursor + len(chunk), False
            parts.append(part)
            found += len(part)
            if ended:
                break
        if count is not None and found < count:
            promise = f"after {found} of the {count} rows that line {header} promises"
            if self.peek() is None:
                raise self._cut_short(promise)
            raise self.error(f"found '{self.line('')[:60]}' {promise}; export the file again")
        if not found:
            raise self.error("no rows of numbers follow; export the file again", header)
        if self.cursor == len(self.lines) and found > 3:
            self._refuse_cut_number(min(found, 9))
        return np.concatenate(parts)

    def expect_end(self) -> None:
        """Refuse further rows of numbers, which mean that the header was wrong."""
        while (line := self.peek()) is not None:
            self.cursor += 1
            if self.is_row(line) or self.resembles_row(line):
                raise self.error("there are more rows than the header promises; export the file again")

    def _rows_up_to_text(self, chunk: list[str], columns: int) -> tuple[FloatArray, bool]:
        size = next((i for i, line in enumerate(chunk) if _is_text(line)), len(chunk))
        rows = _parse_chunk(chunk[:size], columns)
        if rows is None:
            found = []
            for line in chunk[:size]:
                self.cursor += 1
                if line.strip(_BLANK):
                    found.append(self.parse(line, "a row", columns))
            return np.array(found).reshape(-1, columns), size < len(chunk)
        self.cursor += size
        return rows, size < len(chunk)

    def _number(self, cell: str, what: str) -> float:
        try:
            value = float(_FORTRAN_EXPONENT.sub("e", cell))
        except ValueError:
            raise self.error(f"'{cell[:40]}' in {what} is not a number; export the file again") from None
        if not abs(value) < _LARGEST:
            raise self.error(f"'{cell[:40]}' in {what} is not a finite number; solve and export again")
        return value

    def _cut_short(self, where: str) -> InputError:
        last = len(self.lines) - (not self.lines[-1])
        return self.error(f"the file ends {where}; it is cut short, so copy or export it again", last)

    def _refuse_cut_number(self, rows: int) -> None:
        """A file that stops inside its last exponent would otherwise read as a far larger number."""
        *others, last = (_EXPONENT.search(line.rstrip()) for line in self.lines[-rows:])
        if all(others) and self.lines[-1][-1:].strip(_BLANK):
            width = min(len(match[1]) for match in others if match)
            if (last is None or len(last[1]) < width) and not re.search(r"[\s,;]0$", self.lines[-1]):
                raise self._cut_short("inside a number")


def _values_in(group: Any) -> float:
    own = sum(np.prod(variable.shape, dtype=float) for variable in group.variables.values())
    return own + sum(_values_in(child) for child in group.groups.values())


def _is_text(line: str) -> bool:
    """Whether a line ends a table. A row with a spoilt first cell does not, so that it draws an error."""
    start = line.lstrip(_BLANK)[:200]
    return bool(start) and not _SPOILT_ROW.match(start) and not PatternFile.resembles_row(start)


def _has_decimal_commas(line: str, columns: int) -> bool:
    if ";" in line:
        return True
    cells = line.replace('","', " ").replace('"', " ").split()
    return len(cells) == columns and not any(cell.endswith(",") or cell.startswith(",") for cell in cells)


def _separate(text: str, decimal_commas: bool) -> str:
    text = text.replace('","', " ").replace(",", "." if decimal_commas else " ")
    return text.replace(";", " ").replace('"', " ").replace("−", "-").replace("\xa0", " ")


def _parse_chunk(chunk: list[str], columns: int) -> FloatArray | None:
    """The rows of a chunk that holds nothing but good rows and blank lines, and else None."""
    first = next((line for line in chunk if line.strip(_BLANK)), None)
    if first is None:
        return np.empty((0, columns))
    plain_csv = first.count(",") == columns - 1 > 0 and not _has_decimal_commas(first, columns)
    delimiter = "," if plain_csv and '"' not in first else None
    if delimiter is None and any(mark in first for mark in ',;"'):
        chunk = _separate("\n".join(chunk), _has_decimal_commas(first, columns)).split("\n")
    try:
        rows = np.loadtxt(chunk, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return rows if rows.shape[1] == columns and np.abs(rows).max() < _LARGEST else None
