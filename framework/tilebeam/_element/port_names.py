"""What ports' names say of their numbers, and which named port of a solver's model each cell has."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._element.data.representation import FarField


def numbers_in(names: Sequence[str]) -> list[int]:
    """The number in each name, if the names differ in one number alone."""
    if len(set(map(_form, names))) != 1:
        return []
    numbers = np.array([re.findall(r"\d{1,9}", name) for name in names], dtype=int)
    varying = numbers[:, np.ptp(numbers, axis=0) > 0]
    return varying[:, 0].tolist() if varying.shape[1] == 1 else []


def cst_ports(names: Sequence[str]) -> list[tuple[int, int]]:
    """Each one's port and mode, if all names hold a `[port]` or `[port(mode)]` of their own, as CST's do."""
    found = [re.findall(r"\[(\d{1,9})(?:\((\d{1,9})\))?\]", name) for name in names]
    ports = [(int(each[-1][0]), int(each[-1][1] or 1)) for each in found if each]
    return ports if len(set(ports)) == len(names) else []


@dataclass(frozen=True, eq=False)
class PortMap:
    """All ports of the simulated model, driven or not. `index` gives each cell's, where it has an element.

    `are_sources` says that the names are the model's own, and not made from file names or by counting.
    """

    names: tuple[str, ...]
    index: IntArray
    are_sources: bool

    @classmethod
    def of(cls, far_field: FarField, index: IntArray) -> "PortMap":
        """The map of a far field's ports."""
        names, origin = far_field.ports, f"{far_field.source}\n{far_field.provenance}"
        files = re.findall(r"^(?:Imported from )?(.+?) and \d+ more", origin, re.M)
        stems = {_form(Path(each).stem) for each in files}
        are_stems = any(_form(name) in stems or _form(name.rpartition(":")[0]) in stems for name in names)
        # A file for each port may be named after its source, which an index beside it then confirms.
        is_indexed = any(each.startswith("The port's powers are those") for each in far_field.assumptions)
        are_counted = all(re.fullmatch(r"(segment )?\d+", name) for name in names)
        is_feko = bool(re.search(r"\.ffe\b|\(feko-ffe\)", origin, re.I))
        return cls(names, index, is_indexed or not (are_stems or are_counted or is_feko))

    @classmethod
    def of_matrix(cls, names: Sequence[str] | None, count: int, index: IntArray) -> "PortMap":
        """The map of a Touchstone file's ports, which may have no names."""
        if not names or len(set(filter(None, names))) < count:
            return cls(tuple(str(port + 1) for port in range(count)), index, False)
        are_cst = all(name.endswith("]") for name in names) and cst_ports(names)
        return cls(tuple(names), index, not are_cst and not all(map(str.isdecimal, names)))

    def numbers(self) -> list[tuple[int, int]]:
        """The number and mode of each port: as its name says, or else by its place in the list."""
        own = [] if self.names[0].startswith("segment ") else numbers_in(self.names)
        if len(set(own)) < len(self.names):
            own = list(range(len(self.names)))
        return cst_ports(self.names) or [(number + (min(own) == 0), 1) for number in own]


def _form(name: str) -> str:
    return re.sub(r"\d{1,9}", "0", name)
