"""What the formats with titled columns share: parts of components, units, and rows in any order."""

import csv
from collections.abc import Mapping
from typing import Any

import numpy as np

from tilebeam.farfield import FarField, grid_from_rows
from tilebeam.plugin import ComplexArray, FloatArray, InputError

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
VOLTS = {
    "": 1.0,
    "v": 1.0,
    "kv": 1e3,
    "mv": 1e-3,
    "uv": 1e-6,
    "µv": 1e-6,
    "nv": 1e-9,
    "pv": 1e-12,
    "fv": 1e-15,
}
SPEED_OF_LIGHT_M_S = 299_792_458.0

Parts = Mapping[str, FloatArray]
"""Some of one component's "re", "im", "mag" (an amplitude) and "phase" (in radians)."""


def split_cells(line: str) -> list[str]:
    """The cells of a line that is separated by semicolons, tabs, commas or else blanks."""
    outside_quotes = "".join(line.strip().split('"')[::2])
    delimiter = next((each for each in ";\t," if each in outside_quotes), " ")
    try:
        cells = next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells if cell.strip()]


def component(parts: Parts) -> tuple[ComplexArray, bool] | None:
    """A component's values and whether they have a phase, or None if the parts give no magnitude."""
    if "re" in parts and "im" in parts:
        return parts["re"] + 1j * parts["im"], True
    if "mag" not in parts:
        return None
    if "phase" in parts:
        return parts["mag"] * np.exp(1j * parts["phase"]), True
    return parts["mag"].astype(complex), False


def amplitude_of_power(power: FloatArray, title: str) -> FloatArray:
    """The square root of a linear power."""
    if power.min() < 0:
        raise InputError(f"'{title}' is titled as a linear power, but has negative values; mark it as dB")
    return np.sqrt(power)


def from_rows(
    first: FloatArray,
    second: FloatArray,
    values: ComplexArray,
    frequency_hz: FloatArray | None = None,
    **facts: Any,
) -> FarField:
    """A far field from (2, rows) values, with each row's angles and frequency."""
    if frequency_hz is None or not np.ptp(frequency_hz):
        stated = [] if frequency_hz is None else [frequency_hz[0]]
        return from_grids([_grid(first, second, values, facts)], frequencies_hz=stated, **facts)
    order = np.argsort(frequency_hz, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(frequency_hz[order])) + 1)
    if len({len(rows) for rows in groups}) > 1:
        raise InputError(
            "its frequencies have different numbers of rows, so it is cut short; export it again"
        )
    grids = [_grid(first[rows], second[rows], values[:, rows], facts) for rows in groups]
    return from_grids(grids, frequencies_hz=[frequency_hz[rows[0]] for rows in groups], **facts)


def _grid(
    first: FloatArray, second: FloatArray, values: ComplexArray, facts: Mapping[str, Any]
) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """As `grid_from_rows`, where a pole may be given once, as in a polar cut, and not for every phi."""
    basis = facts.get("basis", "theta-phi") if facts.get("has_phase", True) else None
    is_spherical = facts.get("angles", "theta-phi") == "theta-phi" and basis not in ("az-el", "el-az")
    for pole_deg, sign in ((0, 1), (180, -1)) if is_spherical else ():
        if len(rows := np.flatnonzero(first == pole_deg)) != 1:
            continue
        phi_deg, (one, other) = np.unique(second), values[:, rows[0]]
        # The field is one vector there, and only the basis turns with phi.
        turns = 0 if basis is None else sign - (basis in ("ludwig3", "circular"))
        angle = turns * np.radians(phi_deg - second[rows[0]])
        if basis in ("circular", "circular-grid"):
            ring = [one * np.exp(-1j * angle), other * np.exp(1j * angle)]
        else:
            ring = [one * np.cos(angle) + other * np.sin(angle), other * np.cos(angle) - one * np.sin(angle)]
        first, second = np.append(first, 0 * phi_deg + pole_deg), np.append(second, phi_deg)
        values = np.concatenate([values, ring], axis=1)
    return grid_from_rows(first, second, values)


def from_grids(grids: list[tuple[FloatArray, FloatArray, ComplexArray]], **facts: Any) -> FarField:
    """A far field from one port's (first, second, values) at each frequency."""
    first, second, _ = grids[0]
    for other in grids[1:]:
        if other[2].shape != grids[0][2].shape or not np.allclose(
            np.r_[other[:2]], np.r_[first, second], atol=2e-3
        ):
            raise InputError("its patterns are on different grids; export every frequency on the same one")
    return FarField.from_grid(first, second, np.stack([values for _, _, values in grids]), **facts)


def circular_basis(theta_deg: FloatArray, phi_deg: FloatArray, values: ComplexArray) -> str:
    """Whether (right, left) components are built on Ludwig-3 or on theta and phi, which titles do not say.

    At the pole the first kind is the same for every phi, and the second turns with it.
    """
    pole = np.abs(theta_deg) < 1e-3
    turn = np.exp(1j * np.outer([1, -1], np.radians(phi_deg[pole])))
    steady, turning = (np.sum(np.abs(np.sum(values[:, pole] * each, axis=1)) ** 2) for each in (1, turn))
    return "circular" if steady > 1.1 * turning else "circular-grid"
