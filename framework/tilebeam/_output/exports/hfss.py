"""The file that HFSS loads in Edit Sources."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from tilebeam._base.errors import InputError, suggest, warn
from tilebeam._element.element_set import ElementSet
from tilebeam._element.port_names import PortMap
from tilebeam._element.store import exact_content
from tilebeam._output.exports.source import Source, wrapped_deg
from tilebeam._output.tables import write_csv

# str.format would let a pattern reach into objects, so fields are filled in here.
_FIELD = re.compile(r"\{(\w*)(?::0(\d)d?)?\}")
_PORT_FIELDS = {"name", "port", "mode"}
_UNSAFE = "a name cannot start with = + - or @, or hold a semicolon, a quote or stray spaces"


def hfss_obstacle(source: Source) -> str | None:
    ports = _own_ports(source)
    names = ports.names if ports and ports.are_sources and source.source_names is None else ()
    unsafe = next(filter(_is_unsafe, names), None)
    return None if unsafe is None else f"a port is named {unsafe!r}, but {_UNSAFE}; give --source-names"


def source_names(source: Source) -> list[str]:
    """A name for each element of the aperture, row by row from the lowest y, and then for each idle port."""
    pattern, ports = _pattern(source), _own_ports(source)
    row, column = np.nonzero(source.tiling.aperture.mask)
    numbers = {"n": np.arange(len(row)), "row": row, "column": column}
    fields: dict[str, Any] = {name: values + 1 for name, values in numbers.items()} | {
        f"{k}0": v for k, v in numbers.items()
    }
    fields["tile"] = source.tiling.labels[row, column]
    used, lines = {match[1] for match in _FIELD.finditer(pattern)}, len(row)
    if ports:
        listed = ports.index[row, column].tolist()
        if used <= _PORT_FIELDS:
            # HFSS keeps the setting of a source that the file leaves out.
            listed += sorted(set(range(len(ports.names))) - set(listed))
        fields["port"], fields["mode"] = np.array(ports.numbers())[listed].T
        fields["name"], lines = [ports.names[port] for port in listed], len(listed)

    def fault(what: str) -> InputError:
        return InputError(f"--source-names {pattern!r}: {what}")

    for match in _FIELD.finditer(pattern):
        if match[1] in _PORT_FIELDS and not ports:
            raise fault(
                f"{match[0]} needs an imported port for each element; use {{n}}, {{row}} or {{column}}"
            )
        if match[1] not in fields:
            raise fault(f"{match[0]} is not a field; {suggest(match[1], fields)}")
    if set(_FIELD.sub("", pattern)) & set("{}"):
        raise fault("a brace belongs to no field; write fields as {n}, or as {n:03} for leading zeros")

    def name(line: int) -> str:
        return _FIELD.sub(lambda field: str(fields[field[1]][line]).zfill(int(field[2] or 0)), pattern)

    names = list(map(name, range(lines)))
    if any(map(_is_unsafe, names)):
        raise fault(_UNSAFE)
    repeated, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise fault(
            f"{count} elements would be named {repeated!r}; use {{n}}, or {{row}} and {{column}} apart"
        )
    return names


def write_sources(source: Source, path: Path) -> list[str]:
    names, weights = source_names(source), source.pattern.weights[source.tiling.aperture.mask]
    idle = len(names) - len(weights)
    weights = np.append(weights, np.zeros(idle))
    settings = zip(names, np.abs(weights) ** 2, wrapped_deg(np.angle(weights)), strict=True)
    rows = [(name, f"{watts:.10g}W", f"{phase:.10g}deg") for name, watts, phase in settings]
    write_csv(path, [("Source", "Magnitude", "Phase"), *rows])
    notes = _naming_notes(source, names[: len(names) - idle], path.name)
    return notes + [f"In {path.name}, the model's ports that feed no element ({idle}) get 0 W."] * (idle > 0)


def _naming_notes(source: Source, names: list[str], file: str) -> list[str]:
    ports, start = _own_ports(source), f"{file} names its sources {names[0]} to {names[-1]}"
    if ports and _PORT_FIELDS & {match[1] for match in _FIELD.finditer(_pattern(source))}:
        if not ports.are_sources or source.source_names is not None:
            return [f"{start}, each in the place of its imported port; match your model with --source-names."]
        modal = (
            f"{file} sets powers, as a modal solution takes them; a terminal solution needs volts instead."
        )
        are_modes = all(re.search(r":\d+$", name) for name in names)
        return [f"{start}, as the imported model names and places them.", *[modal] * (not are_modes)]
    notes = [f"{start}, along x and then y from the lowest corner; match your model with --source-names."]
    if ports:
        own, numbers = ports.index[source.tiling.aperture.mask], ports.numbers()
        places = {f"Port{numbers[port][0]}:{numbers[port][1]}": at for at, port in enumerate(own)}
        places = {ports.names[port]: at for at, port in enumerate(own)} if ports.are_sources else places
        if moved := [name for at, name in enumerate(names) if places.get(name, at) != at]:
            warn(
                f"--source-names puts {len(moved)} sources, such as {moved[0]}, elsewhere than the imported "
                "model has them, so that model would form another beam; leave it out, or use {port} for {n}"
            )
        elif np.any(np.diff([numbers[port][0] for port in own]) < 0):
            notes.append("The imported model counts its ports in another order, which {port} follows.")
    elif _port_map(source):
        notes.append(
            "The imported ports are those of a smaller array, so their names and order are not used."
        )
    return notes


def _pattern(source: Source) -> str:
    if source.source_names is not None:
        return source.source_names
    ports = _own_ports(source)
    return "Port{n}:1" if ports is None else "{name}" if ports.are_sources else "Port{port}:{mode}"


def _port_map(source: Source) -> PortMap | None:
    content = exact_content(source.result.element, source.tiling.aperture)
    return content.ports if isinstance(content, ElementSet) else None


def _own_ports(source: Source) -> PortMap | None:
    """The imported ports, if each element has one of its own."""
    ports, mask = _port_map(source), source.tiling.aperture.mask
    return ports if ports and len(np.unique(ports.index[mask])) == mask.sum() else None


def _is_unsafe(name: str) -> bool:
    """The guard of a CSV file would change such a name, and HFSS would then not know it."""
    return bool(re.search(r'^[-=+@ ]|[;"]|  | $|^$', name)) or not name.isprintable()
