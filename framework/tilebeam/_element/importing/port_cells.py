"""Which port of a simulated array stands for which cell, and where its phase is referred to."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._base.errors import InputError, warn
from tilebeam._base.units import SPEED_OF_LIGHT_M_S
from tilebeam._element.data import sphere
from tilebeam._element.data.representation import FarField
from tilebeam._element.importing.adjust import assuming
from tilebeam._element.importing.staggered import cells_at_positions, like_ports, nearest_cells
from tilebeam._geometry.aperture import Aperture, lattice_of

Order = Literal["+x+y", "+x-y", "-x+y", "-x-y", "+y+x", "+y-x", "-y+x", "-y-x"]

_SPACING_WARNING = 0.01
_SPACING_ERROR = 0.05


def cells_by_order(
    ports: int, order: Order | list[list[int]], shape: tuple[int, int] | None, aperture: Aperture, source: str
) -> IntArray:
    """The (row, column) of each port, from the order that the user states."""
    if not isinstance(order, str):
        if len({len(row) for row in order}) != 1 or sorted(n for row in order for n in row if n) != list(
            range(1, ports + 1)
        ):
            raise InputError(
                f"{source}: element.order must be rows of equal length that hold each port from 1 to {ports} "
                "once, with 0 where there is no element"
            )
        table = np.array(order)
        return np.argwhere(table > 0)[np.argsort(table[table > 0])]
    if (shape is None and ports != aperture.element_count) or (shape and shape[0] * shape[1] != ports):
        size = f"{shape[0]} x {shape[1]} simulated" if shape else f"{aperture.element_count}"
        raise InputError(
            f"{source} has {ports} ports for {size} elements; give one for each, or state the simulated "
            "array's size as element.simulated = [rows, columns]"
        )
    cells = np.argwhere(np.ones(shape, dtype=bool) if shape else aperture.mask)
    keys = [cells[:, "yx".index(order[at + 1])] * (1 if order[at] == "+" else -1) for at in (0, 2)]
    return cells[np.lexsort(keys)]


def cells_by_position(
    positions: FloatArray, pitch: FloatArray | None, aperture: Aperture, source: str
) -> tuple[IntArray, FloatArray]:
    """The (row, column) of each port, and the (dx, dy) that the positions have: NaN along a single line.

    `pitch` is the (dx, dy) to expect, in the unit of the positions.
    """
    if lattice_of(aperture).is_staggered:
        return cells_at_positions(positions, aperture, source)
    cells, found = np.zeros((len(positions), 2), dtype=int), np.full(2, np.nan)
    widest = np.diff(np.sort(positions[:, :2], axis=0), axis=0).max(initial=0.0)
    for axis in (0, 1):
        values = positions[:, axis]
        ordered = np.sort(values)
        apart = 0.4 * min(widest, np.inf if pitch is None else pitch[axis])
        lines = [each.mean() for each in np.split(ordered, np.flatnonzero(np.diff(ordered) > apart) + 1)]
        if len(lines) == 1:
            continue
        gaps = np.diff(lines)
        numbers = np.append(0, np.cumsum(np.round(gaps / gaps.min())))
        index = numbers[np.abs(values[:, None] - lines).argmin(axis=1)]
        found[axis], start = np.polyfit(index, values, 1)
        if np.abs(values - start - found[axis] * index).max() > 0.3 * found[axis] or index.max() > 4096:
            raise InputError(
                f"{source}: its ports do not lie on a rectangular lattice along {'xy'[axis]}; state which "
                "cell each has with element.order"
            )
        cells[:, 1 - axis] = index
    return cells, found


def check_spacing(found_m: FloatArray, aperture: Aperture, frequency_hz: float, source: str) -> list[str]:
    """Refuse a set that was simulated on another lattice, and give an assumption for a slight difference."""
    wanted = np.array([aperture.dx_wavelengths, aperture.dy_wavelengths])
    found = np.where(np.isnan(found_m), wanted, found_m * frequency_hz / SPEED_OF_LIGHT_M_S)
    error = np.abs(found / wanted - 1).max()
    # As the spec gives them: a honeycomb's columns are half a cell's base apart.
    found, wanted = (each / (lattice_of(aperture).pitch[0], 1) for each in (found, wanted))
    dx_mm, dy_mm = 1e3 * found * SPEED_OF_LIGHT_M_S / frequency_hz
    message = (
        f"{source} was simulated at a spacing of {found[0]:.4g} x {found[1]:.4g} wavelengths ({dx_mm:.5g} x "
        f"{dy_mm:.5g} mm), but the aperture has {wanted[0]:.4g} x {wanted[1]:.4g}"
    )
    if error > _SPACING_ERROR:
        raise InputError(
            f"{message}; write aperture.spacing = [{found[0]:.4g}, {found[1]:.4g}], or use one port as the "
            'common element with model = "embedded"'
        )
    if error > _SPACING_WARNING:
        warn(message)
        return [message + "."]
    return []


def stand_in(cells: IntArray, aperture: Aperture, source: str) -> IntArray:
    """The port for each cell of the aperture, or -1 where there is no element.

    A cell takes the port that is as far from the simulated array's edges as it is from the aperture's. Cells
    deeper than any port take the middle one.
    """
    table = np.full(cells.max(axis=0) + 1, -1)
    table[cells[:, 0], cells[:, 1]] = np.arange(len(cells))
    if table.shape == aperture.mask.shape and np.all(table[aperture.mask] >= 0):
        return np.where(aperture.mask, table, -1)
    if lattice_of(aperture).is_staggered:
        return like_ports(cells, aperture, source)
    rows, columns = table.shape
    if rows > aperture.rows or columns > aperture.columns:
        raise InputError(
            f"{source} is an array of {rows} rows by {columns} columns, which does not fit in the aperture's "
            f"{aperture.rows} by {aperture.columns}; rows run along y, so check aperture.rows and "
            "aperture.columns"
        )
    if table.min() < 0:
        raise InputError(
            f"{source} has ports for only {len(cells)} of its {rows} x {columns} cells, and they are not the "
            "aperture's; give a port for every element, or a full rectangle to stand in for them"
        )
    row, column = _along(aperture.mask.T, rows).T, _along(aperture.mask, columns)
    return np.where(aperture.mask, table[row, column], -1)


def _along(mask: np.ndarray, size: int) -> IntArray:
    """For each cell, the place in a line of `size` ports, by its distance to the ends of its own run."""
    place = np.arange(mask.shape[1])
    before = place - np.maximum.accumulate(np.where(mask, -1, place), axis=1) - 1
    after = (place - np.maximum.accumulate(np.where(mask[:, ::-1], -1, place), axis=1) - 1)[:, ::-1]
    low, high = np.minimum(before, (size - 1) // 2), np.maximum(size - 1 - after, size // 2)
    return np.where(before <= after, low, high).clip(0, size - 1)


def apparent_sources(far_field: FarField, frequency: int) -> FloatArray:
    """Where each port's field seems to come from, in wavelengths from their mean, in the shape (ports, 3)."""
    angles = sphere.mesh_rad(far_field.theta_deg, far_field.phi_deg)
    direction = sphere.directions(*angles)
    vectors = (sphere.to_cartesian(each, *angles) for each in far_field.field[:, frequency])
    centres = np.array([sphere.phase_centre_wavelengths(vector, direction) for vector in vectors])
    return centres - centres.mean(axis=0)


def cells_by_apparent_source(
    far_field: FarField, frequency: int, pitch: FloatArray, aperture: Aperture
) -> IntArray | None:
    """Each port's (row, column) if patterns that share an origin plainly show it, and else None."""
    places = apparent_sources(far_field, frequency)[:, :2]
    if lattice_of(aperture).is_staggered:
        return nearest_cells(places, lattice_of(aperture), pitch)
    steps = places / pitch
    steps -= np.angle(np.exp(2j * np.pi * steps).sum(axis=0)) / (2 * np.pi)
    cells = np.round(steps).astype(int)
    if (
        np.abs(steps - cells).max() > 0.3
        or len(np.unique(cells, axis=0)) < len(cells)
        or np.ptp(cells) > 4096
    ):
        return None
    return (cells - cells.min(axis=0))[:, ::-1]


def order_doubts(
    far_field: FarField, cells: IntArray, frequency: int, pitch: FloatArray, aperture: Aperture
) -> list[str]:
    """Warn of a stated order that the ports' positions or phases contradict, and give the assumption."""
    found, evidence = cells_by_apparent_source(far_field, frequency, pitch, aperture), "phases"
    if found is None and far_field.positions_m is not None:
        with suppress(InputError):
            found, evidence = cells_by_position(far_field.positions_m, None, aperture, "")[0], "positions"
        if (
            found is None
            and lattice_of(aperture).is_staggered
            and np.ptp(far_field.positions_m[:, :2], axis=0).any()
        ):
            doubt = f"its ports' positions are not those of a {aperture.lattice} lattice"
            warn(f"{far_field.source}: {doubt}; element.order is followed, so check aperture.lattice")
            return [f"The simulated array differs from the aperture: {doubt}."]
    if found is None or len(np.unique(found, axis=0)) < len(cells):
        return []
    stated = lattice_of(aperture).cornered(cells)
    if not (wrong := np.flatnonzero(np.any(found != stated, axis=1))).size:
        return []
    doubt = (
        f"element.order disagrees with the {evidence} of {len(wrong)} ports: it puts {far_field.ports[wrong[0]]} "
        + "in row {}, column {}, but they show row {}, column {}".format(
            *stated[wrong[0]] + 1, *found[wrong[0]] + 1
        )
    )
    warn(f"{far_field.source}: {doubt}; the order is followed, so remove it to follow the files")
    return [doubt + "."]


def holds_position_phase(
    far_field: FarField, apparent: FloatArray, lattice: FloatArray, stated: str | None
) -> bool:
    """Whether the patterns share an origin: as stated, or as they plainly show, or as their format has it."""
    expected = stated or far_field.phase_reference
    size = np.linalg.norm(lattice[:, :2])
    if size == 0:
        return False
    misfit = {
        "port": np.linalg.norm(apparent[:, :2]) / size,
        "origin": np.linalg.norm((apparent - lattice)[:, :2]) / size,
    }
    best, other = sorted(misfit, key=lambda each: misfit[each])
    # Ports in the reverse order miss by 1 and by 2, which shows nothing.
    shown = best if misfit[best] < min(0.5 * misfit[other], 0.7) else None
    words = {"port": "leave out", "origin": "include"}
    if shown is None and expected == "unknown":
        raise InputError(
            f"{far_field.source}: neither the format nor the phases say whether the patterns include their "
            'position phase; check element.order, and state element.phase_reference = "origin" if they do or '
            '"port" if not'
        )
    if shown is None and misfit[expected] > 0.7:
        warn(
            f"{far_field.source}: the points from which the patterns seem to come do not fit their cells; "
            "check element.order and element.phase_reference"
        )
    if shown and expected not in (shown, "unknown"):
        warn(
            f"{far_field.source}: the phases show that the patterns {words[shown]} their position phase, "
            + (
                f'but element.phase_reference = "{stated}" is followed; check it'
                if stated
                else "which is unusual for their format; element.phase_reference overrides that finding"
            )
        )
    return (stated or shown or expected) == "origin"


def _spacing_doubts(apparent: FloatArray, lattice: FloatArray, source: str) -> list[str]:
    """Warn where the phases show another spacing. Coupling moves an edge element's apparent source a little."""
    doubts = []
    for name, found, wanted in zip("xy", apparent.T, lattice.T, strict=False):
        # Sorted, they show the spacing even where the ports are in the wrong cells.
        excess = np.sort(found) @ np.sort(wanted) / (wanted @ wanted) - 1 if wanted.any() else 0.0
        if excess > -0.5 and abs(excess) > _SPACING_ERROR and abs(excess) * np.ptp(wanted) > 0.25:
            doubt = (
                f"The patterns' phases show a spacing along {name} of {1 + excess:.2f} times the aperture's"
            )
            warn(f"{source}: t{doubt[1:]}; check aperture.spacing and the frequency")
            doubts.append(doubt + ".")
    return doubts


def referred_to_cells(
    far_field: FarField,
    places: FloatArray,
    frequency: int,
    lattice_hz: float | None,
    stated: str | None,
) -> FarField:
    """Refer each pattern to its own cell, so that the evaluator adds the position phase exactly once.

    `places` has the (x, y) of each port's cell, in wavelengths at `lattice_hz`. An offset that all ports share
    is left in, since it changes no magnitude.
    """
    lattice = np.column_stack([places - places.mean(axis=0), np.zeros(len(places))])
    ratios = np.array(far_field.frequencies_hz or [lattice_hz or 1.0]) / (lattice_hz or 1.0)
    apparent = apparent_sources(far_field, frequency) / ratios[frequency]
    shares_origin = holds_position_phase(far_field, apparent, lattice, stated)
    if shares_origin:
        shifts = -lattice
        if far_field.positions_m is None:
            far_field = assuming(far_field, *_spacing_doubts(apparent, lattice, far_field.source))
    elif far_field.positions_m is not None and lattice_hz:
        # A port may sit anywhere in its cell.
        ports = far_field.positions_m - far_field.positions_m.mean(axis=0)
        shifts = ports * lattice_hz / SPEED_OF_LIGHT_M_S - lattice
    else:
        shifts = 0 * lattice
    direction = sphere.directions(*sphere.mesh_rad(far_field.theta_deg, far_field.phi_deg))
    field = far_field.field.copy()
    for port, each in np.ndindex(field.shape[:2]):
        field[port, each] *= sphere.position_phase(shifts[port] * ratios[each], direction)
    words = (
        "include their position phase" if shares_origin else "leave out their position phase, which is added"
    )
    moved = replace(far_field, field=field, phase_reference="port", positions_m=None)
    return assuming(moved, f"The patterns {words}.")
