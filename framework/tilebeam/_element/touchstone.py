"""An array's Touchstone file, matched to its patterns by port and by impedance."""

import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tilebeam._arrays import ComplexArray, FloatArray
from tilebeam._element.adjust import assuming
from tilebeam._element.element_set import describe_range, locate
from tilebeam._element.pattern_file import PatternFile
from tilebeam._element.representation import FarField, PortCoupling
from tilebeam._errors import InputError, warn

# How far the accepted share of the incident power may differ between the two files.
_ACCEPTED_TOLERANCE = 0.05
_FIT_TOLERANCE = 0.005


def read_network(path: Path, impedance_ohm: float | None = None) -> Any:
    """The scikit-rf network in a Touchstone file, referred to `impedance_ohm` if that is given."""
    import skrf

    # scikit-rf tries to unpickle a file that it opens itself, so it is given checked text alone.
    text = _checked_text(PatternFile(path))
    # It also scales version 1's admittances as if they were impedances, so those are converted here.
    is_admittance = False
    if not re.search(r"^\[version\]", text, re.I | re.M):
        if re.search(r"^#[^!\n]*\b[gh]\b", text, re.I | re.M):
            raise InputError(f"{path} holds hybrid parameters; export S-parameters")
        text, found = re.subn(r"^(#[^!\n]*)\by\b", r"\1S", text, flags=re.I | re.M)
        is_admittance = found > 0
    stream = io.StringIO(text)
    stream.name = path.name.lower()
    network = skrf.Network()
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            network.read_touchstone(stream)
            network = network[network.f > 0]
            if is_admittance:
                unit = np.eye(network.nports)
                network.s = np.linalg.solve(unit + network.s, unit - network.s)
            if impedance_ohm is not None:
                network.renormalize(impedance_ohm)
            PortCoupling(tuple(network.f.tolist()), network.s)
    except Exception as error:
        raise InputError(f"{path}: this is not a sound Touchstone file ({error}); export it again") from None
    if not np.all(network.z0.real > 0):
        raise InputError(
            f"{path}: a port impedance is not positive; export it renormalized, or fix its # line"
        )
    largest = np.linalg.norm(network.s, axis=1).max()
    if largest > 1.05:
        warn(
            f"{path}: a port returns {largest:.3g} times the wave that drives it, which no passive array does"
        )
    return network


def _checked_text(file: PatternFile) -> str:
    """The text from its option line on, once its numbers are known to be finite and complete."""
    extension = re.search(r"\.[syzgh](\d{1,9})p$", file.path.name, re.IGNORECASE)
    ports = int(extension[1]) if extension else 0
    kept, count, last, started, is_full = [], 0, 0, False, True
    in_data = "[version]" not in file.head
    for number, line in enumerate(file.lines, 1):
        file.cursor = number
        content = line.partition("!")[0].strip().lower()
        started = started or content.startswith(("#", "["))
        if content.startswith("["):
            in_data = content.startswith("[network data]")
            is_full = is_full and not re.match(r"\[matrix format\]\s*(lower|upper)", content)
            if stated := re.match(r"\[number of ports\]\s*(\d{1,9})", content):
                ports = int(stated[1])
        elif content.startswith("#"):
            line = content.replace(";", " ").replace(",", ".")
        elif content:
            if not started and not file.is_row(content):
                continue
            if in_data:
                cells = content.replace(";", " ").split()
                values = file.parse(" ".join(cells), "a row", len(cells))
                line, count, last = " ".join(map(repr, values)), count + len(values), file.cursor
        kept.append(line.strip())
    if not ports:
        raise InputError(
            f"{file.path}: its name does not give the number of ports; name it as in 'array.s16p'"
        )
    each = 1 + (2 * ports**2 if is_full else ports * (ports + 1))
    # A two-port file may end with noise data, in rows of five.
    if count < each or (count % each and ports != 2):
        raise file.error(
            f"{ports} ports need {each} numbers for each frequency, but the file ends after {count % each}; "
            "it is cut short or misnamed, so export it again",
            last,
        )
    return "\n".join(kept) + "\n"


def with_touchstone(
    far_field: FarField, path: Path | None = None, impedance_ohm: float | None = None
) -> FarField:
    """Add the coupling in a Touchstone file, whose ports are matched by name, or else by their order.

    With no `path`, the file is the one that the far field names, if any. `impedance_ohm` is that with which
    the patterns' ports were driven, if it is not the file's own.
    """
    path = path or far_field.touchstone
    if path is None:
        return far_field
    network = read_network(path, impedance_ohm)
    ports = _named_ports(far_field, network)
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
    if far_field.incident_w is not None and far_field.accepted_w is not None:
        accepted = far_field.accepted_w / far_field.incident_w
        s, note = _reconciled(network, ports, stated, accepted, path, impedance_ohm is None)
        if note:
            warn(note)
            far_field = assuming(far_field, note + ".")
    if len(ports) < network.nports:
        far_field = with_whole_mismatch(far_field, PortCoupling(tuple(network.f.tolist()), s), ports)
    coupling = PortCoupling(tuple(network.f.tolist()), s[:, ports][:, :, ports])
    return replace(far_field, coupling=coupling, touchstone=None)


def with_whole_mismatch(far_field: FarField, matrix: PortCoupling, ports: list[int]) -> FarField:
    """Charge a gain with its mismatch before some of the ports to which power returns are dropped."""
    if far_field.normalization != "gain":
        return far_field
    charged = with_mismatch(far_field, matrix, ports, None)
    if charged.normalization == "gain" or (len(matrix.s) > 1 and not far_field.frequencies_hz):
        raise InputError(
            f"{far_field.source} holds gain, and to keep only some of the Touchstone file's ports needs "
            "the patterns' frequencies within that file's range; state `frequencies`, or export realized gain"
        )
    return charged


def with_mismatch(
    data: FarField, matrix: PortCoupling, ports: list[int], lattice_hz: float | None
) -> FarField:
    """Turn gain into realized gain. Any other pattern either has its mismatch already, or no known level."""
    frequencies = data.frequencies_hz or (lattice_hz or matrix.frequencies_hz[0],)
    if data.normalization != "gain" or not all(locate(matrix.frequencies_hz, each) for each in frequencies):
        return data
    shares = accepted_share(matrix.s).T[ports].clip(0)
    scale = np.sqrt([np.interp(frequencies, matrix.frequencies_hz, each) for each in shares])
    return assuming(
        data,
        "The file holds gain; the power that the Touchstone file returns to the ports is taken off it once.",
        field=data.field * scale[..., None, None, None],
        normalization="realized-gain",
    )


def _named_ports(far_field: FarField, network: Any) -> list[int] | None:
    """The network's port for each pattern, if their names say. HFSS may leave out the first mode's ":1"."""
    names = [str(name).strip().casefold().removesuffix(":1") for name in network.port_names or ()]
    wanted = [name.casefold().removesuffix(":1") for name in far_field.ports]
    if len(set(names)) == network.nports and set(wanted) <= set(names):
        return [names.index(name) for name in wanted]
    # Solvers number their files by port, whatever order the user lists them in.
    numbers = [int(found[-1]) if (found := re.findall(r"\[(\d{1,9})\]", name)) else 0 for name in wanted]
    if len(set(numbers)) == len(wanted) and all(1 <= number <= network.nports for number in numbers):
        return [number - 1 for number in numbers]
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
    own, numbers = _numbers([str(name) for name in network.port_names or ()]), _numbers(wanted)
    counted = [number - min(numbers) for number in numbers]
    if own != sorted(own):
        warn(
            f"{path.name}: its port names are not those of the patterns, and are not in numerical order; check "
            "that both count their ports alike, or name each pattern's file after its port"
        )
    # Numbers with gaps, such as NEC's segments, are not those of ports.
    elif sorted(counted) == ports != counted:
        return counted, f"The ports of {path.name} are matched to the patterns by the numbers in their names."
    return ports, f"The ports of {path.name} are taken to be in the order of the patterns."


def _numbers(names: Sequence[str]) -> list[int]:
    """The number in each name, if the names differ in one number alone."""
    if len({re.sub(r"\d{1,9}", "0", name) for name in names}) != 1:
        return []
    numbers = np.array([re.findall(r"\d{1,9}", name) for name in names], dtype=int)
    varying = numbers[:, np.ptp(numbers, axis=0) > 0]
    return varying[:, 0].tolist() if varying.shape[1] == 1 else []


def accepted_share(s: ComplexArray) -> FloatArray:
    """The share of each port's incident power that leaves by no port, as HFSS and CST count it."""
    return 1 - np.sum(np.abs(s) ** 2, axis=-2)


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
