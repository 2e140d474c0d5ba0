"""An array's Touchstone file, matched to its patterns by port and by impedance."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._base.errors import InputError, warn
from tilebeam._element.data.representation import FarField, PortCoupling
from tilebeam._element.frequencies import describe_range, locate
from tilebeam._element.importing.adjust import assuming
from tilebeam._element.importing.mismatch import accepted_share, with_whole_mismatch
from tilebeam._element.importing.touchstone_file import read_touchstone
from tilebeam._element.port_names import cst_ports, numbers_in

# How far the accepted share of the incident power may differ between the two files.
_ACCEPTED_TOLERANCE = 0.05
_FIT_TOLERANCE = 0.005
_MODE = re.compile(r"(?<![a-z])(diff|comm)(?:erential|on)?(?:pair|mode)?(?![a-z])", re.I)


def read_network(path: Path, impedance_ohm: float | None = None) -> Any:
    """The network of an array that has no patterns to match. Its ports count as their names number them."""
    network = read_touchstone(path, impedance_ohm)
    names = _names(network)
    _refuse_modes(names, path)
    numbers: list[Any] = cst_ports(names) or numbers_in(names)
    if numbers == sorted(numbers):
        return network
    if not cst_ports(names) and names not in (
        sorted(names),
        sorted(names, key=lambda n: n.partition(":")[0]),
    ):
        warn(
            f"{path.name} does not list its ports in the order of the numbers in their names; they are counted "
            "by those numbers, so check that element.order counts them so too"
        )
    order = sorted(range(len(names)), key=numbers.__getitem__)
    network.s, network.z0 = network.s[:, order][:, :, order], network.z0[:, order]
    network.port_names = [names[at] for at in order]
    return network


def with_touchstone(
    far_field: FarField,
    path: Path | None = None,
    impedance_ohm: float | None = None,
    *,
    compares: bool = True,
) -> FarField:
    """Add the coupling in a Touchstone file, whose ports are matched by name, or else by their order.

    With no `path`, the file is the one that the far field names, if any. `impedance_ohm` is that with which
    the patterns' ports were driven, if it is not the file's own. `compares` checks the matrix against the
    incident and accepted powers, which must then be a solver's.
    """
    path = path or far_field.touchstone
    if path is None:
        return far_field
    network = read_touchstone(path, impedance_ohm)
    ports = _named_ports(far_field, network, path)
    if ports is None:
        ports, note = _counted_ports(far_field, network, path)
        far_field = assuming(far_field, *[note] * (len(ports) > 1))
    stated = far_field.frequencies_hz
    if (
        stated
        and not any(locate(network.f, each) for each in stated)
        and not any(locate(stated, f) for f in network.f)
    ):
        raise InputError(
            f"{path} covers {describe_range(network.f)}, but {far_field.source} has "
            f"{describe_range(stated)}; export both at the same frequencies"
        )
    s = network.s
    if compares and far_field.incident_w is not None and far_field.accepted_w is not None:
        accepted = far_field.accepted_w / far_field.incident_w
        s, note = _reconciled(network, ports, stated, accepted, path, impedance_ohm is None)
        if note:
            warn(note)
            far_field = assuming(far_field, note + ".")
    if len(ports) < network.nports:
        far_field = with_whole_mismatch(far_field, PortCoupling(tuple(network.f.tolist()), s), ports)
    coupling = PortCoupling(tuple(network.f.tolist()), s[:, ports][:, :, ports])
    return replace(far_field, coupling=coupling, touchstone=None)


def _names(network: Any) -> list[str]:
    return [] if network.port_names is None else [str(name) for name in network.port_names]


def _refuse_modes(names: list[str], path: Path) -> None:
    """HFSS names the modes of a differential pair so, and version 1 cannot say whose they are."""
    if {"diff", "comm"} <= {found[1].lower() for name in names if (found := _MODE.search(name))}:
        raise InputError(
            f"{path}: its port names show differential and common modes, but it has no [Mixed-Mode Order] to "
            "say of which ports; export single-ended S-parameters"
        )


def _named_ports(far_field: FarField, network: Any, path: Path) -> list[int] | None:
    """The network's port for each pattern, if their names say. HFSS may leave out the first mode's ":1"."""
    names = [name.strip().casefold().removesuffix(":1") for name in _names(network)]
    wanted = [name.casefold().removesuffix(":1") for name in far_field.ports]
    if len(set(names)) == network.nports and set(wanted) <= set(names):
        return [names.index(name) for name in wanted]
    # Solvers number their files by port, whatever order the user lists them in.
    numbers, assigned = cst_ports(wanted), cst_ports(names)
    rows = assigned or [(row + 1, 1) for row in range(network.nports)]
    if numbers and set(numbers) <= set(rows):
        return [rows.index(number) for number in numbers]
    if numbers and assigned:
        lacking = next(name for name, each in zip(far_field.ports, numbers, strict=True) if each not in rows)
        raise InputError(
            f"{path}: its comments assign no row to the port of {lacking}; export it with all of the model's ports"
        )
    labels = [name.rpartition(" [")[0] for name in names]
    called = [name.rpartition("[")[2].removesuffix("]") for name in wanted]
    if assigned and len(set(called)) == len(called) and all(labels.count(each) == 1 for each in called):
        return [labels.index(each) for each in called]
    return None


def _counted_ports(far_field: FarField, network: Any, path: Path) -> tuple[list[int], str]:
    """The network's port for each pattern, by the number in its name or else in order, and what was assumed."""
    wanted, ports = far_field.ports, list(range(network.nports))
    if network.nports != len(wanted):
        raise InputError(
            f"{path} has {network.nports} ports, but {far_field.source} has {len(wanted)} and their names do "
            "not match; give the Touchstone file of the same model"
            + ", or name an array's as element.touchstone in the spec"
            * (len(wanted) == 1)
        )
    names, numbers = _names(network), numbers_in(wanted)
    _refuse_modes(names, path)
    assigned = cst_ports(names)
    own: list[Any] = assigned or numbers_in(names)
    if assigned or (own and sorted(own) == sorted(numbers)):
        ports.sort(key=own.__getitem__)
    elif own != sorted(own):
        warn(
            f"{path.name}: its port names are not those of the patterns, and are not in numerical order; check "
            "that both count their ports alike, or name each pattern's file after its port"
        )
        numbers = []
    # Numbers with gaps, such as NEC's segments, are not those of ports, unless both files have them.
    are_shared = sorted(numbers) == sorted([port for port, _ in assigned] or own)
    if len(set(numbers)) == len(ports) and (are_shared or np.ptp(numbers) == len(ports) - 1):
        ports = [ports[rank] for rank in np.argsort(np.argsort(numbers))]
        if ports != sorted(ports):
            return (
                ports,
                f"The ports of {path.name} are matched to the patterns by the numbers in their names.",
            )
    whose = f"The model's ports, as {path.name} assigns them," if assigned else f"The ports of {path.name}"
    return ports, f"{whose} are taken to be in the order of the patterns."


def _reconciled(
    network: Any, ports: list[int], stated: tuple[float, ...], accepted: FloatArray, path: Path, may_fit: bool
) -> tuple[ComplexArray, str]:
    """S at the impedance that explains the stated accepted powers, and a note if that is not the file's."""
    places = [(each, locate(network.f, frequency)) for each, frequency in enumerate(stated)]
    pairs = [(each, place[0]) for each, place in places if place and not place[1]]
    own = 1 - np.abs(np.diagonal(network.s, axis1=1, axis2=2)) ** 2
    misfit = min(
        max((np.abs(share[at, ports] - accepted[:, each]).max() for each, at in pairs), default=0.0)
        for share in (accepted_share(network.s), own)
    )
    if misfit <= _ACCEPTED_TOLERANCE:
        return network.s, ""
    fault = (
        f"{path.name}: its accepted powers differ from those stated with the patterns by up to {misfit:.0%}"
    )
    fits = [_fit_impedance(network[at], ports, accepted[:, each]) for each, at in pairs] if may_fit else []
    if not fits or max(error for _, error in fits) > _FIT_TOLERANCE:
        return network.s, (
            f"{fault}, so active reflections may be wrong; check that it is of the same model, and state the "
            "patterns' impedance as element.port_impedance_ohm"
        )
    ohms = np.interp(network.f, [network.f[at] for _, at in pairs], [ohm for ohm, _ in fits])
    network.renormalize(np.repeat(ohms[:, None], network.nports, axis=1))
    return network.s, (
        f"{fault}, but agree for ports of {np.median(ohms):.0f} ohms, so it is renormalized to that "
        "impedance; state element.port_impedance_ohm to choose another"
    )


def _fit_impedance(network: Any, ports: list[int], accepted: FloatArray) -> tuple[float, float]:
    """The one real impedance that best gives the accepted shares, and its largest error."""
    from scipy.optimize import minimize_scalar

    z, unit = network.z[0], np.eye(network.nports)

    def errors(log_ohm: float) -> FloatArray:
        s = np.linalg.solve(z + np.exp(log_ohm) * unit, z - np.exp(log_ohm) * unit)
        return accepted_share(s)[ports] - accepted

    def cost(log_ohm: float) -> float:
        return float(np.mean(errors(log_ohm) ** 2))

    trials = np.linspace(np.log(2), np.log(3000), 120)
    costs = np.array([cost(each) for each in trials])
    dips = np.flatnonzero((costs[1:-1] <= costs[:-2]) & (costs[1:-1] <= costs[2:])) + 1
    found = [minimize_scalar(cost, bounds=(trials[at - 1], trials[at + 1])).x for at in dips[:4]]
    found.sort(key=cost)
    # One reflection magnitude is met by two impedances, and then the data does not say which.
    if not found or (
        len(found) > 1 and abs(found[1] - found[0]) > 0.1 and cost(found[1]) < 4 * cost(found[0]) + 1e-10
    ):
        return 0.0, np.inf
    return float(np.exp(found[0])), float(np.abs(errors(found[0])).max())
