"""From rows in any order to a far field, for every format that lists its angles."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tilebeam.farfield import FarField, grid_from_rows
from tilebeam.plugin import ComplexArray, FloatArray, InputError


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
        phi_deg = np.unique(second)
        ring = _turned(values[:, rows], phi_deg - second[rows[0]], basis, sign)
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


def pole_spread(phi_deg: FloatArray, values: ComplexArray, basis: str) -> float:
    """How far (2, rows) samples at theta = 0 are from being one vector: 0 if they are, and at most 1."""
    if not values.any():
        return 0.0
    vectors = _turned(values, -phi_deg, basis, 1)
    return float(np.linalg.norm(vectors - vectors.mean(axis=1, keepdims=True)) / np.linalg.norm(vectors))


def _turned(values: ComplexArray, by_deg: FloatArray, basis: str | None, sign: int) -> ComplexArray:
    """A pole's components at another phi. The field is one vector there, and only the basis turns."""
    turns = 0 if basis is None else sign - (basis in ("ludwig3", "circular", "az-el", "el-az"))
    (one, other), angle = values, turns * np.radians(by_deg)
    if basis in ("circular", "circular-grid"):
        return np.array([one * np.exp(-1j * angle), other * np.exp(1j * angle)])
    return np.array(
        [one * np.cos(angle) + other * np.sin(angle), other * np.cos(angle) - one * np.sin(angle)]
    )
