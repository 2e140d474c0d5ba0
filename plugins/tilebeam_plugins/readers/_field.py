"""The most that a report's traces tell of the field, and the basis and units that its data bears out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tilebeam.plugin import ComplexArray, InputError, warn
from tilebeam_plugins.readers._rows import pole_spread
from tilebeam_plugins.readers._traces import Report, Traces
from tilebeam_plugins.readers._units import WATTS_PER_SQUARE_VOLT

# Each pair of components, with the bases that its names may mean. The data at the pole chooses.
PAIRS = {
    ("1", "2"): ("theta-phi",),
    ("theta", "phi"): ("theta-phi",),
    ("l3x", "l3y"): ("ludwig3",),
    ("right", "left"): ("circular-grid", "circular"),
    ("h", "v"): ("ludwig3", "phi-theta"),
    ("co", "cross"): ("ludwig3", "theta-phi"),
    ("az", "el"): ("az-el",),
    ("alpha", "epsilon"): ("el-az",),
}
GAINS = {name: name for name in ("realized-gain", "gain", "directivity")}
_QUANTITIES = ("realized-gain", "field", "gain", "directivity", "power", "normalized")


@dataclass(frozen=True)
class Reading:
    """What a format or its user settles, beyond the titles.

    `levels` gives the normalization of each quantity that has one. With `keeps_volts`, only a realized gain
    rescales a field in volts. `pairs` are the format's own meanings of the components' names.
    """

    source: str
    levels: Mapping[str, str]
    keeps_volts: bool = True
    pairs: Mapping[tuple[str, str], tuple[str, ...]] = field(default_factory=lambda: PAIRS)
    is_table: bool = False

    def field_of(self, data: Report) -> tuple[ComplexArray, dict[str, Any]]:
        """The two components of each row, and the facts that `FarField.from_grid` needs of them."""
        if not any(part == "angle" for *_, part in data.traces):
            return self._best(data)
        readings = {"deg": data.with_phases(np.pi / 180), "rad": data.with_phases(1.0)}
        deg, rad = (self._choose(each)[0] for each in readings.values())
        largest = max(np.abs(each).max() for key, each in data.traces.items() if key[2] == "angle")
        is_radians = 0.01 < largest < 2 * np.pi + 0.01
        if min(deg.spread, rad.spread) < 0.1 and abs(deg.spread - rad.spread) > 0.2:
            is_radians = rad.spread < deg.spread
        elif is_radians and not deg.rank and self.is_table:
            warn(
                f"{self.source}: its phases state no unit, and are taken as radians since none exceeds 2π; "
                'say which with phase_unit = "rad" or "deg"'
            )
        values, facts = self._best(readings["rad" if is_radians else "deg"])
        facts["assumptions"] += ("The phases are taken to be in radians.",) * bool(is_radians)
        return values, facts

    def _choose(self, data: Report) -> list["_Choice"]:
        """What the traces give, best first: a complex pair, else a total, else what there is of one."""
        found: list[_Choice] = []
        fault = "no column gives a magnitude; export re and im of both rETheta and rEPhi"
        for quantity in _QUANTITIES:
            if total := component(data.traces, quantity, "total"):
                found.append(_Choice(1, quantity, np.stack([np.abs(total[0]), 0 * total[0]])))
            for names, bases in self.pairs.items():
                one, other = (component(data.traces, quantity, name) for name in names)
                if not (given := one or other):
                    continue
                values = np.stack([each[0] if each else 0 * given[0] for each in (one, other)])
                has_phase = all(each[1] for each in (one, other) if each)
                # Components that are each scaled to their own peak no longer add up.
                if quantity == "normalized" and np.allclose(np.abs(values).max(axis=1), 1, atol=1e-4):
                    fault = "its components are each normalized to their own peak; export them on one scale"
                    continue
                rank = int(not has_phase) if one and other else 2
                found.append(_in_basis(data, _Choice(rank, quantity, values, has_phase, names), bases))
            x, y, z = (component(data.traces, quantity, name) for name in "xyz")
            if x and y and z:
                found.append(_from_cartesian(data, quantity, [x, y, z]))
        if not found:
            raise InputError(fault)
        return sorted(found, key=lambda each: each.rank)

    def _best(self, data: Report) -> tuple[ComplexArray, dict[str, Any]]:
        best, *others = self._choose(data)
        values, level = best.values, self.levels.get(best.quantity, "relative")
        facts: dict[str, Any] = {}
        gains = [each for each in others if each.rank < 2 and each.quantity in GAINS]
        gain = min(gains, key=lambda each: (_QUANTITIES.index(each.quantity), bool(each.names)), default=None)
        if gain and (gain.quantity != best.quantity or self.is_table) and best.rank < 2:
            own, stated = (np.sum(np.abs(each.values) ** 2, axis=0) for each in (best, gain))
            _, which = np.unique(data.variables.get("freq", 0 * own), return_inverse=True)
            ratio = np.bincount(which, own) / np.maximum(np.bincount(which, stated), 1e-300)
            if np.abs(own - ratio[which] * stated).max() > 0.2 * own.max():
                warn(
                    f"{self.source}: its {gain.quantity.replace('-', ' ')} and its other columns have different "
                    "shapes; check whether each is a field, a power or dB, and a total or one polarization"
                )
            is_better = gain.quantity == "realized-gain" and (self.levels.get(gain.quantity) != "volts")
            if is_better or (not self.keeps_volts and best.quantity != "realized-gain"):
                values = values * np.sqrt(stated / np.maximum(own, 1e-300))
                level = self.levels.get(gain.quantity, "relative")
            elif level == "volts" and self.levels.get(gain.quantity) == "gain":
                facts["accepted_w"] = ratio * WATTS_PER_SQUARE_VOLT
        assumptions: tuple[str, ...] = ()
        if best.rank == 2:
            warn(
                f"{self.source} has one polarization only, and the other is taken to be zero; export both, or the total"
            )
            kind = "table" if self.is_table else "report"
            assumptions += (f"The {kind} has one polarization only, and the other is taken to be zero.",)
        elif best.rank == 1 and any(part in ("phase", "im") for *_, part in data.traces):
            warn(
                f"{self.source}: its phase is not used, as that needs the phases of two components; export both"
            )
        for quantity, name, part in data.traces if best.rank == 2 else ():
            if part in ("re", "im") and not component(data.traces, quantity, name):
                warn(
                    f"{self.source}: its {name} component lacks the real or the imaginary part, and is not used"
                )
        if best.has_phase and set(best.names) == {"co", "cross"}:
            assumptions += (f"Copol is taken to lie along {'xy'[best.names.index('co')]}.",)
        has_phase = best.has_phase and (best.rank == 0 or self.is_table)
        return values, facts | {
            "basis": best.basis,
            "has_phase": has_phase,
            "normalization": level,
            "assumptions": assumptions,
        }


@dataclass(frozen=True)
class _Choice:
    """One way to the field. `spread` is how far the rows at the pole then disagree."""

    rank: int
    quantity: str
    values: ComplexArray
    has_phase: bool = False
    names: tuple[str, ...] = ()
    basis: str = "theta-phi"
    spread: float = 0.0


def _in_basis(data: Report, choice: _Choice, bases: tuple[str, ...]) -> _Choice:
    """The first basis, unless the rows at the pole agree far better in the other."""
    ways = [
        (choice.values[::-1], "theta-phi") if each == "phi-theta" else (choice.values, each) for each in bases
    ]
    spreads = [0.0] * len(ways)
    if choice.has_phase and "theta" in data.variables:
        pole = np.flatnonzero(np.abs(data.variables["theta"]) < 1e-3)
        if "freq" in data.variables:
            pole = pole[data.variables["freq"][pole] == data.variables["freq"][0]]
        spreads = [pole_spread(data.variables["phi"][pole], each[:, pole], basis) for each, basis in ways]
    at = -1 if spreads[-1] < spreads[0] - 0.05 else 0
    return replace(choice, values=ways[at][0], basis=ways[at][1], spread=spreads[at])


def component(traces: Traces, quantity: str, name: str) -> tuple[ComplexArray, bool] | None:
    """A component's values and whether they have a phase, or None if the traces give no magnitude."""
    real, imaginary, magnitude = (traces.get((quantity, name, part)) for part in ("re", "im", "mag"))
    if (
        real is not None
        and imaginary is not None
        and (quantity == "field" or imaginary.any() or real.min() < 0)
    ):
        return real + 1j * imaginary, True
    if magnitude is None and real is not None and quantity != "field" and real.min() >= 0:
        # A gain is real, and a power.
        magnitude = np.sqrt(real)
    if magnitude is None:
        return None
    if (phase := traces.get(("", name, "phase"))) is not None:
        return magnitude * np.exp(1j * phase), True
    return magnitude.astype(complex), False


def _from_cartesian(data: Report, quantity: str, vector: list[tuple[ComplexArray, bool]]) -> _Choice:
    x, y, z = (each for each, _ in vector)
    if not (all(has_phase for _, has_phase in vector) and "theta" in data.variables):
        return _Choice(1, quantity, np.stack([np.linalg.norm([x, y, z], axis=0), 0 * x]))
    theta, phi = np.radians(data.variables["theta"]), np.radians(data.variables["phi"])
    along_theta = (x * np.cos(phi) + y * np.sin(phi)) * np.cos(theta) - z * np.sin(theta)
    return _Choice(0, quantity, np.stack([along_theta, y * np.cos(phi) - x * np.sin(phi)]), True)
