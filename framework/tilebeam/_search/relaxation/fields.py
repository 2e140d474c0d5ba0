"""The field of a mixture of pieces, which is linear in their shares."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._covers.space import TilingSpace
from tilebeam._element.model import Radiators
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.directions import spherical
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.excitation import excite
from tilebeam._pattern.factor import parts

_TERMS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Fields:
    """`weights` is (pieces, cells): what each piece gives each cell of the aperture's grid, in reading order."""

    aperture: Aperture
    weights: sparse.csr_array
    radiators: Radiators
    frequency_ratio: float = 1.0

    @classmethod
    def of(cls, space: TilingSpace, feed_weights: ComplexArray, condition: Condition) -> "Fields":
        placements, aperture = space.placements, space.placements.aperture
        tile, row, column = cells = placements.cells()
        by_placement = sparse.csr_array(
            (excite(placements, feed_weights, condition, cells), (tile, row * aperture.columns + column)),
            (len(placements), aperture.mask.size),
        )
        weights = sparse.csr_array(space.members @ by_placement)
        return cls(aperture, weights, condition.radiators, condition.frequency_ratio)

    def pattern(self, shares: FloatArray) -> ArrayPattern:
        weights = (shares @ self.weights).reshape(self.aperture.mask.shape)
        return ArrayPattern(self.aperture, weights, self.radiators, self.frequency_ratio)

    def along(self, u: FloatArray, v: FloatArray, senses: ComplexArray) -> ComplexArray:
        """Each piece's field in each direction, projected on that direction's sense: (directions, pieces).

        `senses` has an E-theta and an E-phi for each direction. Where it is a unit vector, the real part of this
        is a plane that lies under |E| for any mixture, and touches it where E has that sense.
        """
        angles, (x, column), (y, row) = spherical(u, v), *self._places
        shares = np.array(
            [np.sum(senses.conj() * each.field(*angles), 0) for each in self.radiators.patterns]
        )
        terms = np.empty((len(u), self.weights.shape[0]), dtype=complex)
        for part in parts(len(u), _TERMS_AT_ONCE // len(row)):
            across, down = (np.exp(2j * np.pi * np.outer(*each)) for each in ((x, u[part]), (y, v[part])))
            by_cell = across[column] * down[row]
            by_cell *= shares[:, part] if self.radiators.index is None else shares[self.kinds, part]
            terms[part] = (self.weights @ by_cell).T
        return terms

    def towards(self, u: float, v: float) -> ComplexArray:
        """Each piece's E-theta and E-phi in one direction, of shape (pieces, 2)."""
        return self.along(np.full(2, u), np.full(2, v), np.eye(2, dtype=complex)).T

    @cached_property
    def kinds(self) -> IntArray:
        """The number of each cell's element pattern."""
        mask, index = self.aperture.mask, self.radiators.index
        return np.where(mask, 0 if index is None else index, 0).ravel()

    @cached_property
    def positions(self) -> FloatArray:
        """The x and y of each cell in wavelengths at this frequency, of shape (2, cells)."""
        return self.aperture.positions_wavelengths.reshape(2, -1) * self.frequency_ratio

    @cached_property
    def _places(self) -> list[tuple[FloatArray, IntArray]]:
        """The distinct values of x and of y, and which of them each cell has."""
        return [np.unique(each, return_inverse=True) for each in self.positions]
