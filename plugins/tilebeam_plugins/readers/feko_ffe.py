"""Altair Feko far field (.ffe): blocks of `#Key: value` lines, quoted titles and rows."""

import re
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from tilebeam.farfield import FarField, PatternFile, PatternReader, grid_from_rows, join_ports
from tilebeam.plugin import ComplexArray, FloatArray, InputError, hookimpl, suggest, warn
from tilebeam_plugins.readers._rows import from_grids
from tilebeam_plugins.readers._units import WATTS_PER_SQUARE_VOLT

_FIELD = ("re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
# The power to which each kind of dB column is referred.
_POWERS = {
    "directivity(total)": "radiated_w",
    "gain(total)": "accepted_w",
    "realisedgain(total)": "incident_w",
    "realizedgain(total)": "incident_w",
}


@dataclass(frozen=True)
class _Block:
    keys: dict[str, str]
    frequency_hz: float
    angles: str
    origin_m: tuple[float, ...]
    grid: tuple[FloatArray, FloatArray, ComplexArray]
    powers: dict[str, float]


class FekoFfe(PatternReader):
    """Altair Feko far field (.ffe). Each excitation in it is a port."""

    name: ClassVar[str] = "feko-ffe"

    request: str | None = Field(
        default=None,
        description='The far-field request to read, such as "FarField2". By default, the largest.',
    )

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        start = re.sub(r"\*\*.*\s*", "\n", file.head).lstrip()[:4000]
        return bool(re.search(r"^\W{0,4}#\s?(file type\s*:|no\. of (theta|u) samples)", start, re.M))

    @classmethod
    def holds_a_set(cls, file: PatternFile) -> bool:
        stated = re.findall(r"\n#(configuration name|frequency)\s*:([^*\n]*)", file.text(), re.IGNORECASE)
        names = {value.strip() for key, value in stated if key.lower() != "frequency"}
        frequencies = [value.strip() for key, value in stated if key.lower() == "frequency"]
        may_be = len(names) > 1 or len(set(frequencies)) < len(frequencies)
        return may_be and any(len(ports) > 1 for ports in _requests(file).values())

    def read(self, file: PatternFile) -> FarField:
        requests = _requests(file, self.request)
        if self.request is not None and self.request not in requests:
            raise InputError(f"it has no request '{self.request}'; {suggest(self.request, requests)}")
        sizes = {name: next(iter(ports.values()))[0].grid[2].size for name, ports in requests.items()}
        chosen = self.request or max(sizes, key=lambda name: sizes[name])
        if len(requests) > 1 and self.request is None:
            warn(
                f"{file.path.name} holds the requests {', '.join(requests)}; the largest, {chosen}, is used. "
                "Choose another with the reader's option `request`"
            )
        ports = [_port(name, blocks) for name, blocks in requests[chosen].items()]
        return join_ports(ports) if len(ports) > 1 else replace(ports[0], ports=("1",))


def _requests(file: PatternFile, wanted: str | None = None) -> dict[str, dict[str, list[_Block]]]:
    """The blocks by request and by port. Only the request that is `wanted` is sure to keep its own name."""
    found: dict[tuple[str, str], list[list[_Block]]] = {}
    # A comment may start anywhere, and takes the rest of its line.
    file.lines = [line.partition("**")[0] for line in file.lines]
    names = {"configuration name": "1", "request name": ""}
    while block := _block(file):
        names = {key: block.keys.get(key, last) for key, last in names.items()}
        request = names["request name"] or "{}x{}".format(*block.grid[2].shape[1:])
        ports = found.setdefault((names["configuration name"], request), [])
        # An S-parameter configuration drives its ports in turn, and only repeats the frequency.
        turn = sum(any(each.frequency_hz == block.frequency_hz for each in port) for port in ports)
        if turn == len(ports):
            ports.append([])
        ports[turn].append(block)
    if not found:
        raise file.error("the file ends before its first table; export it again")
    file.cursor = 0
    requests: dict[str, dict[str, list[_Block]]] = {}
    # Feko gives the request of each configuration a name of its own, so those sampled alike are one.
    alike: dict[object, str] = {}
    own = {request for _, request in found}
    for (configuration, request), ports in found.items():
        if wanted is None and sum(name == request for _, name in found) == 1 and len(own) > 1:
            first, second, _ = ports[0][0].grid
            sampling = (first.tobytes(), second.tobytes(), *(each.frequency_hz for each in ports[0]))
            group = alike.setdefault(sampling, request)
            request = (
                request if {configuration, f"{configuration}:1"} & set(requests.get(group, ())) else group
            )
        for number, blocks in enumerate(ports, 1):
            requests.setdefault(request, {})[configuration + f":{number}" * (len(ports) > 1)] = blocks
    return requests


def _port(name: str, blocks: list[_Block]) -> FarField:
    first = blocks[0]
    is_turned = "u-vector" in first.keys or "v-vector" in first.keys
    return from_grids(
        [block.grid for block in blocks],
        frequencies_hz=[block.frequency_hz for block in blocks],
        angles=first.angles,
        ports=(name,),
        source=name,
        normalization="volts",
        phase_reference="origin",
        origin_m=first.origin_m,
        assumptions=("The z axis of the request's own workplane is taken as broadside.",) * is_turned,
        **{power: [block.powers.get(power, 0.0) for block in blocks] for power in first.powers},
    )


def _block(file: PatternFile) -> _Block | None:
    keys: dict[str, str] = {}
    numbers: dict[str, list[float]] = {}
    titles: list[str] = []
    while (line := file.peek()) is not None and not (titles and not line.startswith("#")):
        file.cursor += 1
        key, colon, value = (each.strip() for each in line.strip('";').lstrip("#").partition(":"))
        key = key.lower()
        if file.is_row(line):
            raise file.error("this row belongs to no table, so a header is wrong; export the file again")
        if key == "file type" and "far" not in value.lower():
            raise file.error(f"it holds '{value[:40]}', not a far field; export a far-field request")
        if line.startswith("#") and not colon:
            titles = titles or [each.replace(" ", "") for each in re.findall(r'"([^"]+)"', line.lower())]
        elif line.startswith("#") and not line.startswith("##"):
            keys[key] = value
            if key in ("frequency", "efficiency") or re.fullmatch(r"no\. of \w+ samples", key):
                numbers[key] = file.parse(value, key, 1)
            elif key == "origin":
                numbers[key] = file.parse(value.strip("()"), key, 3)
    if not keys and not titles:
        return None
    if "characteristic mode index" in keys:
        raise file.error("it holds characteristic modes, not an antenna's pattern; drive a port instead")
    if "rcs" in keys.get("result type", "").lower() or "rcs(total)" in titles:
        raise file.error("it holds a radar cross-section, not an antenna's pattern; drive a port instead")
    pair = ("u", "v") if "u" in titles else ("theta", "phi")
    needed = [f"no. of {name} samples" for name in pair]
    if missing := [key for key in ("frequency", *needed) if key not in numbers] + [
        name for name in (*pair, *_FIELD) if name not in titles
    ]:
        raise file.error(
            f"this block's header lacks '{missing[0]}'; export the far field again, with its fields"
        )
    rows = file.rows(len(titles), int(np.prod([file.count(numbers[key][0], key) for key in needed])))
    columns = dict(zip(titles, rows.T, strict=True))
    values = np.stack([columns[_FIELD[at]] + 1j * columns[_FIELD[at + 1]] for at in (0, 2)])
    powers = {}
    for title in _POWERS.keys() & columns.keys():
        peak = columns[title].argmax()
        isotropic_w = WATTS_PER_SQUARE_VOLT * np.sum(np.abs(values[:, peak]) ** 2)
        powers[_POWERS[title]] = isotropic_w / 10 ** (columns[title][peak] / 10)
    if "radiated_w" in powers and 0 < (efficiency := numbers.get("efficiency", [0.0])[0]) < 1.2:
        powers.setdefault("accepted_w", powers["radiated_w"] / efficiency)
    grid = grid_from_rows(columns[pair[0]], columns[pair[1]], values)
    origin_m = tuple(numbers.get("origin", (0.0, 0.0, 0.0)))
    return _Block(keys, numbers["frequency"][0], "uv" if "u" in pair else "theta-phi", origin_m, grid, powers)


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [FekoFfe]
