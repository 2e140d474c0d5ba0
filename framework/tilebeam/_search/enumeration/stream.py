"""Every tiling of a problem, with an estimate of its sidelobes."""

from collections.abc import Iterator

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._base.errors import InputError
from tilebeam._search.enumeration.enumeration_kernel import Batch, Order, Path, next_tilings
from tilebeam._search.evaluator.lanes_kernel import aligned_zeros, padded
from tilebeam._search.evaluator.scorer import SAMPLES_PER_LOBE, Scorer
from tilebeam._search.evaluator.terms import Terms
from tilebeam._search.problem import sidelobe_figure_db
from tilebeam._search.state import RunState
from tilebeam._search.walk.cover_kernel import FREE
from tilebeam._search.walk.moves import Moves
from tilebeam._search.walk.stages import every_sample

_MOST_BYTES = 1.5e9
# Sampling is finer where that takes no more samples than these, over all tilings and for each.
_FINE_WORK, _FINE_SAMPLES = 8e8, 5e5
# The level that the kernel gives a pattern with no sidelobe.
NO_LOBE_DB = -100.0


class Stream:
    """Every tiling, in batches."""

    def __init__(self, state: RunState, total: int) -> None:
        self._state, self._moves = state, Moves(state.problem.space)
        self._total = total
        samples = sum(sampler.size for sampler in state.scorer.samplers)
        room = min(_FINE_WORK / total, _FINE_SAMPLES) / samples
        finer = 1 if total == 1 else 4 if room >= 16 else 2 if room >= 4 else 1
        self._scorer = state.scorer if finer == 1 else Scorer(state.problem, finer * SAMPLES_PER_LOBE)
        self.max_tiles = state.problem.requirements.max_tiles or 2**30

    def batches(self) -> Iterator[Batch]:
        return iter([self._start()]) if self._total == 1 else self._walked()

    def _start(self) -> Batch:
        """The only tiling needs no table of terms, which on a large aperture would not fit."""
        problem = self._state.problem
        cover = self._moves.cover(problem.start, self.max_tiles, self._state.rng)
        level_db = sidelobe_figure_db(problem.requirements, self._scorer.snapshot(problem.start).values)
        return Batch(
            self._moves.placed(cover.owner)[None], cover.room[:1], np.array([max(level_db, NO_LOBE_DB)])
        )

    def _walked(self) -> Iterator[Batch]:
        moves, terms = self._moves, Terms(self._scorer, self._moves.changes)
        deepest = moves.space.site_count // int(
            np.diff(moves.pieces.site_start).min(initial=moves.space.site_count)
        )
        if 4 * (terms.rows + deepest) * terms.parts * terms.sample_count > _MOST_BYTES:
            raise InputError("this aperture has too many lobes for exhaustive search; use --optimizer anneal")
        table = every_sample(terms).reshape(terms.rows, -1)
        piece, following, end = np.full((3, deepest + 1), FREE)
        path = Path(
            piece,
            following,
            end,
            np.tile(table[-1], (deepest + 1, 1)),
            aligned_zeros(padded(terms.sample_count)),
        )
        cover, ceilings = moves.cover(moves.fillers, self.max_tiles, self._state.rng), terms.ceilings()
        ranks = moves.space.narrowest_ranks()
        order = Order(np.argsort(ranks), *moves.leading(ranks))
        # About a tenth of a second to a batch, so that Ctrl-C and the time limit act at once.
        size, depth = max(50_000_000 // table.shape[1], 1), 0
        while depth >= 0:
            batch = Batch(np.empty((size, deepest), np.int32), np.empty(size, np.int32), np.empty(size))
            found, depth = next_tilings(
                moves.pieces, order, bool(moves.fillers.size), cover, table, ceilings, path, depth, batch
            )
            yield batch.take(slice(found))

    def tiling(self, row: IntArray) -> IntArray:
        """The space's pieces for a row of a batch."""
        return self._moves.tiling(self._moves.owners(row[row != FREE]))
