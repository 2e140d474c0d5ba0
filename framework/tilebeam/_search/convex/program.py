"""The unknowns of the convex step, and the linear program over them."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from tilebeam._base.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from tilebeam._geometry.aperture import is_regular
from tilebeam._geometry.symmetry import Symmetry, cell_maps, tile_images
from tilebeam._geometry.tiling import Tiling

# The program is dense, so its time grows with the cube of these. A notch far from the beam needs every tile's phase.
MOST_GAINS, MOST_TURNS = 400, 1100


def gain_basis(tiling: Tiling, weights: ComplexArray) -> sparse.csr_array:
    """Each tile's share of each gain, of shape (tiles, gains). A tile's shares sum to 1.

    Mirror images, or else turned ones, share a gain. Past `MOST_GAINS`, the gains stand on a coarse
    grid, and each tile interpolates between the four around it.
    """
    group, places = np.arange(len(tiling)), tiling.centroids_wavelengths.copy()
    turn: Symmetry = "quarter-turn" if is_regular(tiling.aperture) else "half-turn"
    folds: dict[Symmetry, int | None] = {"up-down": 1, "left-right": 0, turn: None}
    for symmetry, axis in folds.items():
        # A turn would tie the two planes of a mirrored design together, though their limits may differ.
        if axis is None and np.any(group != np.arange(len(tiling))):
            break
        for cell_map in cell_maps(tiling.aperture, symmetry):
            image = tile_images(tiling.labels, cell_map)
            if image is not None and np.allclose(abs(weights[image]), abs(weights)):
                group = np.minimum(group, group[image])
                if axis is not None:
                    places[axis] = np.abs(places[axis])
    return _shares(np.unique(group, return_inverse=True)[1], places[:, group], MOST_GAINS)


def _shares(group: IntArray, places: FloatArray, most: int) -> sparse.csr_array:
    if group.max() < most:
        return sparse.csr_array((np.ones(len(group)), (np.arange(len(group)), group)))
    counts = [len(np.unique(along)) for along in places]
    knots = [min(count, max(math.isqrt(most), most // min(counts))) for count in counts]
    x, y = (
        np.maximum(
            1 - abs(np.interp(along, (along.min(), along.max()), (0, n - 1))[:, None] - np.arange(n)), 0
        )
        for along, n in zip(places, knots, strict=True)
    )
    shares = (x[:, :, None] * y[:, None, :]).reshape(len(group), -1)
    return sparse.csr_array(shares[:, shares.any(axis=0)])


class Unknowns:
    """A point x holds gains and then turns, in radians, which multiply the tiles' weights.

    With fixed amplitudes one gain serves all tiles, so that the scale is free in every case.
    """

    def __init__(self, tiling: Tiling, weights: ComplexArray, *, amplitudes: bool, phases: bool) -> None:
        self._weights, self._powers, tiles = weights, np.abs(weights) ** 2 * tiling.sizes, len(tiling)
        self._gains = gain_basis(tiling, weights) if amplitudes else sparse.csr_array(np.ones((tiles, 1)))
        self._turns = sparse.csr_array((tiles, 0))
        if phases:
            self._turns = _shares(np.arange(tiles), tiling.centroids_wavelengths, MOST_TURNS)
        self.is_gain = np.repeat([True, False], [self._gains.shape[1], self._turns.shape[1]])

    def nearest(self, gains: FloatArray, turns_rad: FloatArray) -> FloatArray:
        """The point that comes near to these values for each tile."""
        pairs = (self._gains, gains), (self._turns, turns_rad)
        return np.concatenate([shares.T @ values / shares.sum(axis=0) for shares, values in pairs])

    def turned(self, x: FloatArray) -> ComplexArray:
        """The weights with the turns of x, and without its gains."""
        return self._weights * np.exp(1j * (self._turns @ x[~self.is_gain]))

    def weights(self, x: FloatArray) -> ComplexArray:
        return self.turned(x) * self._tile_gains(x)

    def basis(self, x: FloatArray, phase_scale: float) -> sparse.csr_array:
        """Near x, the weights are `turned(x) * (basis @ y)`, where y has the gains and the changes in the turns."""
        turning = sparse.diags_array(1j * phase_scale * self._tile_gains(x)) @ self._turns
        return sparse.csr_array(sparse.hstack([self._gains, turning]))

    def power_shares(self, x: FloatArray) -> FloatArray:
        """The incident power that those weights take is about `shares @ y²`, relative to that of x."""
        by_gain = self._gains.T @ self._powers
        by_turn = self._turns.T @ (self._powers * self._tile_gains(x) ** 2)
        return np.concatenate([by_gain, by_turn]) / (by_gain @ x[self.is_gain] ** 2)

    def _tile_gains(self, x: FloatArray) -> FloatArray:
        return self._gains @ x[self.is_gain]


class Prices(NamedTuple):
    """Of t, of the breach of any limit, and of a relative rise in incident power."""

    t: float
    breach: float
    power: float


class Solution(NamedTuple):
    y: FloatArray
    t: float
    cost: float


@dataclass
class Program:
    """Minimize t over y within `radius` of `centre`, and over a level r for each reference.

    references:  rows @ y ≥ r      The main beam is at least as strong as its reference level says.
    bounds:      rows @ y ≤ r + t  The sidelobes that are to be lowered; or, for a fixed limit, rows @ y ≤ r.

    A floor has the sign -1, which turns both round. Rows are scaled so that r is 1 at the centre. The first
    reference is held at 1, which fixes the scale of y.
    """

    centre: FloatArray
    is_gain: BoolArray
    radius: float
    _blocks: list[tuple[FloatArray, int, float, float, float]] = field(default_factory=list)

    def add_reference(self, rows: FloatArray, sign: int = 1) -> int:
        """A level under all these rows, or for a floor over them. Returns its number."""
        number = 1 + max((block[1] for block in self._blocks), default=-1)
        self._blocks.append((-sign * rows, number, sign, 0, 0))
        return number

    def add_bound(self, rows: FloatArray, reference: int, sign: int = 1, *, lowered: bool) -> None:
        self._blocks.append((sign * rows, reference, -sign, -lowered, lowered - 1))

    def solve(
        self,
        powers: FloatArray,
        spare_power: float | None,
        prices: Prices,
        t_range: tuple[float, float | None] = (-0.9, None),
    ) -> Solution | None:
        """None if the solver fails.

        The incident power is `powers @ y²`. It is 1 at the centre, and may rise by `spare_power`.
        """
        count, references = len(self.centre), 1 + max(block[1] for block in self._blocks)
        # The unknowns are y, then r, t and the breach of any limit, and then the rise in each y².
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
        least = np.where(self.is_gain, 0, -np.inf)
        box = np.array([np.maximum(self.centre - self.radius, least), self.centre + self.radius]).T
        result = linprog(
            np.concatenate([np.zeros(count + references), [prices.t, prices.breach], prices.power * powers]),
            A_ub=sparse.block_array(rows),
            b_ub=np.concatenate(limits),
            A_eq=np.pad(slopes[:1], ((0, 0), (0, references + 2 + count))),
            b_eq=[-1],
            bounds=[*box, *[(0, None)] * references, t_range, (0, None), *[(None, None)] * count],
            method="highs-ds",
            options={"presolve": False},
        )
        if not result.success:
            return None
        return Solution(np.maximum(result.x[:count], least), result.x[count + references], result.fun)
