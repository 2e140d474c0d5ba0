"""The relaxation of a large array, in miniature: how much of each coarse cell each size of tile should cover.

The lobes near the beam depend only on how the mean amplitude varies over the aperture. So each coarse cell stands
as one element of a small array at broadside, whose visible disc holds just those lobes.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import FloatArray
from tilebeam._covers.space import incidence
from tilebeam._element.model import Radiators
from tilebeam._geometry.aperture import Aperture, Beam
from tilebeam._pattern.masks import Mask
from tilebeam._search.problem import Problem
from tilebeam._search.relaxation.excess import Ceilings, cover_of, kinds_of
from tilebeam._search.relaxation.fields import Fields
from tilebeam._search.relaxation.levels import Level
from tilebeam._search.relaxation.nulls import Nulls
from tilebeam._search.relaxation.program import Cover
from tilebeam._search.relaxation.references import Unit
from tilebeam._search.relaxation.rounds import Budget, Relaxation

_CELLS_A_SIDE = 32
_MOST_CONDITIONS, _MOST_WIDENINGS, _WORK = 9, 12, 6e8
# A wider main lobe has to gain this much.
_WORTHWHILE_DB, _CLOSE_DB = 0.03, 0.007
# Rounding may widen the beam a little.
_BEAMWIDTH_MARGIN = 0.998


class Miniature:
    """Its pieces are the pairs of a coarse cell and a kind of piece."""

    def __init__(self, problem: Problem) -> None:
        space, aperture = problem.space, problem.space.placements.aperture
        self._problem, nominal = problem, problem.operation.nominal
        shape = np.minimum(aperture.mask.shape, _CELLS_A_SIDE)
        down, across = (_overlaps(*each) for each in zip(shape, aperture.mask.shape, strict=True))
        self._overlaps = down, across
        areas = (down @ aperture.mask @ across.T).ravel()

        tile, row, column = space.placements.cells()
        places = (
            (np.bincount(tile, each + 0.5) / space.placements.sizes * count / length).astype(int)
            for each, count, length in zip((row, column), shape, aperture.mask.shape, strict=True)
        )
        piece, placement = space.members.tocoo().coords
        cell = np.ravel_multi_index(tuple(places), shape)[placement]
        pairs, group = np.unique(kinds_of(problem)[piece] * areas.size + cell, return_inverse=True)
        self._kinds, self._cells = np.divmod(pairs, areas.size)
        groups = incidence(piece, group, (space.piece_count, len(pairs)))

        # What a group's pieces give for each element that they cover, times the elements of its cell.
        elements = space.sites @ space.site_sizes
        scale = areas[self._cells] / groups.sum(axis=0)
        bare = replace(nominal, radiators=Radiators((Unit(),)))
        strengths = np.abs(Fields.of(space, problem.weights, bare).towards(bare.beam.u, bare.beam.v)[:, 0])
        self._amplitudes = (strengths / elements) @ groups * scale
        true, own = cover_of(problem), np.arange(len(pairs))
        sites = incidence(
            own, np.unique(self._cells, return_inverse=True)[1], (len(own), len(set(self._cells)))
        )
        uses = groups.T @ (true.uses / elements[:, None]) * scale[:, None]
        weights = sparse.csr_array((self._amplitudes + 0j, (own, self._cells)), (len(own), areas.size))
        self._fields = Fields(Aperture(areas.reshape(shape) > 0), weights, bare.radiators)
        # From the miniature's u and v to the true array's, about its beam.
        self._zoom = 0.5 * shape[::-1] / (aperture.dx_wavelengths, aperture.dy_wavelengths)
        self._zoom /= aperture.mask.shape[::-1]
        self._cover = Cover(sites, uses, true.caps)

    @property
    def contrast(self) -> float:
        """The mean ratio of the strongest kind to the weakest, which is the taper that tiles can make."""
        by_cell = self._cover.covering
        ends = (
            each.reduceat(self._amplitudes[by_cell.indices], by_cell.indptr[:-1])
            for each in (np.maximum, np.minimum)
        )
        strongest, weakest = (each.sum() for each in ends)
        return float(strongest / max(weakest, 1e-100))

    def solve(self, spare: FloatArray, is_stopped: Callable[[], bool]) -> tuple[FloatArray, float] | None:
        """The groups' shares and their sidelobe figure in decibels, with `spare` kept back from each cap.

        The main lobe starts as an even array's, and widens to each solution's first nulls while that pays.
        """
        limits = self._beamwidth_rows()
        cover = self._cover
        cover = Cover(
            cover.sites, np.column_stack([cover.uses, *limits]), np.pad(cover.caps - spare, (0, len(limits)))
        )
        shares, best = cover.sites @ (1 / np.diff(cover.covering.indptr)), None
        for _ in range(_MOST_WIDENINGS):
            levels = self._levels(Nulls(self._fields.pattern(shares), Beam()))
            goal = max(level.planes(shares, 1e-6, 1)[0] for level in levels)
            if not goal or (best and is_stopped()):
                break
            relaxation = Relaxation(
                cover, [_scaled(each, goal) for each in levels], shares, Budget(_WORK), math.inf
            )
            # The even array may break a cap.
            relaxation.reached = relaxation.reached if best else math.inf
            relaxation.lower(_CLOSE_DB)
            found_db = 20 * math.log10(relaxation.reached * goal)
            if not found_db < (best[1] - _WORTHWHILE_DB if best else math.inf):
                break
            shares = relaxation.best
            best = shares, found_db
        return best

    def maps(self, shares: FloatArray) -> FloatArray:
        """Each kind's share of each element, of shape (kinds, rows, columns)."""
        down, across = self._overlaps
        coarse = np.zeros((self._kinds.max() + 1, len(down) * len(across)))
        coarse[self._kinds, self._cells] = shares
        return down.T @ coarse.reshape(-1, len(down), len(across)) @ across

    def _levels(self, nulls: Nulls) -> list[Level]:
        requirements = self._problem.requirements
        masks = [
            mask for mask in requirements.masks if mask.reference in ("peak", "edge") and not mask.is_floor
        ]
        if (sll_db := requirements.sidelobe_limits().get("sll_db")) is not None or not masks:
            masks.append(Mask(max_db=sll_db or 0, from_deg="main-lobe"))
        conditions = self._problem.operation.conditions(fine=False)
        conditions = conditions[:: math.ceil(len(conditions) / _MOST_CONDITIONS)]

        def level(name: str) -> Level:
            own = [
                Ceilings([mask for mask in masks if mask.reference == name], each.beam) for each in conditions
            ]

            def ceiling(u: FloatArray, v: FloatArray) -> FloatArray:
                lowest, is_sidelobe = np.full(np.shape(u), np.inf), nulls.outside(u, v)
                for each, ceilings in zip(conditions, own, strict=True):
                    du, dv = self._zoom / each.frequency_ratio
                    at = each.aim.u + u * du, each.aim.v + v * dv
                    found = np.where(np.hypot(*at) <= 1, ceilings.level_db(*at, is_sidelobe), np.inf)
                    lowest = np.minimum(lowest, found)
                # A cell's own pattern helps a little.
                return 10 ** (lowest / 20) / (np.sinc(u / 2) * np.sinc(v / 2))

            angle_deg = requirements.edge_of_coverage_deg if name == "edge" else 0
            reference = np.array([self._field_off_axis(axis, angle_deg or 0) for axis in (0, 1)])
            return Level(self._fields, ceiling, np.unique(reference, axis=0), nulls.points)

        return [level(name) for name in dict.fromkeys(mask.reference for mask in masks)]

    def _beamwidth_rows(self) -> list[FloatArray]:
        """Rows whose sums are negative where the beam is narrow enough."""
        requirements = self._problem.requirements
        ratio = min(each.frequency_ratio for each in self._problem.operation.channels)
        limits = enumerate((requirements.max_hpbw_az_deg, requirements.max_hpbw_el_deg))
        return [
            (
                self._field_off_axis(axis, _BEAMWIDTH_MARGIN * ratio * limit / 2)
                - self._amplitudes / math.sqrt(2)
            )
            for axis, limit in limits
            if limit
        ]

    def _field_off_axis(self, axis: int, angle_deg: float) -> FloatArray:
        """The real part of each group's field at this angle from the beam, along u (axis 0) or v (1)."""
        beams = [each.beam for each in self._problem.operation.conditions(fine=False)]
        # An offset in u spans the widest angle for the beam that leans furthest along it.
        cosines = [(each.u, each.v)[:: 1 - 2 * axis] for each in beams]
        slope = min(
            math.sqrt(max(1 - along**2 - across**2, 0) / (1 - across**2)) for along, across in cosines
        )
        offset = min(slope * math.sin(math.radians(angle_deg)) / self._zoom[axis], 1)
        position = self._fields.positions[axis, self._cells]
        return self._amplitudes * np.cos(2 * np.pi * position * offset) * np.sinc(offset / 2)


def _scaled(level: Level, goal: float) -> Level:
    return replace(level, ceiling=lambda u, v: goal * level.ceiling(u, v))


def _overlaps(cells: int, lines: int) -> FloatArray:
    """How much of each row (or column) of the lattice lies in each of the coarse ones."""
    edges = np.arange(cells + 1) * lines / cells
    return np.diff(np.clip(edges[:, None] - np.arange(lines), 0, 1), axis=0)
