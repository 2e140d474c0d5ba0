"""From a far field to the elements of an aperture."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._base.errors import InputError, warn
from tilebeam._base.units import SPEED_OF_LIGHT_M_S
from tilebeam._element.coupling import CouplingSweep
from tilebeam._element.data import mesh
from tilebeam._element.data.representation import FarField, NeighbourCoupling, PortCoupling
from tilebeam._element.element_set import ElementSet
from tilebeam._element.frequencies import describe_range, locate, locate_or_refuse
from tilebeam._element.importing import adjust, plausibility, port_cells
from tilebeam._element.importing.mismatch import with_mismatch
from tilebeam._element.importing.staggered import places_of
from tilebeam._element.importing.touchstone import read_network
from tilebeam._geometry.aperture import Aperture, lattice_of

# Coupling changes quickly with spacing, by its phase alone.
_SAME_SPACING = 0.02


@dataclass(frozen=True)
class Arrangement:
    """How a far field's ports are used. `ports` holds indices: one for a common element, or all in a set."""

    ports: list[int]
    is_common: bool
    order: port_cells.Order | list[list[int]] | None = None
    simulated: tuple[int, int] | None = None
    phase_reference: Literal["port", "origin"] | None = None
    array_touchstone: Path | None = None
    impedance_ohm: float | None = None


def assemble(data: FarField, aperture: Aperture, lattice_hz: float | None, how: Arrangement) -> ElementSet:
    """Lay `data` over the aperture, whose spacing in wavelengths holds at the data's `lattice_hz`."""
    adjust.require_coverage(data)
    low, share = locate_or_refuse(data, lattice_hz)
    nearest = low + round(share)
    if data.coverage == "hemisphere":
        reach = mesh.reach_deg(data.theta_deg[: mesh.whole_rings(data.known)])
        data = adjust.assuming(
            data, f"The data ends at theta = {reach:g}°, and nothing is taken to radiate behind."
        )
    doubts = plausibility.power_doubts(data.select(how.ports))
    data = adjust.assuming(adjust.without_shared_power(data), *(doubt + "." for doubt in doubts))
    build = _common if how.is_common else _per_element
    data, index, coupling, description = build(data, aperture, nearest, lattice_hz, how)
    data = adjust.as_realized_gain(replace(data, coupling=None))
    for doubt in plausibility.pointing_doubts(data, nearest) + plausibility.gain_doubts(
        data, nearest, aperture
    ):
        warn(doubt)
    return ElementSet(data, index, coupling, description, lattice_hz)


_Built = tuple[FarField, IntArray | None, CouplingSweep | None, str]


def _common(
    data: FarField, aperture: Aperture, frequency: int, lattice_hz: float | None, how: Arrangement
) -> _Built:
    description = data.source + f", port {data.ports[how.ports[0]]}" * (len(data.ports) > 1)
    notes = ["Every element has the same pattern, so the array's edges are not modelled."]
    sweep = None
    if how.array_touchstone:
        network = read_network(how.array_touchstone, how.impedance_ohm)
        matrix, name = PortCoupling(tuple(network.f.tolist()), network.s), how.array_touchstone.name
        _require_frequency(matrix, lattice_hz, name)
        if how.order is None and network.nports > 1:
            notes.append(f"The ports of {name} are taken to count along x first, from the lowest x and y.")
        if lattice_of(aperture).is_staggered and network.nports > 1:
            notes.append(
                f"The ports of {name} are taken to lie on the aperture's {aperture.lattice} lattice."
            )
        shape = (1, 1) if network.nports == 1 else how.simulated
        cells = port_cells.cells_by_order(network.nports, how.order or "+x+y", shape, aperture, name)
        sweep = _sweep(matrix, cells, port_cells.stand_in(cells, aperture, name), aperture)
        centre = np.linalg.norm(cells - cells.mean(axis=0), axis=1).argmin()
        data = with_mismatch(data, matrix, lattice_hz, [int(centre)])
    elif isinstance(data.coupling, PortCoupling):
        matrix = data.coupling
        _require_frequency(matrix, lattice_hz, data.source)
        data = with_mismatch(data, matrix, lattice_hz)
        try:
            cells, _, _ = _cells(data, aperture, frequency, lattice_hz, how)
            sweep = _sweep(matrix, cells, port_cells.stand_in(cells, aperture, data.source), aperture)
        except InputError as error:
            notes.append(f"The coupling is left out: {error}.")
            if lattice_of(aperture).is_staggered:
                warn(f"the element's coupling is left out: {error}")
    elif data.coupling:
        sweep = _neighbours(data.coupling, aperture, lattice_hz, notes, data.source)
    if sweep and len(sweep.senders) == 1:
        notes.append("Only each element's own reflection is known, and not its coupling to the others.")
    if not data.has_phase:
        notes.append("The pattern has no phase, so there is no cross-polar level.")
    return adjust.assuming(data.select(how.ports), *notes), None, sweep, description


def _per_element(
    data: FarField, aperture: Aperture, frequency: int, lattice_hz: float | None, how: Arrangement
) -> _Built:
    if not data.has_phase:
        raise InputError(
            f"{data.source} holds magnitudes only, and the patterns of a per-element set must be summed with "
            'their phase; export the complex field, or use one of them with model = "embedded"'
        )
    if isinstance(data.coupling, PortCoupling):
        _require_frequency(data.coupling, lattice_hz, data.source)
        data = with_mismatch(data, data.coupling, lattice_hz)
    data = data.select(how.ports)
    cells, pitch, notes = _cells(data, aperture, frequency, lattice_hz, how)
    index = port_cells.stand_in(cells, aperture, data.source)
    rows, columns = cells.max(axis=0) + 1
    stands_in = (rows, columns) != aperture.mask.shape
    if lattice_of(aperture).is_staggered:
        stands_in = len(cells) < aperture.element_count
    if stands_in:
        notes.append(
            f"A {rows} x {columns} array stands in for the aperture, by corner, edge and interior position."
        )
        if any(own < min(3, whole) for own, whole in zip((rows, columns), aperture.mask.shape, strict=True)):
            warn(
                f"{data.source}: a {rows} x {columns} array has no interior element, so edge elements stand "
                "in for them; simulate 3 x 3 at least, and 5 x 5 if you can"
            )
    elif len(cells) > aperture.element_count:
        notes.append("Simulated elements outside the aperture are taken to be present, and matched.")
    if data.normalization in ("gain", "directivity"):
        fault = f"Each pattern is scaled to its own {data.normalization}, which hides the ports' match"
        warn(f"{data.source}: {fault.lower()}; export the field or the realized gain")
        notes.append(fault + ".")
    elif data.normalization != "realized-gain" and data.incident_w is None:
        notes.append("The files state no incident power, and every port is taken to have been driven alike.")
    data = adjust.assuming(data, *notes, positions_m=data.positions_m if _has_positions(data, how) else None)
    places = places_of(cells, lattice_of(aperture), pitch)
    data = port_cells.referred_to_cells(data, places, frequency, lattice_hz, how.phase_reference)
    sweep = _sweep(data.coupling, cells, index, aperture) if isinstance(data.coupling, PortCoupling) else None
    return data, np.maximum(index, 0), sweep, f"{data.source}, a pattern for each of {len(cells)} ports"


def _cells(
    data: FarField, aperture: Aperture, frequency: int, lattice_hz: float | None, how: Arrangement
) -> tuple[IntArray, FloatArray, list[str]]:
    """Each port's (row, column), the simulated (dx, dy) in wavelengths, and the assumptions made."""
    pitch = np.array([aperture.dx_wavelengths, aperture.dy_wavelengths])
    ports = len(data.ports)
    if ports == 1:
        return np.zeros((1, 2), dtype=int), pitch, []
    ratio = data.frequencies_hz[frequency] / lattice_hz if data.frequencies_hz and lattice_hz else 1.0
    if how.order is not None:
        cells = port_cells.cells_by_order(ports, how.order, how.simulated, aperture, data.source)
        return cells, pitch, port_cells.order_doubts(data, cells, frequency, pitch * ratio, aperture)
    if data.positions_m is not None and _has_positions(data, how):
        wavelength_m = SPEED_OF_LIGHT_M_S / lattice_hz if lattice_hz else None
        expected_m = pitch * wavelength_m if wavelength_m else None
        cells, found_m = port_cells.cells_by_position(data.positions_m, expected_m, aperture, data.source)
        if len(np.unique(cells, axis=0)) < ports:
            raise InputError(f"{data.source}: two of its ports fall in one cell; choose with element.ports")
        if not lattice_hz or not wavelength_m:
            return (
                cells,
                pitch,
                ["With no frequency, the simulated spacing is taken to be the aperture's."],
            )
        notes = port_cells.check_spacing(found_m, aperture, lattice_hz, data.source)
        return cells, np.where(np.isnan(found_m), pitch, found_m / wavelength_m), notes
    found = port_cells.cells_by_apparent_source(data, frequency, pitch * ratio, aperture)
    if found is None:
        raise InputError(
            f"{data.source}: the files do not say where their {ports} ports are, and their phases show no "
            'lattice with the aperture\'s spacing; state element.order, as in "+x+y" for ports that count along '
            "x first, or give their places to `tilebeam element import --positions`"
        )
    return found, pitch, ["Each port is placed where its pattern's phase shows it to be."]


def _has_positions(data: FarField, how: Arrangement) -> bool:
    """A stated order overrides the files' positions, and an index that lists one place for all gives none."""
    return (
        how.order is None
        and data.positions_m is not None
        and bool(np.ptp(data.positions_m[:, :2], axis=0).any())
    )


def _sweep(matrix: PortCoupling, cells: IntArray, index: IntArray, aperture: Aperture) -> CouplingSweep:
    return CouplingSweep(matrix.frequencies_hz, matrix.s, cells, cells, index, aperture.lattice)


def _neighbours(
    coupling: NeighbourCoupling, aperture: Aperture, lattice_hz: float | None, notes: list[str], source: str
) -> CouplingSweep | None:
    if lattice_of(aperture).is_staggered:
        fault = (
            f'was simulated on a rectangular lattice, but aperture.lattice = "{aperture.lattice}": its pattern is '
            "approximate here, and its coupling is left out"
        )
        warn(f"{source} {fault}; for exact figures, simulate the element on this lattice")
        notes.append(f"The element {fault}.")
        return None
    if not lattice_hz:
        notes.append("No frequency is stated, so the coupling to neighbours is left out.")
        return None
    spacing = np.array(coupling.spacing_m) * lattice_hz / SPEED_OF_LIGHT_M_S
    if np.abs(spacing / [aperture.dx_wavelengths, aperture.dy_wavelengths] - 1).max() > _SAME_SPACING:
        notes.append(
            f"The element was simulated at a spacing of {spacing[0]:.3g} x {spacing[1]:.3g} wavelengths, "
            "which is not the aperture's: its pattern is approximate here, and its coupling is left out."
        )
        return None
    _, rows, columns = coupling.s.shape
    notes.append(f"Every element couples to its neighbours as the centre of a {rows} x {columns} array does.")
    return CouplingSweep(
        coupling.frequencies_hz,
        coupling.s.reshape(len(coupling.s), 1, -1),
        receivers=np.array([[rows // 2, columns // 2]]),
        senders=np.argwhere(np.ones((rows, columns), dtype=bool)),
        index=np.where(aperture.mask, 0, -1),
    )


def _require_frequency(matrix: PortCoupling, lattice_hz: float | None, source: str) -> None:
    stated = matrix.frequencies_hz
    if locate(stated, lattice_hz) is None if lattice_hz else len(stated) > 1:
        raise InputError(
            f"{source}: the coupling covers {describe_range(stated)}; give the spec a frequency that it "
            "covers"
        )
