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
from tilebeam._search.relaxation.cover import Cover, cover_of, kinds_of
from tilebeam._search.relaxation.excess import Ceilings
from tilebeam._search.relaxation.fields import Fields
from tilebeam._search.relaxation.levels import Level
from tilebeam._search.relaxation.nulls import Nulls
from tilebeam._search.relaxation.references import Unit
from tilebeam._search.relaxation.rounds import Budget, Relaxation

_MOST_CONDITIONS, _WORK_A_STEP, _CLOSE_DB = 9, 4e8, 0.007
# A wider main lobe has to gain this much.
_WORTHWHILE_DB = 0.03
# Rounding may widen the beam a little.
_BEAMWIDTH_MARGIN = 0.998


class Miniature:
    """Its pieces are the pairs of a coarse cell and a kind of piece."""

    def __init__(self, problem: Problem, cells_a_side: int) -> None:
        space, aperture = problem.space, problem.space.placements.aperture
        self._problem, nominal = problem, problem.operation.nominal
        shape = np.minimum(aperture.mask.shape, cells_a_side)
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
        self._shares = sites @ (1 / sites.sum(axis=0))

        requirements = problem.requirements
        self._masks = [m for m in requirements.masks if m.reference in ("peak", "edge") and not m.is_floor]
        sll_db = requirements.sidelobe_limits().get("sll_db")
        # Under absolute masks alone, low sidelobes are still a good start.
        self._is_objective = sll_db is not None or bool(self._masks)
        if sll_db is not None or not self._masks:
            self._masks.append(Mask(max_db=sll_db or 0, from_deg="main-lobe"))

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

    def solve(self, spare: FloatArray, steps: int, is_stopped: Callable[[], bool]) -> float | None:
        """Lower the sidelobes, with `spare` kept back from each cap, and give their figure in decibels.

        Each step lets the main lobe reach to the first nulls of the one before. The figure is -∞ if it is not
        the one that the search lowers, and None if no shares keep to the limits.
        """
        limits, cover, best_db = self._beamwidth_rows(), self._cover, math.inf
        caps = np.pad(cover.caps - spare, (0, len(limits)))
        cover = Cover(cover.sites, np.column_stack([cover.uses, *limits]), caps)
        self._shares = _within_caps(cover, self._shares)
        for _ in range(steps):
            levels = self._levels(Nulls(self._fields.pattern(self._shares), Beam()))
            if not (goal := max(level.planes(self._shares, 1e-6, 1)[0] for level in levels)):
                break
            scaled = [_scaled(each, goal) for each in levels]
            relaxation = Relaxation(cover, scaled, self._shares, Budget(_WORK_A_STEP), math.inf)
            relaxation.lower(_CLOSE_DB)
            before_db, found_db = best_db, 20 * math.log10(relaxation.reached * goal)
            if found_db < best_db:
                best_db, self._shares = found_db, relaxation.best
            if not found_db < before_db - _WORTHWHILE_DB or is_stopped():
                break
        return None if math.isinf(best_db) else best_db if self._is_objective else -math.inf

    def follow(self, maps: FloatArray) -> None:
        """Go on from another miniature's `maps`."""
        down, across = self._overlaps
        shares = (down @ maps @ across.T).reshape(len(maps), -1)[self._kinds, self._cells] + 1e-9
        self._shares = shares / (self._cover.sites @ (shares @ self._cover.sites))

    def maps(self) -> FloatArray:
        """Each kind's share of each element, of shape (kinds, rows, columns)."""
        down, across = self._overlaps
        coarse = np.zeros((self._kinds.max() + 1, len(down) * len(across)))
        coarse[self._kinds, self._cells] = self._shares
        return down.T @ coarse.reshape(-1, len(down), len(across)) @ across

    def _levels(self, nulls: Nulls) -> list[Level]:
        requirements, masks = self._problem.requirements, self._masks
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


def _within_caps(cover: Cover, shares: FloatArray) -> FloatArray:
    """These shares, moved towards the pieces that use least of the caps that they pass, if that will do."""
    over = shares @ cover.uses - cover.caps
    if not (passed := over > 0).any():
        return shares
    order = np.argsort(cover.uses @ passed)
    thrifty = np.zeros(len(shares))
    thrifty[order[np.unique(cover.sites.indices[order], return_index=True)[1]]] = 1
    part = np.max(over[passed] / np.maximum((shares - thrifty) @ cover.uses[:, passed], 1e-100))
    return shares + min(part, 1) * (thrifty - shares)


def _scaled(level: Level, goal: float) -> Level:
    return replace(level, ceiling=lambda u, v: goal * level.ceiling(u, v))


def _overlaps(cells: int, lines: int) -> FloatArray:
    """How much of each row (or column) of the lattice lies in each of the coarse ones."""
    edges = np.arange(cells + 1) * lines / cells
    return np.diff(np.clip(edges[:, None] - np.arange(lines), 0, 1), axis=0)
