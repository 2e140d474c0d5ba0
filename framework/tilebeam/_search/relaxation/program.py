"""The linear program over the pieces' shares, and the proof that its multipliers give."""

from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._search.relaxation.cover import Coarse, Cover

# A piece that a branch forbids has this price. Unlike a bound of 0, that leaves every program feasible.
_FORBIDDEN = 1e3
# A proof must hold by far more than the rounding in its own sums.
_MARGIN = 1e-9
_LEAST_LEVEL = 1e-3
_IDLE_SOLVES, _HALVINGS = 12, 16


@dataclass(frozen=True, eq=False)
class Solution:
    """No tiling has a level under `proved`. `level` is the solver's own value, and `shares` its mixture."""

    shares: FloatArray
    level: float
    proved: float


class Program:
    """Minimize the highest ratio of a plane to its reference, where a reference is the lowest of its rows.

    The shares are scaled, by τ, so that the references' mean is 1 (Charnes and Cooper). With one reference that
    makes the program linear. With several, each solution is one step of Dinkelbach's method from the level t:

        minimize s,  where  plane @ x ≤ q + s  and  q / t ≤ row @ x  for each row of that plane's reference.

    Planes and rows should be scaled so that references and levels are near 1. With `coarse`, the solver sees
    only its groups, but the proof is still over every piece.
    """

    def __init__(self, cover: Cover, references: Sequence[FloatArray], coarse: Coarse | None = None) -> None:
        self.cover, self._rows, self._coarse = cover, np.concatenate(references), coarse
        self._row_owners = np.repeat(np.arange(len(references)), [len(each) for each in references])
        pieces, cover = cover.sites.shape[0], coarse.cover if coarse else cover
        self._spread = coarse.spread if coarse else sparse.eye_array(pieces, format="csr")
        (self._pieces, self._sites), self._references = cover.sites.shape, len(references)
        self._planes, self._owners = np.zeros((0, pieces)), np.zeros(0, dtype=int)
        self._idle = np.zeros(0, dtype=int)
        self._allowed = np.ones(pieces, dtype=bool)
        self._level = 1.0
        self.work = 0
        self._solver = solver = highspy.Highs()
        for name, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
            solver.setOptionValue(name, value)
        # The columns are x, τ, s and each q; the rows are the sites, the caps, the mean and the references' rows.
        lower = np.zeros(self._pieces + 2 + len(references))
        lower[self._pieces + 1] = -10
        solver.addVars(len(lower), lower, np.full(len(lower), np.inf))
        solver.changeColCost(self._pieces + 1, 1)
        self._add(sparse.hstack([cover.covering, -np.ones((self._sites, 1))]), 0, 0)
        self._add(np.column_stack([cover.uses.T, -cover.caps]), -np.inf, 0)
        self._add(np.mean([each[-1] for each in references], axis=0, keepdims=True) @ self._spread, 1, 1)
        self._first_row = solver.getNumRow()
        self._add(np.hstack([-self._rows @ self._spread, self._own_columns(self._row_owners, 0)]), -np.inf, 0)
        self._first_plane = solver.getNumRow()

    def add_planes(self, planes: FloatArray, reference: int) -> None:
        owners = np.full(len(planes), reference)
        self._add(np.hstack([planes @ self._spread, -self._own_columns(owners, 1)]), -np.inf, 0)
        self._planes, self._owners = np.vstack([self._planes, planes]), np.append(self._owners, owners)
        self._idle = np.append(self._idle, np.zeros(len(planes), dtype=int))

    def allow(self, allowed: BoolArray) -> None:
        """From here on, consider only the tilings of these pieces."""
        changed = np.flatnonzero(allowed != self._allowed).astype(np.int32)
        self._solver.changeColsCost(len(changed), changed, np.where(allowed[changed], 0, _FORBIDDEN))
        self._allowed = allowed

    def solve(self, most_work: float = np.inf, seconds: float = np.inf) -> Solution | None:
        """None if the solver gives up. `work` counts its steps by the size of the program, for any machine."""
        solver, size = self._solver, self._solver.getNumNz() + 20 * self._solver.getNumRow()
        solver.setOptionValue("simplex_iteration_limit", int(min(max(most_work / size, 1), 2**30)))
        solver.setOptionValue("time_limit", solver.getRunTime() + max(seconds, 0))
        solver.run()
        self.work += size * (solver.getInfo().simplex_iteration_count + 20)
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = solver.getSolution()
        values, duals = np.array(found.col_value), np.array(found.row_dual)
        level = self._level + solver.getInfo().objective_function_value
        shares = self._spread @ np.maximum(values[: self._pieces], 0) / max(values[self._pieces], 1e-100)
        solution = Solution(shares, level, self._prove(duals, level))
        self._drop_idle_planes(np.array(found.row_value)[self._first_plane :] > -1e-6)
        self._level = min(max(level, _LEAST_LEVEL), 1)
        for row, owner in enumerate(self._row_owners, start=self._first_row):
            solver.changeCoeff(row, self._pieces + 2 + int(owner), 1 / self._level)
        return solution

    def _prove(self, duals: FloatArray, level: float) -> float:
        """The highest level, up to this one, that the multipliers prove. They need not be accurate, or even good.

        A tiling at a level under t has `lobes @ x ≤ t references @ x` for any weights of the planes, so t is
        proved if the difference is positive for every cover. Prices of the sites and caps show that it is.
        """
        cover, sites = self.cover, self._sites
        site_prices, cap_prices = duals[:sites], np.maximum(-duals[sites : sites + len(cover.caps)], 0)
        of_rows = np.maximum(-duals[self._first_row : self._first_plane], 0) + 1e-100
        of_planes = np.maximum(-duals[self._first_plane :], 0)
        of_rows *= (
            np.bincount(self._owners, of_planes, self._references) / np.bincount(self._row_owners, of_rows)
        )[self._row_owners]
        lobes, references = of_planes @ self._planes, of_rows @ self._rows
        costs = np.where(self._allowed, lobes + cover.uses @ cap_prices, np.inf)

        def highest(prices: FloatArray) -> float:
            paid = prices.sum() - cap_prices @ cover.caps - _MARGIN * (1 + np.abs(prices).sum())
            left, low, high = costs - cover.sites @ prices, 0.0, max(level, 0)
            for trial in range(_HALVINGS):
                middle = (low + high) / 2 if trial else high * (1 - 1e-5)
                holds = paid + cover.cheapest(left - middle * references).sum() > 0
                if holds and not trial:
                    return middle
                low, high = (middle, high) if holds else (low, middle)
            return low

        if not self._coarse:
            return highest(site_prices)
        # A coarse program has no price for each site, and those that are made for it suit only levels nearby.
        proved = highest(self._coarse.site_prices(cover, costs - level * references))
        return max(
            proved, highest(self._coarse.site_prices(cover, costs - (level + proved) / 2 * references))
        )

    def _drop_idle_planes(self, is_tight: BoolArray) -> None:
        self._idle = np.where(is_tight, 0, self._idle + 1)
        if self._idle.max(initial=0) > _IDLE_SOLVES:
            kept = self._idle <= _IDLE_SOLVES // 3
            dropped = (np.flatnonzero(~kept) + self._first_plane).astype(np.int32)
            self._solver.deleteRows(len(dropped), dropped)
            self._planes, self._owners, self._idle = self._planes[kept], self._owners[kept], self._idle[kept]

    def _own_columns(self, owners: IntArray, of_s: float) -> FloatArray:
        return np.hstack([np.tile([0, of_s], (len(owners), 1)), np.eye(self._references)[owners]])

    def _add(self, rows: FloatArray | sparse.sparray, lower: float, upper: float) -> None:
        matrix, count = sparse.csr_array(rows, dtype=float), rows.shape[0]
        limits = np.full(count, float(lower)), np.full(count, float(upper))
        self._solver.addRows(count, *limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
