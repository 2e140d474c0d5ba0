"""A tiling of a large array that follows its relaxation."""

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._covers.packing import Packer
from tilebeam._search.problem import Problem, sidelobe_figure_db
from tilebeam._search.relaxation.cover import cover_of, kinds_of
from tilebeam._search.relaxation.density import Miniature
from tilebeam._search.state import RunState

# Below this many sites, a walk from anywhere does as well.
_FEWEST_SITES = 2500
_LEAST_CONTRAST, _TRIES = 1.1, 5
# The main lobe finds its width on the rough cells, whose program is ten times quicker.
_ROUGH_CELLS, _FINE_CELLS, _MOST_WIDENINGS = 16, 32, 12
# Steps that spread a dither evenly over a plane: the inverse powers of the plastic number.
_DITHER = 0.7548776662, 0.5698402910
_TRACE, _NEARLY_ALL, _REDRAWN = 0.02, 0.9, 0.15
# Roundings differ by a few tiles, so more are judged while the loss is of that order, up to this many elements.
_ROUNDING_WORK, _MOST_ROUNDINGS, _LUCKY_DB, _BEYOND_LUCK_DB = 800_000, 48, 0.005, 0.3


def relaxed_tiling(state: RunState) -> tuple[IntArray, float] | None:
    """The pieces of the best of a few roundings, and the sidelobe figure of the relaxation.

    None where that cannot help: on a small array, where tiles of all sizes give an element about the same
    amplitude, and where no one-site piece can fill what rounding leaves.
    """
    problem, space = state.problem, state.problem.space
    fillers = space.sites[np.diff(space.sites.indptr) == 1]
    if space.site_count < _FEWEST_SITES or space.has_gaps or not fillers.sum(axis=0).all():
        return None
    cover, packer, rough = cover_of(problem), Packer(space), Miniature(problem, _ROUGH_CELLS)
    spare = np.zeros(len(cover.caps))
    if rough.contrast < _LEAST_CONTRAST or rough.solve(spare, _MOST_WIDENINGS, lambda: state.stopped) is None:
        return None
    fine = Miniature(problem, _FINE_CELLS)
    fine.follow(rough.maps())

    def rounded(phases: FloatArray) -> tuple[IntArray, FloatArray]:
        pieces = packer.greedy(_order(problem, fine.maps(), phases), capped=False)
        return pieces, cover.uses[pieces].sum(axis=0) - cover.caps

    phases = np.full(space.piece_count, state.rng.random())
    for _ in range(_TRIES):
        if (relaxed_db := fine.solve(spare, 1, lambda: state.stopped)) is None:
            return None
        best, over = rounded(phases)
        if np.all(over <= 0):
            break
        # Tiles of several sizes never fit together as closely as their shares do.
        spare += np.where(over > 0, 1.2 * over + 0.002 * cover.caps, 0)
    else:
        return None
    work = space.placements.aperture.mask.size * len(problem.operation.conditions(fine=False))
    for _ in range(min(_ROUNDING_WORK // work, _MOST_ROUNDINGS)):
        loss_db = sidelobe_figure_db(problem.requirements, state.shortlist.true_values(best)) - relaxed_db
        if state.stopped or not _LUCKY_DB < loss_db < _BEYOND_LUCK_DB:
            break
        redrawn = np.where(state.rng.random(len(phases)) < _REDRAWN, state.rng.random(len(phases)), phases)
        other, over = rounded(redrawn)
        if np.all(over <= 0) and state.shortlist.true_rank(other) <= state.shortlist.true_rank(best):
            best, phases = other, redrawn
    return best, relaxed_db


def _order(problem: Problem, maps: FloatArray, phases: FloatArray) -> IntArray:
    """The pieces to try in turn: the largest kind first, by a dither on its own lattice, on which it packs closely."""
    space, placements = problem.space, problem.space.placements
    # Each kind takes its share of what the larger kinds have left.
    kinds, maps = kinds_of(problem), maps / np.maximum(maps.cumsum(axis=0), 1e-9)
    tile, row, column = placements.cells()
    own = space.members.T @ kinds
    wanted = (
        space.members
        @ (np.bincount(tile, maps[own[tile], row, column]) / placements.sizes)
        / space.tile_counts
    )
    # A mixture keeps traces of earlier rounds, which would strew stray tiles.
    wanted = np.where(np.abs(wanted - wanted.round()) < _TRACE, wanted.round(), wanted)
    first = space.members.indices[space.members.indptr[:-1]]
    sides = np.array([shape.mask.shape for shape in placements.shapes])[placements.shape_index[first]]
    corners = np.column_stack([placements.row, placements.column])
    steps, off_lattice = np.divmod((corners - corners.min(axis=0))[first], sides)
    is_aligned, is_filler = ~off_lattice.any(axis=1), np.diff(space.sites.indptr) == 1
    is_drawn = np.where(is_aligned, (steps @ _DITHER + phases) % 1 < wanted, wanted > _NEARLY_ALL)
    chosen = np.flatnonzero(is_drawn | is_filler)
    return chosen[np.lexsort((~is_aligned[chosen], -kinds[chosen], is_filler[chosen]))]
