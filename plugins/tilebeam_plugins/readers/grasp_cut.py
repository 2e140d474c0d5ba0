"""TICRA GRASP cuts (.cut): for each cut a line of text, seven parameters, and its rows."""

from typing import ClassVar

import numpy as np

from tilebeam.farfield import FarField, PatternFile, PatternReader
from tilebeam.plugin import ComplexArray, hookimpl, warn
from tilebeam_plugins.readers._grasp import check_components, far_components, frequencies_in

_PARAMETERS = "start, step, count, angle, ICOMP, ICUT and NCOMP"


class GraspCut(PatternReader):
    """TICRA GRASP spherical cuts (.cut), polar or conical."""

    name: ClassVar[str] = "grasp-cut"

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        lines = [line for line in file.head[:4000].split("\n") if line.strip(' \t;,"')][:5]
        for line, following in zip(lines, [*lines[1:], ""], strict=False):
            if file.holds(line, 7) and not file.holds(following, 7):
                *_, icomp, icut, ncomp = file.parse(line, "", 7)
                return abs(icomp) in range(1, 10) and icut in (1, 2) and ncomp in (2, 3)
        return False

    def read(self, file: PatternFile) -> FarField:
        sets: list[dict[float, ComplexArray]] = []
        layout: list[float] = []
        stated: list[tuple[float, ...]] = []
        hertz: tuple[float, ...] = ()
        title = ""
        while file.peek() is not None:
            text, (start, step, count, constant, icomp, icut, ncomp) = _heading(file)
            check_components(file, icomp, ncomp)
            if icut not in (1, 2) or (count > 1 and not step):
                raise file.error(f"ICUT {icut:g} with a step of {step:g} is no cut; export the file again")
            title, layout = title or text, layout or [start, step, count, icomp, icut, ncomp]
            if not np.allclose(layout, [start, step, count, icomp, icut, ncomp], rtol=1e-6, atol=1e-6):
                raise file.error("this cut is sampled unlike the first; export every cut alike")
            # Where the text gives no frequency, nothing marks the next but that an angle comes again.
            hertz = tuple(dict.fromkeys(frequencies_in(text))) or hertz
            at = next((n for n, each in enumerate(sets) if stated[n] == hertz and constant not in each), -1)
            if at < 0:
                sets.append({})
                stated.append(hertz)
            sets[at][constant] = file.rows(2 * int(ncomp), file.count(count, "the count")).view(complex).T
        if not sets or any(list(each) != list(sets[0]) for each in sets):
            raise file.error("its sets of cuts are not all whole, so it is cut short; export it again")
        start, step, count, icomp, icut, _ = layout
        swept, constants = start + step * np.arange(count), list(sets[0])
        field = np.array([np.stack(list(each.values()), axis=2 if icut == 1 else 1) for each in sets])
        file.cursor = 0
        field, facts = far_components(field, icomp, title)
        listed = list(dict.fromkeys(each for own in stated for each in own))
        if len(listed) == len(sets) and (set(map(len, stated)) == {1} or len(set(stated)) == 1):
            facts["frequencies_hz"] = listed
        elif listed:
            warn(
                f"{file.path.name}: the frequencies in its lines of text ({len(listed)}) do not match its sets of "
                f"cuts ({len(sets)}), and are not used; state each set's with `frequencies`"
            )
        theta_deg, phi_deg = (swept, constants) if icut == 1 else (constants, swept)
        return FarField.from_grid(theta_deg, phi_deg, field, **facts)


def _heading(file: PatternFile) -> tuple[str, list[float]]:
    """A cut's text and parameters. The text may be blank, or may itself look like parameters."""
    text = ""
    for _ in range(3):
        line = file.line("a cut's parameters")
        if file.holds(line, 7):
            number = file.cursor
            if not file.holds(file.peek() or "", 7):
                file.cursor = number
                break
        elif file.holds(line, 4) or file.holds(line, 6):
            raise file.error("there are more rows than the cut's count promises; export the file again")
        elif text and file.is_row(line):
            break
        text += line
    return text, file.parse(line, _PARAMETERS, 7)


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [GraspCut]
