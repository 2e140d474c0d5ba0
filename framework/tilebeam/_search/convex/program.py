"""The unknowns of the convex step, and the linear program over them."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._geometry.tiling import Tiling

# The program is dense, so its time grows with the cube of this.
MOST_GAINS = 400
# Against a relative fall in sidelobe amplitude: the price of breaking a limit, and of more incident power.
# The second only picks the most efficient of the tapers that have about the same sidelobes.
_BREACH_PRICE, _POWER_PRICE = 100.0, 0.01


def gain_basis(tiling: Tiling, weights: ComplexArray) -> sparse.csr_array:
    """Each tile's share of each gain, of shape (tiles, gains). A tile's shares sum to 1.

    Mirror images in a symmetric design share a gain. Past `MOST_GAINS`, the gains stand on a coarse grid, and
    each tile interpolates between the four around it.
    """
    group, places = np.arange(len(tiling)), tiling.centroids_wavelengths.copy()
    tile, row, column = tiling.cells()
    for axis in (0, 1):
        images, image = np.flip(tiling.labels, axis)[row, column] - 1, np.empty_like(group)
        image[tile] = images
        if (
            images.min() >= 0
            and np.all(image[tile] == images)
            and np.allclose(abs(weights[image]), abs(weights))
        ):
            group, places[1 - axis] = np.minimum(group, group[image]), np.abs(places[1 - axis])
    _, group = np.unique(group, return_inverse=True)
    if group.max() < MOST_GAINS:
        return sparse.csr_array((np.ones(len(group)), (np.arange(len(group)), group)))
    counts = [len(np.unique(along)) for along in places]
    knots = [min(count, max(math.isqrt(MOST_GAINS), MOST_GAINS // min(counts))) for count in counts]
    x, y = (
        np.maximum(
            1 - abs(np.interp(along, (along.min(), along.max()), (0, n - 1))[:, None] - np.arange(n)), 0
        )
        for along, n in zip(places, knots, strict=True)
    )
    shares = (x[:, :, None] * y[:, None, :]).reshape(len(tiling), -1)
    return sparse.csr_array(shares[:, shares.any(axis=0)])


@dataclass
class Program:
    """Minimize t over gains g within `radius` of `centre`, and over a level r for each reference.

    floors:    rows @ g ≥ r      The main beam is at least as strong as its reference level says.
    ceilings:  rows @ g ≤ r + t  The sidelobes that are to be lowered; or, for a fixed limit, rows @ g ≤ r.

    Rows are scaled so that r is 1 at the centre. The first floor is held at 1, which fixes the scale of g.
    """

    centre: FloatArray
    radius: float
    _blocks: list[tuple[FloatArray, int, float, float, float]] = field(default_factory=list)

    def add_reference(self, rows: FloatArray) -> int:
        """A level under all these rows. Returns its number."""
        number = 1 + max((block[1] for block in self._blocks), default=-1)
        self._blocks.append((-rows, number, 1, 0, 0))
        return number

    def add_ceiling(self, rows: FloatArray, reference: int, *, lowered: bool) -> None:
        self._blocks.append((rows, reference, -1, -lowered, lowered - 1))

    def solve(self, powers: FloatArray, spare_power: float | None) -> tuple[FloatArray, float] | None:
        """The gains and t; None if the solver fails.

        The incident power is `powers @ g²`. It is 1 at the centre, and may rise by `spare_power`.
        """
        count, references = len(self.centre), 1 + max(block[1] for block in self._blocks)
        # The unknowns are g, then r, t and the breach of any limit, and then the rise in each g².
        others = np.zeros((len(self._blocks), references + 2))
        for line, (_, reference, *coefficients) in zip(others, self._blocks, strict=True):
            line[[reference, -2, -1]] = coefficients
        slopes = np.concatenate([block[0] for block in self._blocks])
        others = np.repeat(others, [len(block[0]) for block in self._blocks], axis=0)
        rows = [[sparse.csr_array(slopes), sparse.csr_array(others), None]]
        limits = [np.zeros(len(slopes))]
        # Within the radius, a parabola lies under its two chords from the centre.
        for chord in (2 * self.centre - self.radius, 2 * self.centre + self.radius):
            rows.append([sparse.diags_array(chord), None, -sparse.eye_array(count)])
            limits.append(chord * self.centre)
        if spare_power is not None:
            rows.append(
                [None, sparse.csr_array(-np.eye(references + 2)[-1:]), sparse.csr_array(powers[None])]
            )
            limits.append(np.array([spare_power]))
        box = np.array([np.maximum(self.centre - self.radius, 0), self.centre + self.radius]).T
        result = linprog(
            np.concatenate([np.zeros(count + references), [1, _BREACH_PRICE], _POWER_PRICE * powers]),
            A_ub=sparse.block_array(rows),
            b_ub=np.concatenate(limits),
            A_eq=np.pad(slopes[:1], ((0, 0), (0, references + 2 + count))),
            b_eq=[-1],
            bounds=[*box, *[(0, None)] * references, (-0.9, None), (0, None), *[(None, None)] * count],
            method="highs-ds",
            options={"presolve": False},
        )
        return (np.maximum(result.x[:count], 0), result.x[count + references]) if result.success else None
