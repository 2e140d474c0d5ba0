"""Scattering data laid over the lattice."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tilebeam._base.arrays import BoolArray, ComplexArray, IntArray
from tilebeam._element.model import Coupling
from tilebeam._geometry.lattice import lattice_named


@dataclass(frozen=True, eq=False)
class LatticeCoupling:
    """b = S a, where each cell couples to its neighbours as the simulated port that stands for it does.

    `s` has the shape (receivers, senders). `receivers` and `senders` give the (row, column) of those ports
    in the simulated array, and `index` gives each cell's receiver, or -1 where there is no element.
    """

    s: ComplexArray
    receivers: IntArray
    senders: IntArray
    index: IntArray
    lattice: str = "rectangular"

    def outgoing(self, incident: ComplexArray) -> ComplexArray:
        margin = int(np.ptp(np.concatenate([self.senders, self.receivers]), axis=0).max()) + 1
        padded = np.pad(np.where(self.index >= 0, incident, 0), margin)
        result = np.zeros(self.index.shape, dtype=complex)
        for (rows, columns), (ups, rights), s in self.reaches():
            result[rows, columns] = (
                padded[rows[:, None] + (ups + margin), columns[:, None] + (rights + margin)] @ s
            )
        return result

    def reaches(self) -> Iterator[tuple[tuple[IntArray, ...], tuple[IntArray, IntArray], ComplexArray]]:
        """For each group of cells that couple alike: where they are, the step to each sender, and its S."""
        lattice = lattice_named(self.lattice)
        kinds = lattice.kinds(*np.indices(self.index.shape))
        ways = lattice.centres(*self.senders.T) - lattice.centres(*self.receivers.T)[:, None]
        for kind, cell in enumerate(lattice.cells_of_each_kind()):
            # The same step across the plane is another in rows and columns from each kind of cell.
            rows, columns, are_cells = lattice.cells_at(lattice.centres(*cell) + ways)
            index = np.where(kinds == kind, self.index, -1)
            steps = zip(rows - cell[0], columns - cell[1], self.s * are_cells, strict=True)
            for receiver, (ups, rights, s) in enumerate(steps):
                yield np.nonzero(index == receiver), (ups, rights), s


@dataclass(frozen=True, eq=False)
class CouplingSweep:
    """A `LatticeCoupling` at several frequencies: `s` has the shape (frequencies, receivers, senders)."""

    frequencies_hz: tuple[float, ...]
    s: ComplexArray
    receivers: IntArray
    senders: IntArray
    index: IntArray
    lattice: str = "rectangular"

    def between(self, low: int, share: float) -> LatticeCoupling:
        """The coupling `share` of the way from the frequency with the index `low` to the next."""
        s = (1 - share) * self.s[low] + share * self.s[low + 1] if share else self.s[low]
        return LatticeCoupling(s, self.receivers, self.senders, self.index, self.lattice)


@dataclass(frozen=True, eq=False)
class SparseCoupling:
    """b = S a from the entries of S that are not zero. `pairs` holds each one's flat (receiver, sender)."""

    pairs: IntArray
    s: ComplexArray

    @classmethod
    def probed(cls, coupling: Coupling, mask: BoolArray) -> "SparseCoupling":
        """The matrix of any coupling, found by driving one element at a time."""
        pairs, values = [], []
        for sender in np.flatnonzero(mask):
            incident = np.zeros(mask.shape, dtype=complex)
            incident.flat[sender] = 1
            column = np.asarray(coupling.outgoing(incident), dtype=complex).ravel()
            receivers = np.flatnonzero(np.abs(column) > 1e-12)
            pairs.append(np.column_stack([receivers, np.full(len(receivers), sender)]))
            values.append(column[receivers])
        return cls(np.concatenate(pairs), np.concatenate(values))

    def outgoing(self, incident: ComplexArray) -> ComplexArray:
        result = np.zeros(incident.size, dtype=complex)
        np.add.at(result, self.pairs[:, 0], self.s * incident.ravel()[self.pairs[:, 1]])
        return result.reshape(incident.shape)


def coupling_entries(coupling: Coupling, mask: BoolArray) -> SparseCoupling:
    """The entries of any coupling's matrix, without probing where they are known."""
    if isinstance(coupling, SparseCoupling):
        return coupling
    if not isinstance(coupling, LatticeCoupling):
        return SparseCoupling.probed(coupling, mask)
    pairs, values = [], []
    for cells, steps, s in coupling.reaches():
        own = np.transpose(cells)
        others = own[:, None] + np.transpose(steps)
        cell, sender = np.nonzero(((others >= 0) & (others < mask.shape)).all(axis=2) & (s != 0))
        pairs.append(np.stack([own[cell], others[cell, sender]], axis=1) @ (mask.shape[1], 1))
        values.append(s[sender])
    return SparseCoupling(np.concatenate(pairs), np.concatenate(values))
