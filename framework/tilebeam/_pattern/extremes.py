"""The worst point of a region, in each pattern of a batch. It is on an edge, or at the top of a hill inside."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import cosines
from tilebeam._geometry.regions import Region, Wedge
from tilebeam._pattern.lobes import Lobes
from tilebeam._pattern.peaks import Points, arc_maxima, climb, grid_maxima
from tilebeam._pattern.raster import SAMPLES_PER_LOBE

# The least share of its top that a hill's best sample has.
_SHARE = 0.5
# A dip may be any amount deeper than its samples, so this many of the lowest are followed down, at most this far.
_MOST_DIPS, _DEEPEST = 24, 1e-10


def highest_within(lobes: Lobes, region: Region, *, with_main_lobe: bool) -> Points:
    """The highest power over the region's own level, with or without the main lobe."""
    best = Points.none(len(lobes.each))
    if region.is_level and region.has_area:
        # Its hills are then the lobes, which all regions share.
        best = lobes.highest_sidelobe(region)
        if with_main_lobe:
            best = lobes.main[region.holds(lobes.main.u, lobes.main.v, lobes.each)].highest(best)
    return crests(lobes, region, best, with_main_lobe=with_main_lobe).highest(best)


def crests(
    lobes: Lobes, region: Region, best: Points, *, with_main_lobe: bool, share: float = _SHARE
) -> Points:
    """The maxima of power over level that are no lobe's own top, down to a share of the highest, or of `best`."""
    pattern = lobes.pattern

    def over_level(u: FloatArray, v: FloatArray, which: IntArray) -> FloatArray:
        return pattern.power(u, v, which) * 10 ** (-region.level_db(u, v, which) / 10)

    def over_best(u: FloatArray, v: FloatArray, which: IntArray) -> FloatArray:
        """The power; but 0 where the grid shows it to be under the best, as it is along most of an edge."""
        u, v, which = np.broadcast_arrays(u, v, which)
        wanted, power = lobes.may_exceed(u, v, which, best.power[which]), np.zeros(u.shape)
        if wanted.any():
            power[wanted] = pattern.power(u[wanted], v[wanted], which[wanted])
        return power

    def counted(points: Points) -> IntArray:
        kept = np.flatnonzero(points.power > share * best.power[points.which])
        if not with_main_lobe and kept.size:
            at = points[kept]
            kept = kept[lobes.apart(replace(at, power=pattern.power(at.u, at.v, at.which)))]
        return kept[points.power[kept] > share * points[kept].highest(best).power[points.which[kept]]]

    edges = region.edges(horizon=with_main_lobe or not (region.is_level and region.has_area))
    surface = over_level if not region.is_level else over_best if best.power.any() else pattern.power
    found = arc_maxima(surface, edges, _step_rad(lobes), lobes.each if region.is_shared else None, counted)
    found = found[counted(found)]
    # The ripple on a broad main lobe is not among the lobes.
    if not region.has_area or (region.is_level and not (with_main_lobe and lobes.is_broad.any())):
        return found
    seeds = lobes.seeds
    weighed = seeds.power * 10 ** (-region.level_db(seeds.u, seeds.v, seeds.which) / 10)
    seeds = Points.join([found, replace(seeds, power=weighed), _on_grid(lobes, region)])
    tops = climb(over_level, seeds[counted(seeds)], lobes.steps / 4, 8)
    return Points.join([found, tops[counted(tops)]])


def lowest_within(lobes: Lobes, region: Region) -> Points:
    """The lowest power, down to 100 dB under the peak; 0 where the region is out of sight."""
    return _inverted(_inverted(dips(lobes, region)).highest(Points.none(len(lobes.each))))


def edge_of_coverage(beams: Sequence[Beam], angle_deg: float) -> Region:
    """The circle at this angle from each beam."""
    return Region(cosines(beams if len(set(beams)) > 1 else beams[:1]), (Wedge(angle_deg, angle_deg),))


def dips(lobes: Lobes, region: Region) -> Points:
    """The lowest minima of the power, on the edges and inside."""
    least = _DEEPEST * lobes.main.power

    def depth(u: FloatArray, v: FloatArray, which: IntArray) -> FloatArray:
        return 1 / np.maximum(lobes.pattern.power(u, v, which), least[which])

    def inside(u: FloatArray, v: FloatArray, which: IntArray) -> FloatArray:
        return depth(u, v, which) * region.holds(u, v, which)

    shared_by, deepest = lobes.each if region.is_shared else None, partial(Points.foremost, count=_MOST_DIPS)
    found = arc_maxima(depth, region.edges(), _step_rad(lobes) / 2, shared_by, deepest, rounds=9)
    if region.has_area:
        on_grid = _on_grid(lobes, region, least)
        seeds = Points.join([found, on_grid[deepest(on_grid)]])
        found = Points.join([found, climb(inside, seeds, lobes.steps / 4, 16, most_steps=120)])
    return _inverted(found)


def _step_rad(lobes: Lobes) -> float:
    return min(1 / (lobes.pattern.raster.diagonal * SAMPLES_PER_LOBE), 1 / 24)


def _on_grid(lobes: Lobes, region: Region, least: FloatArray | None = None) -> Points:
    """The grid's maxima within a region: of the power over its level or, given the `least` power, of 1 over it."""
    disc = lobes.pattern.raster.disc
    u, v = np.meshgrid(*disc)
    visible, weight, grids = np.hypot(u, v) <= 1, np.zeros(u.shape), []
    for which, (sketch, unit) in enumerate(zip(*lobes.sketches, strict=True)):
        if not which or not region.is_shared:
            weight[visible] = 10 ** (-region.level_db(u[visible], v[visible], which) / 10)
        grid = sketch * weight if least is None else weight / np.maximum(sketch, least[which] / unit)
        grids.append(grid_maxima([(grid, unit if least is None else 1 / unit)], disc, np.array([which])))
    return Points.join(grids)


def _inverted(points: Points) -> Points:
    return Points(points.which, points.u, points.v, 1 / np.where(points.power > 0, points.power, np.inf))
