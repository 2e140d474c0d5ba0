"""Reading a CSV file that holds one number for each cell of the lattice."""

import csv
import math
import re
from itertools import zip_longest
from pathlib import Path

import numpy as np

from tilebeam._base.arrays import FloatArray
from tilebeam._base.errors import InputError
from tilebeam._base.text import read_text

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
# What a spreadsheet writes for a formula that fails, or a column that is too narrow. It is no comment.
_FAILED_CELL = re.compile(r'\s*"?(#(N/?[AVD]\b|[^\W\d][\w/]*[!?])|###+"?[,;\t|]\W*\d)')
# Typeset and full-width characters, as the plain ones.
_PLAIN = {0xA0: " ", 0x3000: " ", 0x2212: "-"} | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}


def read_grid(path: Path, *, skips_text: bool = False) -> tuple[FloatArray, list[int]]:
    """The numbers, of shape (rows, columns), and the line of each row.

    Commas, semicolons, tabs, bars or spaces may part the values. Titles above the numbers, comments, blank rows,
    and blank columns at either side are passed over. With `skips_text`, a column that has no number at all is NaN.
    """
    lines = {
        number: line.translate(_PLAIN)
        for number, line in enumerate(read_text(path).split("\n"), start=1)
        if line.strip(' \t,;|"\u00a0') and not _is_remark(line)
    }
    # The last line is the likeliest to be numbers rather than a title.
    last = re.sub('"[^"]*"', "", next(reversed(lines.values()), ""))
    delimiter = next((mark for mark in ";\t|," if mark in last), None)
    rows = {number: _split(line, delimiter, path, number) for number, line in lines.items()}
    # Words that spaces part may be as many as the values by chance.
    full = len(_filled(rows[max(rows)])) if delimiter else None
    while rows and _is_title(rows[first := next(iter(rows))], full):
        del rows[first]
    if not rows:
        raise InputError(f"{path} holds no numbers; give a line for each row, with a value for each column")
    left = min(_filled(fields)[0] for fields in rows.values())
    rows = {number: fields[left : _filled(fields)[-1] + 1] for number, fields in rows.items()}
    columns = enumerate(zip_longest(*rows.values(), fillvalue="") if skips_text else ())
    texts = {at for at, cells in columns if not any(map(_NUMBER.fullmatch, cells))}
    for fields in rows.values():
        # A remark at the right may be left out.
        while len(fields) in texts:
            fields.append("")
    widths = [len(fields) for fields in rows.values()]
    width = max(widths, key=widths.count)
    for number, fields in rows.items():
        if len(fields) != width:
            raise InputError(
                f"{path}, line {number}: the rows are ragged, with {len(fields)} values here and {width} "
                "elsewhere; give every row a value for each column"
            )
    values = [
        [math.nan if c in texts else _number(text, path, n, c + 1) for c, text in enumerate(row)]
        for n, row in rows.items()
    ]
    return np.array(values), list(rows)


def _is_remark(line: str) -> bool:
    return line.lstrip().startswith(("#", "```")) and not _FAILED_CELL.match(line)


def _split(line: str, delimiter: str | None, path: Path, number: int) -> list[str]:
    if delimiter is None:
        return [field.strip('"') for field in line.split()]
    try:
        return [
            field.strip() for field in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: this is not CSV ({error}); save the file as CSV") from None


def _filled(fields: list[str]) -> list[int]:
    return [index for index, field in enumerate(fields) if field] or [0]


def _is_title(fields: list[str], full: int | None) -> bool:
    """A spoilt first row must be reported, and not skipped.

    So a row is data if half of it is numbers; or if it is `full`, and has a number or one word throughout.
    """
    numbers = sum(bool(_NUMBER.fullmatch(field) or _FAILED_CELL.match(field)) for field in fields)
    if len(_filled(fields)) == full and (numbers or (full > 1 and len(set(filter(None, fields))) == 1)):
        return False
    return 2 * numbers < len(_filled(fields))


def _number(text: str, path: Path, line: int, column: int) -> float:
    value = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
    if not math.isfinite(value):
        found = f"{text[:40]!r} is not a number" if text else "it is empty"
        raise InputError(f"{path}, line {line}, value {column}: {found}; write a number, or 0 for no element")
    return value
