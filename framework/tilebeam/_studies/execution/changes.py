"""Whether saved runs serve today's inputs. A newer tilebeam is no change of input, and nor is what it adds."""

import re
from contextlib import suppress

from packaging.version import InvalidVersion, Version

from tilebeam._studies.execution import format_one
from tilebeam._studies.execution.fingerprint import (
    DIGEST,
    ELEMENT_DATA,
    POSITIONS,
    SORTED_POSITIONS,
    VERSION,
    WEIGHTING,
    Default,
    Facts,
)

# A newer tilebeam may build these otherwise from the same input.
_OF_THE_VERSION = (VERSION, POSITIONS, SORTED_POSITIONS, WEIGHTING, ELEMENT_DATA)


def first_change(before: Facts, now: Facts) -> str | None:
    """Words for the first input that differs, if any does."""
    excused: tuple[str, ...] = _OF_THE_VERSION if _is_older(before, now) else ()
    if format_one.wrote(before):
        before, is_readable = format_one.restated(before, now), format_one.can_read(before, now)
        excused = tuple(key for key in excused if key != POSITIONS or is_readable)
    for key in now | before:
        if key in excused or before.get(key) == now.get(key):
            continue
        if _is_left_alone(key, before) and _is_left_alone(key, now):
            continue
        old, new = (facts.get(key, "not set") for facts in (before, now))
        if DIGEST in old + new or len(old + new) > 120:
            return f"{key} has changed"
        return f"{key} was {old} and is now {new}"
    return None


def _is_older(before: Facts, now: Facts) -> bool:
    with suppress(InvalidVersion, KeyError):
        return format_one.wrote(before) or Version(before[VERSION]) < Version(now[VERSION])
    return False


def _is_left_alone(key: str, facts: Facts) -> bool:
    """Whether the spec does not set a key. One more beam or mask is a change, even with all its defaults."""
    if key in facts:
        return isinstance(facts[key], Default)
    item = re.match(r".*\.\d+\.", key)
    return not item or any(other.startswith(item[0]) for other in facts)
