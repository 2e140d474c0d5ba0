"""Telling a misspelling from another word. `min_db` is two letters from `max_db`, and means the opposite."""

import re
from collections.abc import Iterable

_UNITS = {"db", "dbi", "deg", "hz", "s", "m", "percent", "wavelengths"}
# Words that mean something of their own, so that nobody who writes one has mistyped another.
_WORDS = {
    *("min", "max", "low", "high", "az", "el", "dx", "dy", "rx", "tx", "re", "im", "co", "lhcp", "rhcp"),
    *("dbi", "dbm", "dbw", "dbc", "dbd", "dbic", "khz", "mhz", "ghz", "thz", "rad", "deg", "mil", "mag"),
    *("mm", "cm", "um", "nm", "km", "ms", "us", "ns", "mv", "uv", "kv"),
    *("weight", "height", "speed", "mode", "line", "cone", "asymmetry", "psi", "chi"),
}
_MOST_SLIPS = 2


def misspelling_of(found: str, choices: Iterable[str]) -> str | None:
    """The one choice that `found` is a slip for. If two are as near, it is neither."""
    slips = {choice: _slips(_words(found), _words(choice)) for choice in choices}
    fewest = min((count for count in slips.values() if count is not None), default=None)
    nearest = [choice for choice, count in slips.items() if count == fewest]
    return nearest[0] if fewest is not None and len(nearest) == 1 else None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text[:300].casefold())


def _slips(found: list[str], meant: list[str]) -> int | None:
    """Words may run together or change places, and a unit may be left off. Each word keeps its meaning."""
    if not found or not meant:
        return None
    if "".join(found) == "".join(meant):
        return 0
    if sorted(found) == sorted(meant):
        return 1
    lacks_unit = len(found) == len(meant) - 1 and meant[-1] in _UNITS
    if len(found) != len(meant) - lacks_unit:
        return None
    total = int(lacks_unit)
    for word, right in zip(found, meant, strict=False):
        if (count := _slips_in_word(word, right, is_alone=len(meant) == 1)) is None:
            return None
        total += count
    return total if total <= _MOST_SLIPS else None


def _slips_in_word(word: str, right: str, *, is_alone: bool) -> int | None:
    if word == right:
        return 0
    numbers = zip(re.findall(r"\d+", word), re.findall(r"\d+", right), strict=False)
    shorter = min(len(word), len(right))
    if word in _WORDS or shorter == 1 or any(ours != theirs for ours, theirs in numbers):
        return None
    if re.sub("ys?$", "ies", word) == right or word == re.sub("y$", "ies", right):
        return 1
    count = _distance(word, right)
    if count == 1 and len(word) == len(right) and sorted(word) != sorted(right):
        # One wrong letter makes another word of a short one, above all at its start: seed and feed, ka and ku.
        return 1 if shorter >= (3 + is_alone if word[0] == right[0] else 7) else None
    is_long = shorter >= 8 and word[0] == right[0]
    return count if count <= 1 + is_long else None


def _distance(one: str, other: str) -> int:
    """How many letters are added, dropped, changed, or swapped with a neighbour."""
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one, start=1):
        row = [i]
        for j, theirs in enumerate(other, start=1):
            row.append(min(row[-1] + 1, rows[-1][j] + 1, rows[-1][j - 1] + (letter != theirs)))
            if i > 1 and j > 1 and (letter, theirs) == (other[j - 2], one[i - 2]):
                row[-1] = min(row[-1], rows[-2][j - 2] + 1)
        rows.append(row)
    return rows[-1][-1]
