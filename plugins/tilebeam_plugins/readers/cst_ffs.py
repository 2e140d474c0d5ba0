"""CST far-field source (.ffs): a labelled header with every frequency's powers, then a table for each."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import cycle
from typing import Any, ClassVar

import numpy as np

from tilebeam.farfield import FarField, PatternFile, PatternReader, grid_from_rows
from tilebeam.plugin import hookimpl, warn
from tilebeam_plugins.readers._rows import from_grids
from tilebeam_plugins.readers._units import WATTS_PER_SQUARE_VOLT

_PER_FREQUENCY = ("radiated", "accepted", "stimulated", "frequency")
_POWERS = ("radiated_w", "accepted_w", "incident_w")
_VECTORS = {"position": [0.0, 0.0, 0.0], "z": [0.0, 0.0, 1.0], "x": [1.0, 0.0, 0.0]}


class CstFfs(PatternReader):
    """CST Studio far-field source (.ffs)."""

    name: ClassVar[str] = "cst-ffs"

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        return bool(
            re.search(
                r"^\W{0,9}(cst far ?field source|phi, *theta, *re\(e_theta\).*:)", file.head[:20000], re.M
            )
        )

    def read(self, file: PatternFile) -> FarField:
        count, stated, vectors = _header(file)
        grids = []
        for number in range(1, count + 1):
            rows = _table(file, f"the table of frequency {number} of {count}")
            grids.append(
                grid_from_rows(rows[:, 1], rows[:, 0], np.ascontiguousarray(rows[:, 2:]).view(complex).T)
            )
        file.expect_end()
        assumptions = []
        if not np.allclose([vectors["z"], vectors["x"]], [_VECTORS["z"], _VECTORS["x"]], atol=1e-4):
            assumptions.append(
                "The file's axes are not the model's, and its own z axis is taken as broadside."
            )
            warn(f"{file.path.name}: {assumptions[0]}")
        pattern = from_grids(
            grids,
            frequencies_hz=stated["frequency"],
            normalization="volts",
            phase_reference="origin",
            origin_m=tuple(vectors["position"]),
            radiated_w=stated["radiated"] or None,
            accepted_w=stated["accepted"] or None,
            incident_w=stated["stimulated"] or None,
            assumptions=tuple(assumptions),
        )
        return _with_efficiencies(pattern)


def _with_efficiencies(pattern: FarField) -> FarField:
    """A radiated power of exactly 1 marks a field of any level, whose other two powers are efficiencies.

    Writers give those or their reciprocals. Only reciprocals exceed 1, so either way they are the losses.
    """
    if pattern.radiated_w is None or not np.any(is_marked := pattern.radiated_w == 1):
        return pattern
    means = [pattern.mean_power(0, each) or np.nan for each in range(is_marked.size)]
    watts = WATTS_PER_SQUARE_VOLT * np.array([means])
    stated = {name: each for name in _POWERS if (each := getattr(pattern, name)) is not None}
    # A field that does radiate 1 W keeps its powers, which are finer than the sum over its grid.
    level = np.where(np.abs(watts - 1) > 0.01, watts, 1.0)
    powers: dict[str, Any] = {
        name: np.where(is_marked, level * np.maximum(each, 1 / each), each) for name, each in stated.items()
    }
    note = (
        "The file's radiated power is 1, so its powers are taken as efficiencies, as CST takes them, and the "
        "level comes from integrating the pattern."
    )
    if np.isnan(watts).any():
        powers = dict.fromkeys(stated)
        note = "The file's powers are efficiencies, which give no gain without the whole pattern."
    elif all(np.array_equal(powers[name], each) for name, each in stated.items()):
        return pattern
    return replace(pattern, assumptions=(*pattern.assumptions, note), **powers)


def _header(file: PatternFile) -> tuple[int, dict[str, list[float]], dict[str, list[float]]]:
    """The number of frequencies, the values for each, and the frame. Other writers leave items out."""
    count, vectors = 1, dict(_VECTORS)
    stated: dict[str, list[float]] = defaultdict(list)
    label, names, unnamed = "", cycle(_PER_FREQUENCY), cycle(_VECTORS)
    while True:
        content, _, comment = file.line("its table").lower().partition("//")
        if "multipole" in content:
            raise file.error("this source holds multipoles; export it with the data type Farfield")
        if not file.is_row(content):
            if content.strip(' "') and re.match(r"\s*-?(nan|inf)\b", content):
                file.parse(content, "the header", 1)
            if comment:
                label = comment
                names = cycle([name for name in _PER_FREQUENCY if name in label] or _PER_FREQUENCY)
        elif "version" in label:
            label = ""
        elif re.search(r"#\s*freq|number of freq|frequencies", label):
            count = file.count(
                file.parse(content, "the number of frequencies", 1)[0], "the number of frequencies"
            )
            label, names = "", cycle(_PER_FREQUENCY)
        elif re.search(r"position|axis", label):
            named = re.search(r"position|[xz](?=\W?axis)", label)
            vectors[named[0] if named else next(unnamed)] = file.parse(content, "a vector", 3)
        elif "theta" in label or not file.holds(content, 1):
            file.cursor -= 1
            break
        else:
            stated[next(names)] += file.parse(content, "a power or a frequency", 1)
    if any(len(values) != count for values in stated.values()):
        raise file.error(
            f"the header does not give the powers of each of its {count} frequencies; export it again"
        )
    return count, stated, vectors


def _table(file: PatternFile, what: str) -> np.ndarray:
    count = None
    while True:
        line = file.line(what).partition("//")[0]
        if count is None and file.holds(line, 2):
            phis, thetas = (file.count(each, "a number of samples") for each in file.parse(line, "", 2))
            count = phis * thetas
            # With counts to end each table, comments among the rows say nothing.
            file.lines[file.cursor :] = [each.partition("//")[0] for each in file.lines[file.cursor :]]
        elif line.strip(' "'):
            file.cursor -= 1
            return file.rows(6, count)


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [CstFfs]
