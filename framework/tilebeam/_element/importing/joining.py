"""Joining the far fields of several files: as ports, and as frequencies."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tilebeam._base.errors import InputError
from tilebeam._base.units import SPEED_OF_LIGHT_M_S
from tilebeam._element.data import sphere
from tilebeam._element.data.representation import POWERS, FarField


def join(parts: Sequence[FarField]) -> FarField:
    """Files at the same frequencies are ports. Equal groups of them at other frequencies extend the band."""
    groups: dict[tuple[str, ...], list[FarField]] = {}
    for part in parts:
        groups.setdefault(tuple(f"{each:.4e}" for each in part.frequencies_hz), []).append(part)
    stated = [each for key in groups for each in key]
    is_band = (
        () not in groups and len(set(stated)) == len(stated) and len(set(map(len, groups.values()))) == 1
    )
    if len(groups) == 1 or not is_band:
        return parts[0] if len(parts) == 1 else join_ports(parts)
    bands = [join_ports(group) for group in groups.values()]
    _require_alike(bands, "ports")
    first, frequencies_hz = bands[0], [each for band in bands for each in band.frequencies_hz]
    order = np.argsort(frequencies_hz)
    facts: dict[str, Any] = {}
    for name in POWERS:
        values = [getattr(band, name) for band in bands]
        facts[name] = (
            None if any(each is None for each in values) else np.concatenate(values, axis=1)[:, order]
        )
    assumptions = [each for band in bands for each in band.assumptions] + _partly_stated(bands)
    return replace(
        first,
        assumptions=tuple(dict.fromkeys(assumptions)),
        field=np.concatenate([_at_origin(band, first.origin_m) for band in bands], axis=1)[:, order],
        frequencies_hz=tuple(sorted(frequencies_hz)),
        source=f"{parts[0].source} and {len(parts) - 1} more",
        **facts,
    )


def _partly_stated(parts: Sequence[FarField]) -> list[str]:
    return [
        f"The {name[:-2]} power is stated for only some of the patterns, and is not used."
        for name in POWERS
        if len({getattr(part, name) is None for part in parts}) > 1
    ]


def _require_alike(parts: Sequence[FarField], shared: str) -> None:
    first = parts[0]
    for part in parts[1:]:
        axes: list[tuple[str, Any, Any]] = [
            ("angles", first.theta_deg, part.theta_deg),
            ("angles", first.phi_deg, part.phi_deg),
            ("ports", first.field.shape[:1], part.field.shape[:1]),
            ("frequencies", first.frequencies_hz, part.frequencies_hz),
            ("frequencies", first.field.shape[1:2], part.field.shape[1:2]),
        ]
        for what, one, other in axes:
            is_same = len(one) == len(other) and np.allclose(one, other, rtol=1e-5, atol=2e-3)
            if what in ("angles", shared) and not is_same:
                raise InputError(f"{part.source} has other {what} than {first.source}; export them alike")
        for fact in ("normalization", "has_phase", "phase_reference"):
            if getattr(part, fact) != getattr(first, fact):
                raise InputError(
                    f"{part.source} has {fact} = {getattr(part, fact)}, but {first.source} has "
                    f"{getattr(first, fact)}; export them alike"
                )


def join_ports(parts: Sequence[FarField]) -> FarField:
    """One far field with the ports of several, which must share their grid, frequencies and scale."""
    first = parts[0]
    _require_alike(parts, "frequencies")
    facts: dict[str, Any] = {}
    for name in ("positions_m", *POWERS):
        values = [getattr(part, name) for part in parts]
        facts[name] = None if any(each is None for each in values) else np.concatenate(values)
    stating = [part.source for part in parts if part.incident_w is not None]
    if 0 < len(stating) < len(parts):
        raise InputError(
            f"{stating[0]} states its incident power, but not every file does; export them alike"
        )
    names = [name for part in parts for name in part.ports]
    if len(set(names)) < len(names):
        names = [
            Path(part.source).stem + f":{name}" * (len(part.ports) > 1)
            for part in parts
            for name in part.ports
        ]
    assumptions = [each for part in parts for each in part.assumptions] + _partly_stated(parts)
    if any(part.origin_m != first.origin_m for part in parts):
        assumptions.append("The files state different origins, and each is taken as its file's phase origin.")
    return replace(
        first,
        field=np.concatenate([_at_origin(part, first.origin_m) for part in parts]),
        ports=tuple(names),
        coupling=None,
        touchstone=None,
        assumptions=tuple(dict.fromkeys(assumptions)),
        source=f"{first.source} and {len(parts) - 1} more" if len(parts) > 1 else first.source,
        **facts,
    )


def _at_origin(part: FarField, origin_m: tuple[float, float, float]) -> np.ndarray:
    if part.origin_m == origin_m or not part.frequencies_hz:
        return part.field
    direction = sphere.directions(*sphere.mesh_rad(part.theta_deg, part.phi_deg))
    shift = np.subtract(part.origin_m, origin_m) / SPEED_OF_LIGHT_M_S
    return (
        part.field
        * np.stack([sphere.position_phase(shift * f, direction) for f in part.frequencies_hz])[:, None]
    )
