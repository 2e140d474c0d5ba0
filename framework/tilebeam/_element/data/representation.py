"""The one representation of far-field data, which every reader gives."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from tilebeam._base.arrays import BoolArray, ComplexArray, FloatArray
from tilebeam._base.errors import InputError, suggest
from tilebeam._element.data import mesh, sphere
from tilebeam._element.data.resampling import Angles, regrid

Normalization = Literal["realized-gain", "gain", "directivity", "over-isotropic", "volts", "relative"]
PhaseReference = Literal["port", "origin", "unknown"]

WATTS_PER_SQUARE_VOLT = 4 * np.pi / (2 * 376.730313)
"""The power of an isotropic source whose rE has a peak of one volt."""

POWERS = ("incident_w", "accepted_w", "radiated_w")


@dataclass(frozen=True, eq=False)
class NeighbourCoupling:
    """The scattering between a centre element and its neighbours, on a lattice of `spacing_m` = (dx, dy).

    `s` has the shape (frequencies, rows, columns), with odd sides. Its middle entry is the element's own
    reflection, and the entry i rows and j columns from there belongs to the neighbour at (j dx, i dy).

    `frequencies_hz` is its first axis.
    """

    frequencies_hz: tuple[float, ...]
    s: ComplexArray
    spacing_m: tuple[float, float]

    def __post_init__(self) -> None:
        _check_scattering(self.frequencies_hz, self.s)
        if not (self.s.shape[1] % 2 and self.s.shape[2] % 2 and min(self.spacing_m) > 0):
            raise InputError("the coupling to neighbours needs odd sides and a positive spacing")


@dataclass(frozen=True, eq=False)
class PortCoupling:
    """The scattering matrix of a far field's ports, of shape (frequencies, ports, ports).

    It is referred to the impedances with which the patterns were driven and terminated.

    `s` is the matrix, at each of `frequencies_hz`.
    """

    frequencies_hz: tuple[float, ...]
    s: ComplexArray

    def __post_init__(self) -> None:
        _check_scattering(self.frequencies_hz, self.s)


@dataclass(frozen=True, eq=False, kw_only=True)
class FarField:
    """Complex E-theta and E-phi by port and frequency. Build one with `from_grid`.

    `field` has the shape (ports, frequencies, 2, theta, phi). Theta rises within 0..180° and phi within
    0..360°, with no direction twice, and NaN marks a direction that the data leaves out. Without
    `has_phase`, the first component is the total magnitude and the second is zero. `frequencies_hz` rises,
    and is empty where the file states none.

    `normalization` says what |E-theta|² + |E-phi|² is: "over-isotropic" is a gain of unstated kind, and
    "volts" is |rE|² in peak volts, to which the stated powers belong. Those have the shape (ports,
    frequencies). `phase_reference` is "port" if each pattern is referred to its own entry of `positions_m`
    (ports, 3), and "origin" if all are referred to `origin_m` and so hold their position phase. A reader
    may name a `touchstone` file of the ports, which `read_far_field` turns into `coupling`.

    The axes are `ports`, `frequencies_hz`, `theta_deg` and `phi_deg`. The stated powers are `incident_w`,
    `accepted_w` and `radiated_w`, or None. The other normalizations are "realized-gain", "gain", "directivity"
    and "relative", and a phase reference may be "unknown". Users are told its `source`, `format`, `provenance`
    and `assumptions`.
    """

    theta_deg: FloatArray
    phi_deg: FloatArray
    field: ComplexArray
    frequencies_hz: tuple[float, ...] = ()
    ports: tuple[str, ...] = ("1",)
    normalization: Normalization = "relative"
    has_phase: bool = True
    phase_reference: PhaseReference = "unknown"
    positions_m: FloatArray | None = None
    origin_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    incident_w: FloatArray | None = None
    accepted_w: FloatArray | None = None
    radiated_w: FloatArray | None = None
    coupling: NeighbourCoupling | PortCoupling | None = None
    touchstone: Path | None = None
    provenance: str = ""
    assumptions: tuple[str, ...] = ()
    source: str = ""
    format: str = ""

    def __post_init__(self) -> None:
        ports, sets = len(self.ports), len(self.frequencies_hz) or max(self.field.shape[1:2], default=1)
        shapes = {
            "field": (ports, sets, 2, len(self.theta_deg), len(self.phi_deg)),
            "positions_m": (ports, 3),
        }
        for name, shape in (shapes | dict.fromkeys(POWERS, (ports, sets))).items():
            value = getattr(self, name)
            if value is not None and (value.shape != shape or not value.size):
                raise InputError(f"{name} has the shape {value.shape}, where {shape} is needed")
            if value is not None and name != "field" and not np.isfinite(value).all():
                raise InputError(f"{name} holds a number that is not finite; export the data again")
        for name, kind in (("normalization", Normalization), ("phase_reference", PhaseReference)):
            if (value := getattr(self, name)) not in get_args(kind):
                raise InputError(f"{name} cannot be '{value}'; {suggest(str(value), get_args(kind))}")
        for name, axis, top in (("theta", self.theta_deg, 180), ("phi", self.phi_deg, 360 - 1e-9)):
            if not (np.all(np.diff(axis) > 0) and 0 <= axis[0] <= axis[-1] <= top):
                raise InputError(f"{name} must rise within 0..{top:.0f}°; FarField.from_grid sees to that")
        _check_frequencies(self.frequencies_hz)
        if isinstance(self.coupling, PortCoupling) and self.coupling.s.shape[1:] != (ports, ports):
            raise InputError(f"the scattering matrix must have a row and a column for each of {ports} ports")

    @classmethod
    def from_grid(
        cls,
        first: ArrayLike,
        second: ArrayLike,
        field: ArrayLike,
        *,
        angles: Angles = "theta-phi",
        basis: sphere.Basis = "theta-phi",
        frequencies_hz: ArrayLike = (),
        known: BoolArray | None = None,
        **facts: Any,
    ) -> "FarField":
        """A far field from samples as a file holds them: any range of angles, any basis, any order.

        `first` and `second` are the axes: theta and phi, u and v, or azimuth and elevation, in degrees.
        `field` has the shape ([[ports,] frequencies,] 2, first, second). `known` is false where the
        file leaves a sample out. `facts` are other attributes; a stated
        power may be one number or one for each frequency, and is dropped unless it is positive.
        """
        first, second = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
        values = np.asarray(field, dtype=complex)
        values = values.reshape((1,) * (5 - values.ndim) + values.shape)
        if values.shape[2:] != (2, first.size, second.size) or not values.size:
            raise InputError(f"the field has the shape {values.shape}, which does not fit its angles")
        if not max(np.abs(first).max(), np.abs(second).max()) <= 720:
            raise InputError("its angles go past 720°; check their unit and their columns")
        largest = np.abs(values).max(axis=(1, 2, 3, 4))
        if not np.all(largest < 1e100):
            raise InputError(
                "its field holds a value that is not finite; check its units, or export it again"
            )
        if not np.all(largest > 1e-100):
            raise InputError("its field is zero everywhere; check the excitation, and export it again")
        has_phase = facts.get("has_phase", True)
        if not has_phase:
            values = _total_magnitude(values)
        if known is not None:
            values = np.where(known, values, np.nan)
        if angles != "theta-phi":
            first, second, values = regrid(first, second, values, angles, basis if has_phase else None)
        elif has_phase:
            values = sphere.to_theta_phi(values, basis, np.radians(first)[:, None], np.radians(second))
        theta_deg, phi_deg, values = mesh.fold(first, second, values)
        if np.isnan(values[0, 0, 0]).all():
            raise InputError("its grid holds no real direction; check the angles and their unit")

        stated = np.atleast_1d(np.asarray(frequencies_hz, dtype=float))
        if stated.size not in (0, values.shape[1]):
            raise InputError(f"it states {stated.size} frequencies for {values.shape[1]} patterns")
        order = np.argsort(stated) if np.any(np.diff(stated) < 0) else slice(None)
        for name in POWERS:
            power = np.broadcast_to(np.asarray(facts.get(name), dtype=float), values.shape[:2])
            facts[name] = power[:, order] if np.all(power > 0) else None
            if facts[name] is None and np.any(power > 0):
                note = f"The {name[:-2]} power is stated for only some of the patterns, and is not used."
                facts["assumptions"] = (*facts.get("assumptions", ()), note)
        facts["ports"] = tuple(facts.get("ports") or (str(port + 1) for port in range(len(values))))
        return cls(
            theta_deg=theta_deg,
            phi_deg=phi_deg,
            field=values[:, order] if has_phase else np.abs(values[:, order]).astype(complex),
            frequencies_hz=tuple(stated[order].tolist()),
            **facts,
        )

    @cached_property
    def known(self) -> BoolArray:
        """Which directions have a sample, in the shape (theta, phi)."""
        return np.asarray(~np.isnan(self.field).any(axis=(0, 1, 2)))

    @cached_property
    def coverage(self) -> mesh.Coverage:
        """One of "sphere", "hemisphere" (the front one at least), "sector" and "cuts"."""
        return mesh.classify(self.theta_deg, self.phi_deg, self.known)

    def power(self, port: int = 0, frequency: int = 0) -> FloatArray:
        """|E-theta|² + |E-phi|² on the grid. The arguments are indices."""
        field = self.field[port, frequency]
        return np.sum(field.real**2 + field.imag**2, axis=0)

    def mean_power(self, port: int = 0, frequency: int = 0) -> float | None:
        """The mean of `power` over the sphere, with nothing behind a hemisphere; None for less coverage."""
        if self.coverage in ("sector", "cuts"):
            return None
        rings = mesh.whole_rings(self.known)
        weights = mesh.solid_angles_sr(self.theta_deg[:rings], self.phi_deg)
        return float(np.sum(self.power(port, frequency)[:rings] * weights) / (4 * np.pi))

    def peak_deg(self, port: int = 0, frequency: int = 0) -> tuple[float, float]:
        """Theta and phi of the largest sample; of equal ones, the nearest to broadside."""
        power = np.nan_to_num(self.power(port, frequency), nan=-1.0)
        row, column = np.argwhere(power >= power.max() * (1 - 1e-9))[0]
        theta_deg = float(self.theta_deg[row])
        return theta_deg, float(self.phi_deg[column]) if 0 < theta_deg < 180 else 0.0

    def directivity_dbi(self, port: int = 0, frequency: int = 0) -> float | None:
        """The largest sample over the mean, or None where the coverage cannot give it."""
        mean = self.mean_power(port, frequency)
        return float(10 * np.log10(np.nanmax(self.power(port, frequency)) / mean)) if mean else None

    def select(self, ports: list[int]) -> "FarField":
        """The given ports alone, by index. The others count as matched loads."""
        changes: dict[str, Any] = {"ports": tuple(self.ports[port] for port in ports)}
        if self.positions_m is not None:
            changes["positions_m"] = self.positions_m[ports]
        if isinstance(self.coupling, PortCoupling):
            changes["coupling"] = replace(self.coupling, s=self.coupling.s[:, ports][:, :, ports])
        return rearranged(self, lambda values: values[ports], **changes)


def has_one_polarization(far_field: FarField) -> bool:
    """Whether a reader filled one component with zeros, which its assumption says in these words."""
    return any("has one polarization" in each for each in far_field.assumptions)


def rearranged(far_field: FarField, arrange: Callable[[Any], Any], **changes: Any) -> FarField:
    """A copy with `arrange` applied alike to the field and the powers, whose axes start (ports, frequencies)."""
    given = {name: getattr(far_field, name) for name in ("field", *POWERS)}
    return replace(far_field, **{name: arrange(v) for name, v in given.items() if v is not None}, **changes)


def _total_magnitude(field: ComplexArray) -> ComplexArray:
    """A field without its phase: the total magnitude, and zeros."""
    total = np.sqrt(np.sum(np.abs(field) ** 2, axis=-3))
    return np.stack([total, 0 * total], axis=-3).astype(complex)


def _check_frequencies(frequencies_hz: tuple[float, ...]) -> None:
    if not all(0 < each < 1e16 for each in frequencies_hz):
        raise InputError("it states a frequency that is not a positive number of hertz; export it again")
    if np.any(np.diff(frequencies_hz) <= 0):
        raise InputError("its frequencies repeat or do not rise; export one pattern for each frequency")


def _check_scattering(frequencies_hz: tuple[float, ...], s: ComplexArray) -> None:
    _check_frequencies(frequencies_hz)
    if s.ndim != 3 or len(s) != len(frequencies_hz) or not s.size or not np.isfinite(s).all():
        raise InputError("the coupling needs a finite matrix for each of its frequencies")
