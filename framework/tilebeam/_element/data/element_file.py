"""tilebeam's own element file. Every later release must read every version that an earlier one wrote."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from tilebeam._base.errors import InputError, storable
from tilebeam._base.files import refuse_overwrite
from tilebeam._base.netcdf import write_dataset
from tilebeam._element.data.representation import POWERS, FarField, NeighbourCoupling, PortCoupling

FORMAT_VERSION = 1
_VERSION_KEY = "tilebeam_element_version"
_FIELD_DIMENSIONS = ("port", "frequency", "theta", "phi")


def write_far_field(
    far_field: FarField, path: str | os.PathLike[str], *, force: bool = False, single_precision: bool = False
) -> None:
    """Write an element netCDF file, atomically. `single_precision` halves it, and keeps seven digits."""
    refuse_overwrite(Path(path), force)
    precision = "f4" if single_precision else "f8"
    write_dataset(Path(path), lambda file: write_group(file, far_field, precision), force=force)


def write_group(group: Any, far_field: FarField, precision: str = "f8") -> None:
    """Write a far field into an open netCDF group."""
    group.setncatts(
        {
            _VERSION_KEY: FORMAT_VERSION,
            "conventions": "exp(+j omega t); a source at r contributes exp(+j k r.u)",
            "normalization": far_field.normalization,
            "has_phase": int(far_field.has_phase),
            "phase_reference": far_field.phase_reference,
            "origin_m": np.array(far_field.origin_m, dtype=float),
            "coverage": far_field.coverage,
            "provenance": far_field.provenance,
            "assumptions": "\n".join(far_field.assumptions),
        }
    )
    put(group, "theta", far_field.theta_deg, ("theta",), units="degree")
    put(group, "phi", far_field.phi_deg, ("phi",), units="degree")
    for component, name in enumerate(("e_theta", "e_phi")):
        put(group, name, far_field.field[:, :, component], _FIELD_DIMENSIONS, precision)
    group.createVariable("port", str, ("port",))[:] = np.array([*map(storable, far_field.ports)], object)
    if far_field.frequencies_hz:
        put(group, "frequency", far_field.frequencies_hz, ("frequency",), units="Hz")
    if far_field.positions_m is not None:
        put(group, "position", far_field.positions_m, ("port", "xyz"), units="m")
    for name in POWERS:
        if getattr(far_field, name) is not None:
            put(group, name, getattr(far_field, name), ("port", "frequency"), units="W")
    if coupling := far_field.coupling:
        put(group, "coupling_frequency", coupling.frequencies_hz, ("coupling_frequency",), units="Hz")
    if isinstance(coupling, PortCoupling):
        put(group, "s", coupling.s, ("coupling_frequency", "port", "driven_port"))
    elif coupling:
        put(group, "neighbour_s", coupling.s, ("coupling_frequency", "row_offset", "column_offset"))
        for name, size in zip(("row_offset", "column_offset"), coupling.s.shape[1:], strict=True):
            put(group, name, np.arange(size) - size // 2, (name,), "i4")
        group.setncattr("spacing_m", np.array(coupling.spacing_m, dtype=float))


def read_netcdf(group: Any) -> FarField:
    """The far field in an open netCDF dataset or group that tilebeam wrote."""
    if _VERSION_KEY not in group.ncattrs():
        raise InputError(
            "this netCDF or HDF5 file holds no element pattern; "
            "name a solver's far-field export, or a file from `tilebeam element import`"
        )
    version = int(group.getncattr(_VERSION_KEY))
    if version > FORMAT_VERSION:
        raise InputError(
            f"its element format is version {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade tilebeam"
        )
    coupling: NeighbourCoupling | PortCoupling | None = None
    if (frequencies := get(group, "coupling_frequency")) is not None:
        if (s := get(group, "s")) is not None:
            coupling = PortCoupling(tuple(frequencies.tolist()), s)
        else:
            dx, dy = group.spacing_m.tolist()
            coupling = NeighbourCoupling(tuple(frequencies.tolist()), get(group, "neighbour_s"), (dx, dy))
    frequencies = get(group, "frequency")
    field = np.stack([get(group, "e_theta"), get(group, "e_phi")], axis=2)
    # netCDF's own fill value, 1e37, marks what was never written.
    if np.any(np.abs(field) > 1e36) or np.isnan(field).any(axis=(0, 1, 2)).all():
        raise InputError("its field is missing or not finite; import the element again")
    x, y, z = group.origin_m.tolist()
    return FarField(
        theta_deg=get(group, "theta"),
        phi_deg=get(group, "phi"),
        field=field,
        frequencies_hz=() if frequencies is None else tuple(frequencies.tolist()),
        ports=tuple(map(str, group["port"][:])),
        normalization=group.normalization,
        has_phase=bool(group.has_phase),
        phase_reference=group.phase_reference,
        positions_m=get(group, "position"),
        origin_m=(x, y, z),
        coupling=coupling,
        provenance=str(group.provenance),
        assumptions=tuple(group.assumptions.splitlines()),
        **{name: get(group, name) for name in POWERS},
    )


def put(
    group: Any, name: str, values: Any, dimensions: tuple[str, ...], kind: str = "f8", **notes: str
) -> None:
    """Write a compressed variable. A complex one becomes two, which every netCDF tool can open."""
    values = np.asarray(values)
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in group.dimensions:
            group.createDimension(dimension, size)
    parts = {"_real": values.real, "_imag": values.imag} if np.iscomplexobj(values) else {"": values}
    for suffix, part in parts.items():
        variable = group.createVariable(name + suffix, kind, dimensions, compression="zlib", complevel=3)
        variable.setncatts(notes)
        variable[...] = part


def get(group: Any, name: str) -> Any:
    """What `put` wrote, or None."""
    if f"{name}_real" in group.variables:
        return get(group, f"{name}_real") + 1j * get(group, f"{name}_imag")
    if name not in group.variables:
        return None
    values = np.asarray(group[name][...])
    return values.astype(float) if values.dtype.kind == "f" else values
