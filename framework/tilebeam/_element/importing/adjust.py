"""What a user may state about a far field that its file does not: frequencies, scale, symmetry, attitude."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from tilebeam._base.errors import InputError
from tilebeam._element.data import mesh, sphere
from tilebeam._element.data.representation import (
    POWERS,
    WATTS_PER_SQUARE_VOLT,
    FarField,
    NeighbourCoupling,
    rearranged,
)
from tilebeam._element.importing.plausibility import EQUAL_POWERS, shares_one_power
from tilebeam._element.interpolation import SampledPattern

Symmetry = Literal["rotational", "quadrant", "mirror-xz", "mirror-yz"]

# Each image of phi is (sign, offset in degrees).
_IMAGES = {
    "mirror-xz": ((-1, 0),),
    "mirror-yz": ((-1, 180),),
    "quadrant": ((-1, 0), (-1, 180), (1, 180)),
    "rotational": (),
}


def assuming(far_field: FarField, *assumptions: str, **changes: Any) -> FarField:
    """A copy with further assumptions, and with the changes that rest on them."""
    return replace(
        far_field, assumptions=tuple(dict.fromkeys(far_field.assumptions + assumptions)), **changes
    )


def with_frequencies(far_field: FarField, frequencies_hz: Sequence[float]) -> FarField:
    """Name the frequency of each pattern in a file that does not."""
    if own := far_field.frequencies_hz:
        if len(own) == len(frequencies_hz) and np.allclose(own, sorted(frequencies_hz), rtol=1e-4):
            return far_field
        raise InputError(f"{far_field.source} states its own frequencies; remove `frequencies`")
    if far_field.field.shape[:2] == (len(frequencies_hz), 1) and far_field.positions_m is None:
        # A file for each frequency, which were taken for ports.
        far_field = rearranged(far_field, lambda values: values.swapaxes(0, 1), ports=("1",))
    if len(frequencies_hz) != far_field.field.shape[1] or len(set(frequencies_hz)) < len(frequencies_hz):
        raise InputError(
            f"{far_field.source} holds {far_field.field.shape[1]} patterns; give `frequencies` one distinct "
            "value for each, in the file's order"
        )
    ordered = with_sets(far_field, np.argsort(frequencies_hz).tolist())
    return replace(ordered, frequencies_hz=tuple(sorted(frequencies_hz)))


def with_sets(far_field: FarField, sets: list[int]) -> FarField:
    """The given patterns alone, by index, from a file that states no frequencies."""
    return rearranged(far_field, lambda values: values[:, sets])


def with_incident_power(far_field: FarField, incident_w: float | Sequence[float]) -> FarField:
    """State the power with which each port was driven: one for all frequencies, or one for each."""
    sets = far_field.field.shape[1]
    if np.size(incident_w) not in (1, sets):
        raise InputError(
            f"{far_field.source} has {sets} frequenc{'ies' if sets > 1 else 'y'}, but `incident_power_w` has "
            f"{np.size(incident_w)} values; give one for each, lowest frequency first"
        )
    if far_field.normalization != "volts":
        raise InputError(
            f"{far_field.source} holds {far_field.normalization}, not a field in volts, so an incident power "
            "says nothing of it; remove `incident_power_w`"
        )
    far_field = without_shared_power(far_field)
    if far_field.incident_w is not None and not np.allclose(
        far_field.incident_w, incident_w, rtol=0.01, atol=0
    ):
        raise InputError(
            f"{far_field.source} states an incident power of {far_field.incident_w.flat[0]:g} W; "
            "remove `incident_power_w`"
        )
    driven = replace(far_field, incident_w=np.full(far_field.field.shape[:2], incident_w))
    return assuming(driven, EQUAL_POWERS) if np.size(incident_w) > 1 and shares_one_power(driven) else driven


def without_shared_power(far_field: FarField) -> FarField:
    """Leave out an incident power that cannot give a realized gain. A file keeps it, so each use is warned."""
    return replace(far_field, incident_w=None) if shares_one_power(far_field) else far_field


def as_realized_gain(far_field: FarField) -> FarField:
    """Scale a field in volts to realized gain if its incident power is known, and else leave it."""
    if far_field.normalization != "volts" or far_field.incident_w is None:
        return far_field
    field = far_field.field * np.sqrt(WATTS_PER_SQUARE_VOLT / far_field.incident_w)[..., None, None, None]
    return assuming(far_field, field=field, normalization="realized-gain", **dict.fromkeys(POWERS))


def require_coverage(far_field: FarField) -> None:
    """Refuse data that cannot describe an element of an array."""
    if far_field.coverage in ("sector", "cuts"):
        theta, phi = far_field.theta_deg, far_field.phi_deg
        raise InputError(
            f"{far_field.source} holds only {'cuts' if far_field.coverage == 'cuts' else 'a sector'} (theta "
            f"{theta[0]:g}..{theta[-1]:g}°, {len(phi)} values of phi in {phi[0]:g}..{phi[-1]:g}°), and an "
            "array needs the whole front hemisphere; export that, or state a symmetry that completes it with "
            f"element.symmetry or `tilebeam element import --symmetry` ({', '.join(sorted(_IMAGES))})"
        )


def completed(far_field: FarField, symmetry: Symmetry) -> FarField:
    """Fill the missing values of phi by symmetry. Only the power has one, so the phase is given up."""
    from scipy.interpolate import CubicSpline

    if far_field.coverage in ("sphere", "hemisphere"):
        return far_field
    power = np.sum(np.abs(far_field.field) ** 2, axis=2)
    images = ((1, 0), *_IMAGES[symmetry])
    every_phi = np.concatenate([np.round(sign * far_field.phi_deg + turn, 6) % 360 for sign, turn in images])
    phi, column = mesh.merge_angles(0 * every_phi if symmetry == "rotational" else every_phi)
    member = np.eye(len(phi))[column]
    counts = np.tile(far_field.known, len(images)) @ member
    rings = mesh.whole_rings(counts > 0)
    problem = ""
    if mesh.reach_deg(far_field.theta_deg[:rings]) < 90:
        problem = (
            "no symmetry can supply theta from broadside to the horizon; export theta from 0 to 90° at least"
        )
    elif symmetry != "rotational" and (gap := mesh.phi_gaps_deg(phi).max()) > 90 + mesh.SAME_DEG:
        problem = f"it leaves a gap of {gap:g}° in phi; export more cuts, or state a stronger symmetry"
    if problem:
        raise InputError(f"{far_field.source}: symmetry = '{symmetry}' does not complete it: {problem}")
    mean = (np.tile(np.nan_to_num(power), len(images)) @ member)[..., :rings, :] / counts[:rings]
    closed = np.concatenate([mean, mean[..., :1]], axis=-1)
    step = 5.0 if len(phi) < 72 else 1.0
    phi_deg = np.arange(0, 360, step)
    spline = CubicSpline(np.append(phi, phi[0] + 360), closed, axis=-1, bc_type="periodic")
    magnitude = np.sqrt(np.maximum(spline(phi_deg), 0))
    return assuming(
        far_field,
        f"The pattern is completed from {far_field.coverage.replace('sector', 'a sector')} by the stated "
        f"{symmetry} symmetry of its power.",
        theta_deg=far_field.theta_deg[:rings],
        phi_deg=phi_deg,
        field=np.stack([magnitude, 0 * magnitude], axis=2).astype(complex),
        has_phase=False,
    )


def rotated(far_field: FarField, angles_deg: Sequence[float]) -> FarField:
    """Turn the antenna about the x axis, then y, then z, each by the right-hand rule."""
    from scipy.spatial.transform import Rotation

    require_coverage(far_field)
    matrix = Rotation.from_euler("xyz", angles_deg, degrees=True).as_matrix()
    rings = mesh.whole_rings(far_field.known)
    theta_deg, phi_deg, assumptions = far_field.theta_deg[:rings], far_field.phi_deg, []
    if matrix[2, 2] < 1 - 1e-12:
        step = 90 / np.ceil(90 / np.clip(np.median(np.diff(theta_deg)), 0.5, 2.0))
        theta_deg, phi_deg = (
            np.arange(0, 180 + step / 2, step).clip(0, 180),
            np.arange(0, 360 - step / 2, step),
        )
        if far_field.coverage == "hemisphere":
            assumptions.append("Directions that the file leaves out are taken to radiate nothing.")
    target = sphere.mesh_rad(theta_deg, phi_deg)
    source = sphere.angles_rad(np.tensordot(matrix.T, sphere.directions(*target), axes=1))
    field = np.empty((*far_field.field.shape[:3], *target[0].shape), dtype=complex)
    for each in np.ndindex(field.shape[:2]):
        samples = far_field.field[each][:, :rings]
        pattern = SampledPattern(
            far_field.theta_deg[:rings], far_field.phi_deg, samples, far_field.has_phase, len(field) > 1
        )
        field[each] = pattern.field(*source)
        if far_field.has_phase:
            vector = np.tensordot(matrix, sphere.to_cartesian(field[each], *source), axes=1)
            field[each] = sphere.from_cartesian(vector, *target)
    coupling = far_field.coupling
    if isinstance(coupling, NeighbourCoupling):
        coupling = _turned_neighbours(coupling, matrix)
        if coupling is None:
            assumptions.append(
                "The coupling to neighbours does not hold for the rotated element, and is left out."
            )
    x, y, z = (matrix @ far_field.origin_m).tolist()
    return assuming(
        far_field,
        "The element is rotated by {:g}°, {:g}° and {:g}° about x, y and z.".format(*angles_deg),
        *assumptions,
        theta_deg=theta_deg,
        phi_deg=phi_deg,
        field=field,
        positions_m=None if far_field.positions_m is None else far_field.positions_m @ matrix.T,
        origin_m=(x, y, z),
        coupling=coupling,
    )


def _turned_neighbours(coupling: NeighbourCoupling, matrix: np.ndarray) -> NeighbourCoupling | None:
    quarters = np.arctan2(matrix[1, 0], matrix[0, 0]) / (np.pi / 2)
    if matrix[2, 2] < 1 - 1e-12 or abs(quarters - round(quarters)) > 1e-9:
        return None
    dx, dy = coupling.spacing_m
    s = np.rot90(coupling.s, round(quarters), axes=(2, 1))
    return replace(coupling, s=s, spacing_m=(dy, dx) if round(quarters) % 2 else (dx, dy))
