"""A tiling of a large array that follows its relaxation."""

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._covers.packing import Packer
from tilebeam._search.problem import Problem
from tilebeam._search.relaxation.density import Miniature
from tilebeam._search.relaxation.excess import cover_of, kinds_of

# Below this many sites, a walk from anywhere does as well.
FEWEST_SITES = 2500
_LEAST_CONTRAST, _TRIES = 1.1, 5
# Steps that spread a dither evenly over a plane: the inverse powers of the plastic number.
_DITHER = 0.7548776662, 0.5698402910
_NEARLY_ALL = 0.9


def relaxed_tiling(problem: Problem, rng: np.random.Generator) -> tuple[IntArray, float] | None:
    """The pieces of a tiling within every cap, and the sidelobe figure that the relaxation promises.

    None where that cannot help: on a small array, where tiles of all sizes give an element about the same
    amplitude, and where no one-site piece can fill what rounding leaves.
    """
    space = problem.space
    fillers = space.sites[np.diff(space.sites.indptr) == 1]
    if space.site_count < FEWEST_SITES or space.has_gaps or not fillers.sum(axis=0).all():
        return None
    miniature = Miniature(problem)
    if miniature.contrast < _LEAST_CONTRAST:
        return None
    cover, packer, phase = cover_of(problem), Packer(space), rng.random()
    spare = np.zeros(len(cover.caps))
    for _ in range(_TRIES):
        if not (solved := miniature.solve(spare)):
            return None
        pieces = packer.greedy(_order(problem, miniature, solved[0], phase), capped=False)
        over = cover.uses[pieces].sum(axis=0) - cover.caps
        if np.all(over <= 0):
            return pieces, solved[1]
        # Tiles of several sizes never fit together as closely as their shares do.
        spare += np.where(over > 0, 1.2 * over + 0.002 * cover.caps, 0)
    return None


def _order(problem: Problem, miniature: Miniature, shares: FloatArray, phase: float) -> IntArray:
    """The pieces to try in turn: the largest kind first, by a dither on its own lattice, on which it packs closely."""
    space, placements = problem.space, problem.space.placements
    # Each kind takes its share of what the larger kinds have left.
    maps, kinds = miniature.maps(shares), kinds_of(problem)
    maps /= np.maximum(maps.cumsum(axis=0), 1e-9)
    tile, row, column = placements.cells()
    own = space.members.T @ kinds
    wanted = (
        space.members
        @ (np.bincount(tile, maps[own[tile], row, column]) / placements.sizes)
        / space.tile_counts
    )
    first = space.members.indices[space.members.indptr[:-1]]
    sides = np.array([shape.mask.shape for shape in placements.shapes])[placements.shape_index[first]]
    corners = np.column_stack([placements.row, placements.column])
    steps, off_lattice = np.divmod((corners - corners.min(axis=0))[first], sides)
    is_aligned, is_filler = ~off_lattice.any(axis=1), np.diff(space.sites.indptr) == 1
    is_drawn = np.where(is_aligned, (steps @ _DITHER + phase) % 1 < wanted, wanted > _NEARLY_ALL)
    chosen = np.flatnonzero(is_drawn | is_filler)
    return chosen[np.lexsort((~is_aligned[chosen], -kinds[chosen], is_filler[chosen]))]
