"""What `element info` says of a far field."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tilebeam._base.errors import warn
from tilebeam._base.options import validate
from tilebeam._base.units import format_frequency
from tilebeam._element.data import sphere
from tilebeam._element.data.representation import (
    WATTS_PER_SQUARE_VOLT,
    FarField,
    NeighbourCoupling,
    PortCoupling,
)
from tilebeam._element.frequencies import describe_range
from tilebeam._element.importing import adjust, plausibility
from tilebeam._element.importing.choose import element_table
from tilebeam._element.importing.mismatch import with_mismatch
from tilebeam._element.importing.reading import is_file, read_far_field
from tilebeam._geometry.aperture import Aperture
from tilebeam._plugins.registry import current_registry

_COVERAGES = {
    "sphere": "the whole sphere",
    "hemisphere": "the front hemisphere; nothing is taken to radiate where there is no data",
    "sector": "a sector only: no directivity, and no use in an array without a stated symmetry",
    "cuts": "cuts only: no directivity, and no use in an array without a stated symmetry",
}
_PHASES = {
    "port": "referred to each port",
    "origin": "referred to one origin",
    "unknown": "of unstated reference",
}
_POWER_KINDS = {"incident_w": "realized-gain", "accepted_w": "gain", "radiated_w": "directivity"}


def open_element(names: Sequence[str], format: str | None, options: Mapping[str, Any]) -> FarField:
    """The far field in a file or a bundled element, or the samples of a model that needs no options."""
    text = names[0]
    if len(names) > 1 or is_file(text) or "source" in (table := element_table(text)):
        return read_far_field(names, format=format, options=options)
    model = validate(current_registry().classes("element-model")[table["model"]], {}, source=text)
    radiators = model.radiators(Aperture.rectangle(1, 1), None)
    theta_deg, phi_deg = np.linspace(0, 180, 721), np.arange(0.0, 360.0, 2.0)
    return FarField.from_grid(
        theta_deg,
        phi_deg,
        radiators.patterns[0].field(*sphere.mesh_rad(theta_deg, phi_deg)),
        has_phase=radiators.is_polarized,
        normalization="realized-gain" if radiators.is_realized_gain else "relative",
        assumptions=radiators.assumptions,
        source=text,
        format="model",
    )


def stated_level(data: FarField, port: int, frequency: int) -> tuple[str, float] | None:
    """The fullest kind of gain that the data itself fixes, and the factor from `power` to it."""
    if data.normalization != "volts":
        return None if data.normalization == "relative" else (data.normalization, 1.0)
    data = adjust.without_shared_power(data)
    for name, kind in _POWER_KINDS.items():
        if (watts := getattr(data, name)) is not None:
            return kind, float(WATTS_PER_SQUARE_VOLT / watts[port, frequency])
    return None


def facts(data: FarField, port: int, frequency: int) -> dict[str, Any]:
    """The document that `--json` prints. It warns of a peak far from broadside."""
    for doubt in plausibility.pointing_doubts(data, frequency) if data.coverage != "cuts" else ():
        warn(doubt)
    theta_deg, phi_deg = data.peak_deg(port, frequency)
    charged = data
    if isinstance(data.coupling, PortCoupling) and data.frequencies_hz:
        charged = with_mismatch(data, data.coupling)
    peak = float(np.nanmax(charged.power(port, frequency)))
    kind, factor = stated_level(charged, port, frequency) or (None, 0.0)
    stated_dbi = float(10 * np.log10(peak * factor)) if peak * factor else None
    return {
        "format": data.format,
        "frequencies_hz": list(data.frequencies_hz),
        "ports": len(data.ports),
        "has_phase": bool(data.has_phase),
        "peak_theta_deg": theta_deg,
        "peak_phi_deg": phi_deg,
        "peak_directivity_dbi": data.directivity_dbi(port, frequency),
        "peak_realized_gain_dbi": stated_dbi if kind == "realized-gain" else None,
        "stated_peak_dbi": stated_dbi,
        "stated_peak_kind": kind,
        "port": data.ports[port],
        "frequency_hz": data.frequencies_hz[frequency] if data.frequencies_hz else None,
        "port_names": list(data.ports),
        "patterns_per_port": data.field.shape[1],
        "coverage": data.coverage,
        "normalization": data.normalization,
        "phase_reference": data.phase_reference,
        "has_coupling": data.coupling is not None,
        "assumptions": list(data.assumptions),
        "provenance": data.provenance,
    }


def in_words(data: FarField, found: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The same facts as labelled lines."""
    stated, sets, theta, phi = data.frequencies_hz, data.field.shape[1], data.theta_deg, data.phi_deg
    frequencies = describe_range(stated).removeprefix("only ") if stated else "not stated"
    names = ", ".join(data.ports[:3]) + ", ..." * (len(data.ports) > 3)
    peak = f"theta = {found['peak_theta_deg']:g}°, phi = {found['peak_phi_deg']:g}°"
    peak += f", for port {found['port']}" * (len(data.ports) > 1)
    peak += f", at {format_frequency(found['frequency_hz'])}" if len(stated) > 1 else ""
    lines = [
        ("element", f"{data.source} ({data.format})"),
        ("frequencies", frequencies + f" ({sets} patterns)" * (sets > 1)),
        ("ports", f"{len(data.ports)} ({names})" if data.ports != ("1",) else "1"),
        (
            "grid",
            f"theta {theta[0]:g}..{theta[-1]:g}° ({len(theta)}), phi {phi[0]:g}..{phi[-1]:g}° ({len(phi)})",
        ),
        ("coverage", _COVERAGES[data.coverage]),
        ("scale", data.normalization),
        ("phase", _PHASES[data.phase_reference] if data.has_phase else "none: a common element only"),
        ("peak", peak),
    ]
    if found["peak_directivity_dbi"] is not None:
        lines.append(("directivity", f"{found['peak_directivity_dbi']:.2f} dBi, by integration"))
    if found["stated_peak_dbi"] is not None:
        label = found["stated_peak_kind"].replace("over-isotropic", "level").replace("-", " ")
        lines.append((label, f"{found['stated_peak_dbi']:.2f} dBi, as the file has it"))
    if coupling := data.coupling:
        kind = "between the ports"
        if isinstance(coupling, NeighbourCoupling):
            kind = "to a block of {} x {} neighbours".format(*coupling.s.shape[1:])
            kind += " at {:.4g} x {:.4g} mm".format(*(1e3 * each for each in coupling.spacing_m))
        lines.append(("coupling", f"{kind}, {describe_range(coupling.frequencies_hz).removeprefix('only ')}"))
    lines += [("assumed", each) for each in data.assumptions]
    return lines + [("provenance" * (not n), each) for n, each in enumerate(data.provenance.splitlines())]
