"""What GRASP's cut and grid files share: their components, their scale and their frequencies."""

import re
from typing import Any

import numpy as np

from tilebeam.farfield import PatternFile
from tilebeam.plugin import ComplexArray, InputError
from tilebeam_plugins.readers._units import HERTZ

_BASES = {1: "theta-phi", 2: "circular", 3: "ludwig3"}
_AXES, _TOTAL = 4, 9
_NUMBER = r"(\d{1,20}(?:[.,]\d{0,20})?(?:e[-+]?\d{1,3})?)"
# A number that is part of a name or of a range, as in horn_12GHz or 8-12 GHz, is no pattern's frequency.
_FREQUENCY = re.compile(rf"(?<![\w.-]){_NUMBER}\s*[\[(]?([kmgt]?hz)\b")
_UNIT_FIRST = re.compile(rf"freq\w*\s*[\[(]([kmgt]?hz)[\])]\s*[:=]?\s*{_NUMBER}")


def frequencies_in(text: str) -> list[float]:
    """The frequencies that a line of text gives with their units, in hertz."""
    text = text[:2000].lower()
    found = _FREQUENCY.findall(text) or [each[::-1] for each in _UNIT_FIRST.findall(text)]
    return [hertz for number, unit in found if (hertz := float(number.replace(",", ".")) * HERTZ[unit])]


def check_components(file: PatternFile, icomp: float, ncomp: float) -> None:
    """Refuse the kinds of component from which no field can be had."""
    if ncomp not in (2, 3):
        raise file.error(f"NCOMP is {ncomp:g}, but must be 2 or 3; export the file again")
    if abs(icomp) not in (*_BASES, _AXES, _TOTAL):
        raise file.error(
            f"ICOMP {icomp:g} holds ratios, not the field; export the polarisation as theta_phi, circular or "
            "linear"
        )


def far_components(field: ComplexArray, icomp: float, title: str) -> tuple[ComplexArray, dict[str, Any]]:
    """The two components of (sets, NCOMP, ...) values, and what `from_grid` needs to know of them."""
    if field.shape[1] == 3 and np.abs(field[:, 2]).max() > 1e-6 * np.abs(field).max():
        raise InputError("it has a third field component, so it is a near field; export the far field")
    field = field[:, :2] * np.reshape([1, abs(icomp) != _TOTAL], (2, 1, 1))
    named = re.search(r"(?:normali[sz]ed|scaled) to (reali[sz]ed gain|directivity|gain)", title.lower())
    return field, {
        "basis": _BASES.get(int(icomp), "theta-phi"),
        # A negative ICOMP has its polarisation in another frame, which the file does not give.
        "has_phase": icomp in _BASES,
        "normalization": named[1].replace("sed", "zed").replace(" ", "-") if named else "over-isotropic",
    }
