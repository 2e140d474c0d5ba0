"""From a spec's bytes to its values, with the true cause of whatever stops that."""

import re
import tomllib
from pathlib import Path
from typing import Any

from tilebeam._base.errors import InputError, warn
from tilebeam._base.text import decode, guessed_code_page, read_bytes

_SAVE_AS_UTF8 = "the file is in an old code page, so its letters are misread; save it as UTF-8"
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|#.*""")
# The slips of a word processor, where they cannot be half of a misread letter.
_TYPESET = re.compile(r"""[^"'\x80-\uffff]*(=\s*\[?\s*[“”‘’„]|[−–—][\d\s.]|\u00a0)|.*"[ -~]*”\s*$""")


def read_values(path: Path) -> dict[str, Any]:
    data = read_bytes(path)
    is_doubtful = guessed_code_page(data) == "cp1252"
    # A spec that was copied from a page may still have its fences. Blank lines keep the others' numbers.
    text = re.sub(r"\A(\s*)```\w*(\n.*\n)```\s*\Z", r"\1\2", decode(data), flags=re.DOTALL)
    values = parse_values(text, str(path), is_doubtful=is_doubtful)
    # Western words seldom have three accented letters in a row, and those of other scripts nearly always do.
    if is_doubtful and (garbled := re.search(r"[^\x00-\x7f]{3,}", str(values))):
        warn(f"{path} has the text {garbled[0][:20]!r}: {_SAVE_AS_UTF8}")
    return values


def parse_values(text: str, source: str, *, is_doubtful: bool = False) -> dict[str, Any]:
    """`is_doubtful` says that the text's encoding is only a guess."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: {_explain(text, str(error), is_doubtful)}") from None


def _explain(text: str, complaint: str, is_doubtful: bool) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)| \(at end of document\)", complaint)
    lines = text.split("\n")
    # An error at the end is in the last line, unless a bracket or a long string above it is still open.
    if not place or not (place[1] or (is_doubtful and not lines[-1].isascii())):
        return f"this is not valid TOML ({complaint}); compare it with an example from `tilebeam init`"
    number = int(place[1] or len(lines))
    line = lines[number - 1].strip(" \t")
    fix = _fix(line, is_doubtful)
    return f"line {number} is not valid TOML ({complaint[: place.start()]}): {line[:80]!r}; {fix}"


def _fix(line: str, is_doubtful: bool) -> str:
    # Any character is in order within a string or a comment.
    bare = _STRING_OR_COMMENT.sub(lambda found: "" if found[0][0] == "#" else '""', line)
    has_letters = not bare.isascii() or re.search(r"[^\x00-\x7f]\\", line)
    if is_doubtful and has_letters and not _TYPESET.match(line):
        return _SAVE_AS_UTF8
    fixes = (
        (bare, r"[“”‘’„]", 'use straight quotes (")'),
        (bare, r"[\u00a0\u200b\u202f\u3000\ufeff]", "retype its spaces, one of which is a special character"),
        (bare, r'^[^"]*[−–—－]\s*[\d.]', "use a plain minus sign (-)"),
        (bare, r'^[^"]*[！-～]', "retype its full-width characters as plain ones"),
        (bare, r"=\s*[-+]?\d+,\d", "write decimals with a point"),
        (line, r'=\s*"[^"]*\\', "use / in paths, or put the path in single quotes"),
        (bare, r'^[^"]*(""[^"]*)*"[^"]*$', 'close the text with a double quote (")'),
        (
            bare,
            r"=\s*[-+]?\d[\d.]*\s*[^\d\s.]|=\s*[^\W\d]",
            "put text, or a number with its unit, in double quotes",
        ),
        (bare, r"^[^=\[]*$", "start a title or a comment with #"),
    )
    found = (fix for part, pattern, fix in fixes if re.search(pattern, part))
    return next(found, "write one key = value on each line")
