"""The text of `--vary KEY=VALUES`. It is data, and never runs as code."""

import json
import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from tilebeam._base.errors import InputError

MAX_POINTS = 10_000

_NUMBER = r"([-+]?(?:\d{1,18}(?:\.\d{1,18})?|\.\d{1,18})(?:[eE][-+]?\d{1,2})?)\s*([A-Za-zµ]*)"
_RANGE = re.compile(rf"{_NUMBER}\s*(?::|\.\.)\s*{_NUMBER}(?:\s*(?::|\.\.)\s*{_NUMBER})?")
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|.""", re.DOTALL)
_EXAMPLE = "as in tiles.large=2,3,4 or requirements.max_tiles=100:150:10"


def parse_vary(options: Iterable[str]) -> dict[str, list[Any]]:
    """The values for each key."""
    vary: dict[str, list[Any]] = {}
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        try:
            if not key or not text:
                raise InputError(f"write KEY=VALUES, {_EXAMPLE}")
            if key.casefold() in map(str.casefold, vary):
                raise InputError(f"{key} is varied twice; put all its values in one list")
            vary[key] = [value for item in _items(text.replace("−", "-")) for value in _values(item)]
        except InputError as error:
            raise InputError(f"--vary {option[:80]}: {error}") from None
    return vary


def written(value: Any) -> str:
    """A value as `--vary` takes it."""
    is_bare = isinstance(value, str) and re.fullmatch(r"\w[\w ./-]*\w", value) and ".." not in value
    return value if is_bare and _literal(value) == value else _toml(value)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        keys = (key if re.fullmatch(r"[A-Za-z_]+", key) else json.dumps(key) for key in value)
        return "{" + ", ".join(f"{k} = {_toml(v)}" for k, v in zip(keys, value.values(), strict=True)) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def _items(text: str) -> list[str]:
    """Split at the commas that are outside quotes and brackets."""
    items, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and not depth:
            items.append("")
        else:
            items[-1] += token
    if not all(item.strip() for item in items):
        raise InputError("a value is empty; remove the spare comma")
    return [item.strip() for item in items]


def _values(item: str) -> list[Any]:
    if match := _RANGE.fullmatch(item):
        return _range(match)
    if re.fullmatch(r"[-+\d.:\s]*(?::|\.\.)[-+\d.:\s]*", item):
        raise InputError(f"{item} is not a range; write FIRST:LAST or FIRST:LAST:STEP, as in 100:150:10")
    value = _literal(item)
    if value is item and item.startswith(("[", "{", '"', "'")):
        raise InputError(f"{item[:80]} is not a TOML value; check its brackets and quotes")
    return [value]


def _literal(item: str) -> Any:
    """What the item would be in a spec. Anything else is text, which needs no quotes here."""
    if re.fullmatch(r"[-+]?\d{1,18}", item):
        return int(item)
    if re.fullmatch(r"[-+]?(\d{1,18}\.|\.\d{1,18})", item):
        return float(item)
    if item.casefold() in ("true", "false"):
        return item.casefold() == "true"
    try:
        # In an array, a comment or a second line cannot pass unnoticed.
        (value,) = tomllib.loads(f"value = [{item}]")["value"]
        json.dumps(value, allow_nan=False)
    except (ValueError, TypeError, RecursionError):
        return item
    return value


def _range(match: re.Match[str]) -> list[Any]:
    """Decimal arithmetic, so that 0.5:0.7:0.1 ends at exactly 0.7."""
    numbers = [text for text in match.groups()[::2] if text]
    units = {unit for unit in match.groups()[1::2] if unit}
    is_whole = all(re.fullmatch(r"[-+]?\d+", text) for text in numbers)
    first, last, *given = map(Decimal, numbers)
    if len(units) > 1:
        raise InputError(f"{match[0]} mixes units; use one")
    if not given and not is_whole:
        raise InputError(f"{match[0]} needs a step; write FIRST:LAST:STEP, as in 0.5:0.7:0.05")
    step = abs(given[0]) if given else Decimal(1)
    if not step or (first != last and step > abs(last - first)):
        raise InputError(f"the step of {match[0]} never reaches a second value; write FIRST:LAST:STEP")
    count = math.floor(abs(last - first) / step) + 1
    if count > MAX_POINTS:
        raise InputError(f"{match[0]} has {count:,} values, past the limit of {MAX_POINTS:,}; widen the step")
    values = [first + index * step.copy_sign(last - first) for index in range(count)]
    if units:
        return [f"{value.normalize():f} {min(units)}" for value in values]
    return [int(value) if is_whole else float(value) for value in values]
