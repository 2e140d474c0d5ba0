"""Ansys HFSS .ffd: two lines of angles, then rE in volts, with phi varying fastest."""

import re
from dataclasses import replace
from typing import ClassVar

import numpy as np

from tilebeam.farfield import FarField, PatternFile, PatternReader
from tilebeam.plugin import hookimpl
from tilebeam_plugins.readers._hfss_index import entry_beside
from tilebeam_plugins.readers._units import HERTZ

_KEYWORD = re.compile(r"[\"\s]*freq[a-z]*[\s:=;,\"]*(.*?)[\s;,\"]*(hz|khz|mhz|ghz)?[\s;,\"]*$", re.IGNORECASE)


class HfssFfd(PatternReader):
    """Ansys HFSS far-field data (.ffd), at one or several frequencies."""

    name: ClassVar[str] = "hfss-ffd"

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        lines = [line for line in file.head[:4000].split("\n") if line.strip(' \t;,"')]
        start = next((i for i, line in enumerate(lines[:6]) if file.is_row(line)), len(lines))
        axes, rest = lines[start : start + 2], lines[start + 2 : start + 3]
        return (
            len(axes) == 2
            and all(file.holds(line, 3) for line in axes)
            and not any(file.holds(line, 3) for line in rest)
        )

    def read(self, file: PatternFile) -> FarField:
        pattern = read_ffd(file)
        # The file states no power, but the index that was exported with it may.
        if (listed := entry_beside(file.path)) is None:
            return pattern
        index, entry = listed
        note = (f"The port's powers are those that {index.name} states.",) * bool(entry.watts)
        return entry.describe(replace(pattern, assumptions=note))


def read_ffd(file: PatternFile) -> FarField:
    """The pattern in a .ffd file, which states neither its drive nor its place."""
    file.skip_titles()
    theta_deg, phi_deg = _axis(file, "theta"), _axis(file, "phi")
    frequencies, blocks = [], []
    has_frequencies = bool(_KEYWORD.match((file.peek() or "")[:200]))
    count = 1
    if has_frequencies and not re.match(r'"?frequency\b', file.peek() or "", re.IGNORECASE):
        count = file.count(_keyword(file, "the number of frequencies"), "the number of frequencies")
    for number in range(1, count + 1):
        if has_frequencies:
            frequencies.append(_keyword(file, f"frequency {number} of {count}"))
        blocks.append(file.rows(4, len(theta_deg) * len(phi_deg)).view(complex))
    file.expect_end()
    field = np.stack(blocks).reshape(count, len(theta_deg), len(phi_deg), 2).transpose(0, 3, 1, 2)
    del blocks
    return FarField.from_grid(
        theta_deg, phi_deg, field, frequencies_hz=frequencies, normalization="volts", phase_reference="port"
    )


def _axis(file: PatternFile, name: str) -> np.ndarray:
    start, stop, count = file.numbers(f"the start, stop and count of {name}", 3)
    if start == stop and count > 1:
        raise file.error(f"{name} has {count:g} points but no span; export the file again")
    return np.linspace(start, stop, file.count(count, f"the count of {name}"))


def _keyword(file: PatternFile, what: str) -> float:
    line = file.line(what)
    match = _KEYWORD.match(line[:200])
    if not match:
        raise file.error(
            f"expected {what}, but found '{line[:60]}'; the header does not fit, so export it again"
        )
    return file.parse(match[1], what, 1)[0] * HERTZ[(match[2] or "hz").lower()]


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [HfssFfd]
