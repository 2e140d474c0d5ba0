"""The limits on a tiling's other views, as bounds on the few ratios that are nearest to them."""

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._search.evaluator.views import VSWR, Sight, View, ratio_of

# How many ratios are bounded. A reflection changes at a stroke, so all of a small array's are.
_LOBES, _REFLECTIONS = 96, 320
# At each look, a sample keeps this share of its claim to a place, since a lobe tends to return where it was.
_MEMORY = 0.85


class Guard:
    """Keeps one figure within its limit. It has `width` columns of a table, which it fills as it needs them.

    A sample is known by one number across the views, as in `Terms`.
    """

    def __init__(self, key: str, views: list[View], first: list[Sight], changes: sparse.csr_array) -> None:
        self.key, self._views = key, views
        self._excitations = [sparse.csr_array(changes @ view.excitation) for view in views]
        self._start = np.cumsum([0, *(len(sight.power) for sight in first)])
        self._units = [float(np.sqrt(sight.power.max())) or 1.0 for sight in first]
        self._count = _REFLECTIONS if key == VSWR else _LOBES + 8 * len(views)
        self.width = min(self._count + (self._count if key == VSWR else len(views)), int(self._start[-1]))
        self._held = np.full(self.width, -1)
        self._claims = np.zeros(self._start[-1], dtype=np.float32)

    def bounds(
        self, sights: list[Sight], limit: float, table: FloatArray
    ) -> tuple[IntArray, IntArray, FloatArray]:
        """Two columns of the table for each bound, and what brings the ratio of their powers to 1 at the limit."""
        self._claims *= _MEMORY
        found = []
        for view, sight, start in zip(self._views, sights, self._start, strict=False):
            over, under, priority = view.ratios(sight)
            self._claims[start + over] = np.maximum(self._claims[start + over], priority)
            # A lobe's top lies between samples.
            highest = np.max(sight.power[over] / sight.power[under], initial=1e-30)
            found.append((start + over, start + under, np.full(len(over), sight.ratio / highest)))
        over, under, rise = map(np.concatenate, zip(*found, strict=True))
        kept = np.argsort(-self._claims[over], kind="stable")[: self._count]
        self._admit(np.union1d(over[kept], under[kept]), table)
        order = np.argsort(self._held)
        over, under = order[np.searchsorted(self._held, [over[kept], under[kept]], sorter=order)]
        return over, under, rise[kept] / max(ratio_of(self.key, limit), 1e-12)

    def _admit(self, wanted: IntArray, table: FloatArray) -> None:
        new = np.setdiff1d(wanted, self._held)
        columns = np.flatnonzero(~np.isin(self._held, wanted))[: len(new)]
        self._held[columns], ends = new, np.searchsorted(new, self._start)
        for index in np.flatnonzero(np.diff(ends)):
            part = slice(ends[index], ends[index + 1])
            sources = self._views[index].source_terms(new[part] - self._start[index]) / self._units[index]
            terms = (self._excitations[index] @ sources.reshape(len(sources), -1)).reshape(
                -1, *sources.shape[1:]
            )
            used = 2 * sources.shape[1]
            table[:, 0:used:2, columns[part]], table[:, 1:used:2, columns[part]] = terms.real, terms.imag
