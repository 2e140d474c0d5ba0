"""Joining the far fields of several files: as ports, and as frequencies."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tilebeam._base.errors import InputError
from tilebeam._base.units import SPEED_OF_LIGHT_M_S
from tilebeam._element.data import sphere
from tilebeam._element.data.representation import POWERS, FarField, rearranged
from tilebeam._element.importing.adjust import assuming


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
    frequencies_hz = [each for band in bands for each in band.frequencies_hz]
    source = f"{parts[0].source} and {len(parts) - 1} more"
    whole = _stacked(bands, 1, frequencies_hz=tuple(sorted(frequencies_hz)), source=source)
    return rearranged(whole, lambda values: values[:, np.argsort(frequencies_hz)])


def _stacked(parts: Sequence[FarField], axis: int, **changes: Any) -> FarField:
    """The first far field, with the patterns, powers and assumptions of all, by port (0) or by frequency (1)."""
    assumptions = [each for part in parts for each in part.assumptions]
    for name in POWERS:
        stated = [watts for part in parts if (watts := getattr(part, name)) is not None]
        changes[name] = np.concatenate(stated, axis) if len(stated) == len(parts) else None
        if 0 < len(stated) < len(parts):
            assumptions.append(
                f"The {name[:-2]} power is stated for only some of the patterns, and is not used."
            )
    field = np.concatenate([_at_origin(part, parts[0].origin_m) for part in parts], axis)
    return replace(parts[0], field=field, assumptions=tuple(dict.fromkeys(assumptions)), **changes)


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
    positions = [part.positions_m for part in parts if part.positions_m is not None]
    whole = _stacked(
        parts,
        0,
        ports=tuple(names),
        positions_m=np.concatenate(positions) if len(positions) == len(parts) else None,
        coupling=None,
        touchstone=None,
        source=f"{first.source} and {len(parts) - 1} more" if len(parts) > 1 else first.source,
    )
    if all(part.origin_m == first.origin_m for part in parts):
        return whole
    return assuming(whole, "The files state different origins, and each is taken as its file's phase origin.")


def _at_origin(part: FarField, origin_m: tuple[float, float, float]) -> np.ndarray:
    if part.origin_m == origin_m or not part.frequencies_hz:
        return part.field
    direction = sphere.directions(*sphere.mesh_rad(part.theta_deg, part.phi_deg))
    shift = np.subtract(part.origin_m, origin_m) / SPEED_OF_LIGHT_M_S
    return (
        part.field
        * np.stack([sphere.position_phase(shift * f, direction) for f in part.frequencies_hz])[:, None]
    )
