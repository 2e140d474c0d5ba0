"""The text of a Touchstone file, versions 1.0 to 2.1, as a single-ended scattering matrix.

scikit-rf converts between parameters and impedances. Its parser is not used: it misreads triangular
two-ports, admittances and mixed modes, and takes a two-port's falling frequency for noise data.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._base.errors import InputError, warn
from tilebeam._base.units import HERTZ
from tilebeam._element.data.representation import PortCoupling
from tilebeam._element.importing.pattern_file import PatternFile

_OPTIONS = {"unit": tuple(HERTZ), "kind": ("s", "y", "z", "g", "h"), "form": ("ma", "db", "ri")}
# What each keyword may be followed by.
_KEYWORDS = {
    "version": r"[12](\.\d)?",
    "number of ports": r"[1-9]\d{0,8}",
    "number of frequencies": r"\d{1,9}",
    "number of noise frequencies": r"\d{1,9}",
    "two-port data order": r"12_21|21_12",
    "matrix format": r"full|lower|upper",
    "reference": r".*",
    "mixed-mode order": r".*",
    "begin information": r".*",
    "end information": "",
    "network data": "",
    "noise data": "",
    "end": "",
}
_NAME = re.compile(r"port\s*\[?(\d{1,9})\]?\s*[=:]\s*(.+)", re.I)
_CST_NAME = re.compile(
    r'touchstone port\s*(\d{1,9})\s*=\s*cst [a-z ]*?port\s*(.+?)\s*(?:\("(.*)"\))?(?:\s*mode\s*(\d+).*)?',
    re.I,
)


@dataclass(frozen=True)
class _Options:
    unit: str = "ghz"
    kind: str = "s"
    form: str = "ma"
    ohms: tuple[complex, ...] = (50,)


@dataclass
class _Content:
    """What a file states. `rows` holds each line of network data with its number."""

    options: _Options | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    rows: list[tuple[int, list[float]]] = field(default_factory=list)
    names: dict[int, str] = field(default_factory=dict)
    impedances: list[list[float]] = field(default_factory=list)
    waves: str | None = None
    titled_modes: set[str] = field(default_factory=set)

    @property
    def is_version_1(self) -> bool:
        return self.keywords.get("version", "1").startswith("1")


def read_touchstone(path: Path, impedance_ohm: float | None = None) -> Any:
    """The scikit-rf network in a file, referred to `impedance_ohm` if that is given.

    A port of CST's is named as CST names its patterns, `[port]` or `[port(mode)]`, after any label.
    """
    file = PatternFile(path)
    content = _scan(file)
    extension = re.search(r"\.[syzgh](\d{1,9})p$", path.name, re.IGNORECASE)
    ports = int(content.keywords.get("number of ports") or (extension[1] if extension else 0))
    if not ports:
        raise InputError(f"{path}: its name does not give the number of ports; name it as in 'array.s16p'")
    if len(content.titled_modes) == 2 and "mixed-mode order" not in content.keywords:
        raise InputError(
            f"{path}: its comments name Sdd and Scc, of differential and common modes, but it has no [Mixed-Mode "
            "Order]; export single-ended S-parameters, or delete those comments if it holds them"
        )
    table = _table(file, content, ports)
    if content.options is None:
        warn(f"{path} has no option line, so `# GHz S MA R 50` is assumed; add the line that is true of it")
    file.cursor = 0
    try:
        with np.errstate(all="ignore"):
            network = _network(file, content, table, ports)
            if impedance_ohm is not None:
                network.renormalize(impedance_ohm)
        PortCoupling(tuple(network.f.tolist()), network.s)
    except ValueError as error:
        if str(error).startswith(str(path)):
            raise
        raise file.error(f"this is not a sound Touchstone file ({error}); export it again") from None
    # The names in a mixed-mode file may be those of its modes.
    are_modes = "mixed-mode order" in content.keywords and re.search("diff", str(content.names), re.I)
    if content.names and not are_modes:
        network.port_names = [content.names.get(port + 1, "") for port in range(ports)]
    largest = np.linalg.norm(network.s, axis=1).max()
    if largest > 1.05:
        warn(
            f"{path}: a port returns {largest:.3g} times the wave that drives it, which no passive array does"
        )
    return network


def _scan(file: PatternFile) -> _Content:
    content, section, in_impedances = _Content(), "", False
    for number, line in enumerate(file.lines, 1):
        file.cursor = number
        text, _, comment = (each.strip() for each in line.partition("!"))
        text = " ".join(text.lower().replace(";", " ").split())
        if text or comment:
            in_impedances = _note(content, comment, in_impedances and not text)
        keyword = re.fullmatch(r"\[\s*(.*?)\s*\]\s*(.*)", text)
        name = keyword[1].replace("_", " ") if keyword else ""
        if not text or (section == "begin information" and name != "end information"):
            continue
        if keyword:
            section, value = name, keyword[2] if name == "mixed-mode order" else keyword[2].replace(",", ".")
            if name not in _KEYWORDS or not re.fullmatch(_KEYWORDS[name], value):
                raise file.error(f"'{line.strip()[:60]}' is not of Touchstone 2.0 or 2.1; export it as one")
            content.keywords[name] = value
        elif text.startswith("#"):
            options = _options(file, text)
            if options != (first := content.options or options):
                warn(f"{file.path}, line {file.cursor}: this option line differs from the first, which holds")
            content.options = first
        elif section in ("reference", "mixed-mode order"):
            content.keywords[section] += f" {text}"
        elif section == "network data" or (content.is_version_1 and section in ("", "version")):
            if content.options or content.rows or file.is_row(text):
                # Some writers give the decibels of a zero so.
                text = text.replace("-inf", "-999") if (content.options or _Options()).form == "db" else text
                content.rows.append((file.cursor, file.parse(text, "a row", len(text.split()))))
        elif section != "noise data" and file.is_row(text):
            raise file.error("this row is not under [Network Data]; export the file again")
    return content


def _note(content: _Content, comment: str, in_impedances: bool) -> bool:
    """Keep what a comment states. The result is whether HFSS's list of port impedances may go on."""
    if named := _NAME.fullmatch(comment[:500]):
        content.names[int(named[1])] = named[2]
    elif cst := _CST_NAME.fullmatch(comment[:500]):
        mode = f"({cst[4]})" if cst[4] else ""
        content.names[int(cst[1])] = f"{cst[3] or ''} [{cst[2]}{mode}]".strip()
    elif waves := re.search(r"uses the (power|pseudo|traveling) definition", comment):
        content.waves = waves[1]
    content.titled_modes.update(re.findall(r"s(dd|cc)\d\d", comment.lower()))
    numbers, starts = re.subn(r"^port impedance", "", comment.lower())
    if starts or in_impedances:
        with suppress(ValueError):
            values = [float(each) for each in numbers.replace(",", ".").replace("!", " ").split()]
            content.impedances += [[]] if starts else []
            content.impedances[-1] += values
            return True
    return False


def _options(file: PatternFile, text: str) -> _Options:
    """The fields of an option line come in any order, and each has a default."""
    found: dict[str, Any] = {}
    for word in re.sub(r"\br(?=\d)", "r ", text[1:]).replace(",", ".").split():
        key = next((key for key, words in _OPTIONS.items() if word in words), "ohms" if word == "r" else None)
        try:
            if key and key not in found:
                found[key] = () if key == "ohms" else word
            elif word not in ("ohm", "ohms"):
                found["ohms"] += (complex(word),)
        except (KeyError, ValueError):
            raise file.error(
                f"'{word[:40]}' does not belong in the option line; write it as in `# GHz S MA R 50`"
            ) from None
    if found.get("ohms") == ():
        raise file.error("no resistance follows the option line's R; write it as in `# GHz S MA R 50`")
    return _Options(**found)


def _table(file: PatternFile, content: _Content, ports: int) -> FloatArray:
    """A row for each frequency: the frequency, then the pairs of numbers."""
    is_full = content.keywords.get("matrix format", "full") == "full"
    each = 1 + (2 * ports**2 if is_full else ports * (ports + 1))
    numbers: list[float] = []
    line, need = 0, f"{ports} ports need {each} numbers for each frequency"
    # Rows that split a pair show a wrong count of ports, unless the file is simply cut short.
    are_paired = content.is_version_1 and sum(len(row) for _, row in content.rows) >= each
    for at, (line, row) in enumerate(content.rows):
        held = len(numbers) % each
        # In version 1, a two-port's noise data is rows of five that start again at a lower frequency.
        may_be_noise = content.is_version_1 and ports == 2 and numbers and not held
        if may_be_noise and row[0] <= numbers[-each] and {len(rest) for _, rest in content.rows[at:]} == {5}:
            break
        if are_paired and (held + len(row)) % 2 == 0 and at + 1 < len(content.rows):
            raise file.error(f"{need}, in pairs, which this row does not fit; check the file's name", line)
        if held + len(row) > each:
            raise file.error(f"{need}, but this row goes past them; check the file's name", line)
        numbers += row
    if len(numbers) % each or not numbers:
        raise file.error(
            f"{need}, but the file ends after {len(numbers) % each}; it is cut short or misnamed, so export "
            "it again",
            line,
        )
    count = len(numbers) // each
    if (stated := int(content.keywords.get("number of frequencies", count))) != count:
        raise file.error(f"it promises {stated} frequencies, but holds {count}; export it again", line)
    return np.reshape(numbers, (count, each))


def _matrices(file: PatternFile, content: _Content, pairs: FloatArray, ports: int) -> ComplexArray:
    first, second, form = pairs[:, ::2], pairs[:, 1::2], (content.options or _Options()).form
    magnitudes = 10 ** (first / 20) if form == "db" else first
    turns = np.exp(1j * np.radians(second))
    values = np.asarray(first + 1j * second if form == "ri" else magnitudes * turns, dtype=complex)
    if (shape := content.keywords.get("matrix format", "full")) != "full":
        rows, columns = np.tril_indices(ports) if shape == "lower" else np.triu_indices(ports)
        matrices = np.zeros((len(values), ports, ports), dtype=complex)
        matrices[:, rows, columns] = matrices[:, columns, rows] = values
        return matrices
    matrices, order = values.reshape(-1, ports, ports), content.keywords.get("two-port data order")
    if ports != 2 or order == "12_21":
        return matrices
    if not (order or content.is_version_1 or np.allclose(matrices, matrices.swapaxes(1, 2), atol=1e-3)):
        warn(f"{file.path} has no [Two-Port Data Order], so 21_12 is assumed; add that line")
    return matrices.swapaxes(1, 2)


def _network(file: PatternFile, content: _Content, table: FloatArray, ports: int) -> Any:
    import skrf

    options, listed = content.options or _Options(), content.keywords.get("reference")
    ohms = np.array(options.ohms if listed is None else file.parse(listed, "[Reference]", ports), complex)
    if len(ohms) not in (1, ports):
        raise file.error(f"its option line has {len(ohms)} resistances for {ports} ports; give one, or all")
    ohms = np.broadcast_to(ohms, ports)
    modes, mode_ohms = _modes(file, content.keywords.get("mixed-mode order"), ohms)
    commented = _commented_ohms(file, content, len(table), ports)
    stated_ohms = np.tile(mode_ohms, (len(table), 1))
    z0 = commented if commented is not None and options.kind == "s" else stated_ohms
    # Sweeps may start at DC, run downward, or share the point where two of them meet.
    frequencies, kept, source = np.unique(table[:, 0], return_index=True, return_inverse=True)
    if not np.allclose(table, table[kept][source], rtol=1e-3, atol=1e-3):
        raise file.error("a frequency comes twice with different values; export one sweep of one model")
    kept = kept[frequencies != 0]
    if not np.all(z0[kept].real > 0):
        raise file.error("a port impedance is not positive; export it renormalized, or fix its # line")
    s = _matrices(file, content, table[kept, 1:], ports)
    if options.kind in "gh" and (content.is_version_1 or ports != 2):
        raise InputError(f"{file.path} holds hybrid parameters; export S-parameters")
    if options.kind != "s":
        # Version 1 divides impedances and admittances by those of the reference.
        s = getattr(skrf.network, f"{options.kind}2s")(s, 1.0 if content.is_version_1 else z0[kept])
    network = skrf.Network(
        frequency=skrf.Frequency.from_f(table[kept, 0] * HERTZ[options.unit], unit="hz"),
        s=s,
        z0=z0[kept],
        s_def="power" if commented is None else content.waves or "traveling",
    )
    if modes is not None:
        network.renormalize(stated_ohms[kept])
        network.s, network.z0 = modes.T @ network.s @ modes, np.tile(ohms, (len(kept), 1))
    elif commented is not None:
        network.renormalize(commented[kept])
    return network


def _commented_ohms(file: PatternFile, content: _Content, count: int, ports: int) -> ComplexArray | None:
    """HFSS's impedances by frequency and port. A terminal solution lists a matrix, with them on its diagonal."""
    if not (blocks := list(filter(None, content.impedances))):
        return None
    if len(blocks) not in (1, count) or set(map(len, blocks)) not in ({2 * ports}, {2 * ports**2}):
        raise file.error("its comments lack a port impedance for some port or frequency; export it again")
    ohms = np.array(blocks).view(complex)
    return np.broadcast_to(ohms if ohms.shape[1] == ports else ohms[:, :: ports + 1], (count, ports))


def _modes(
    file: PatternFile, order: str | None, ohms: ComplexArray
) -> tuple[FloatArray | None, ComplexArray]:
    """The matrix from the ports' waves to those of the file's rows, and each row's impedance.

    The differential wave of a pair is (a₁ - a₂)/√2 at 2R, and the common one (a₁ + a₂)/√2 at R/2.
    """
    if order is None:
        return None, ohms
    words = re.sub(r"\s*,\s*", ",", order).split()
    fault = file.error(
        "[Mixed-Mode Order] must give each port once: as in S3, or in a pair of equal impedance, as in "
        "D1,2 C1,2; export single-ended S-parameters"
    )
    if len(words) != len(ohms):
        raise fault
    modes, mode_ohms = np.zeros((len(ohms), len(ohms))), ohms.copy()
    for row, word in enumerate(words):
        if not re.fullmatch(r"s\d{1,9}|[dc]\d{1,9},\d{1,9}", word):
            raise fault
        own = [int(each) - 1 for each in word[1:].split(",")]
        if not set(own) <= set(range(len(ohms))) or ohms[own[0]] != ohms[own[-1]]:
            raise fault
        signs, factor = {"s": ([1], 1), "d": ([1, -1], 2), "c": ([1, 1], 0.5)}[word[0]]
        modes[row, own], mode_ohms[row] = signs / np.sqrt(len(own)), factor * ohms[own[0]]
    if not np.allclose(modes @ modes.T, np.eye(len(ohms))):
        raise fault
    return modes, mode_ohms
