"""The file that HFSS loads in Edit Sources."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from tilebeam._arrays import IntArray
from tilebeam._errors import InputError, suggest
from tilebeam._export.source import Source, wrapped_deg
from tilebeam._output.tables import write_csv

DEFAULT_SOURCE_NAMES = "Port{n}:1"

# str.format would let a pattern reach into objects, so fields are filled in here.
_FIELD = re.compile(r"\{(\w*)(?::0(\d)d?)?\}")


def source_names(source: Source) -> list[str]:
    """A name for each element of the aperture, row by row from the lowest y."""
    pattern = source.source_names
    row, column = np.nonzero(source.tiling.aperture.mask)
    numbers = {"n": np.arange(len(row)), "row": row, "column": column}
    fields: dict[str, IntArray] = {name: values + 1 for name, values in numbers.items()} | {
        f"{k}0": v for k, v in numbers.items()
    }
    fields["tile"] = source.tiling.labels[row, column]

    def fault(what: str) -> InputError:
        return InputError(f"--source-names {pattern!r}: {what}")

    for match in _FIELD.finditer(pattern):
        if match[1] not in fields:
            raise fault(f"{match[0]} is not a field; {suggest(match[1], fields)}")
    if set(_FIELD.sub("", pattern)) & set("{}"):
        raise fault("a brace belongs to no field; write fields as {n}, or as {n:03} for leading zeros")
    # The guard of a CSV file would change such a name, and HFSS would then not know it.
    if re.search(r'^[-=+@ ]|[;"]|  | $', pattern) or not pattern.isprintable():
        raise fault("a name cannot start with = + - or @, or hold a semicolon, a quote or stray spaces")

    def name(element: int) -> str:
        return _FIELD.sub(lambda field: str(fields[field[1]][element]).zfill(int(field[2] or 0)), pattern)

    names = list(map(name, range(len(row))))
    repeated, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise fault(
            f"{count} elements would be named {repeated!r}; use {{n}}, or {{row}} and {{column}} apart"
        )
    return names


def write_sources(source: Source, path: Path) -> list[str]:
    names, weights = source_names(source), source.pattern.weights[source.tiling.aperture.mask]
    settings = zip(names, np.abs(weights) ** 2, wrapped_deg(np.angle(weights)), strict=True)
    rows = [(name, f"{watts:.10g}W", f"{phase:.10g}deg") for name, watts, phase in settings]
    write_csv(path, [("Source", "Magnitude", "Phase"), *rows])
    return [
        f"{path.name} names its sources {names[0]} to {names[-1]}, along x and then y from the lowest corner; "
        "match your model with --source-names."
    ]
