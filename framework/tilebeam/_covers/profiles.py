"""Covering the sites in order. All that the past leaves to the future is a profile of sites already taken."""

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._covers.space import TilingSpace

# Past 63 bits a state is a Python integer, and a step takes this much longer.
_WIDE_STEP = 4
# The most states at one site, which bounds the memory.
_MAX_STATES = 1_000_000


class Sweep:
    """The exact covers of a space, as paths through states: the paper's row graph, one site at a time.

    A state is one integer. Bit i says that the site i places ahead is taken. Above that profile is a counter for
    each cap, which starts so high that it overflows into a guard bit when the cap is broken. Budgets are in
    steps rather than seconds, so that every machine gives the same answer.

    `name` is the spec's, and `points` has each `SweepPoint`.
    """

    def __init__(self, space: TilingSpace, *, shape_caps: bool = True) -> None:
        self._space = space
        starts, lengths = space.sites.indptr[:-1], np.diff(space.sites.indptr)
        ranks = space.narrowest_ranks()[space.sites.indices]
        first = np.minimum.reduceat(ranks, starts)
        self._ahead = ranks - np.repeat(first, lengths)
        self._order = np.lexsort((-lengths, first))
        self._bounds = np.searchsorted(first[self._order], np.arange(space.site_count + 1))
        self._known: dict[int, list[tuple[int, int]]] = {}

        farthest = np.arange(space.site_count)
        np.maximum.at(farthest, first, first + np.maximum.reduceat(self._ahead, starts))
        self._widths = np.maximum.accumulate(farthest) - np.arange(space.site_count)
        self._bits = int(self._widths.max()) + 1
        self._profile, self._start, self._guards = (1 << self._bits) - 1, 0, 0
        self._counters: list[tuple[int, int]] = []
        for index, cap in enumerate(space.caps.tolist()):
            uses = space.uses[:, index]
            can_bind = np.any(uses * space.site_count > cap * lengths)
            if can_bind and (shape_caps or index >= len(space.caps) - space.has_gaps):
                width = max(cap, int(uses.max())).bit_length()
                self._counters.append((index, self._bits))
                self._start |= ((1 << width) - 1 - cap) << self._bits
                self._guards |= 1 << (self._bits + width)
                self._bits += width + 1

    def count(self, budget: int) -> int | None:
        """The number of covers; None as soon as it is plain that the budget will not do."""
        dtype, cost = (np.int64, 1) if self._bits < 64 else (object, _WIDE_STEP)
        states, ways = np.array([self._start], dtype), np.array([1], object)
        for site, width in enumerate(self._widths):
            taken = states & 1 != 0
            free, free_ways = states[~taken], ways[~taken]
            parts = [(states[taken], ways[taken])]
            for _, step in self._options(site):
                fits = free & (step & self._profile) == 0
                if self._guards:
                    fits[fits] = (free[fits] + step) & self._guards == 0
                parts.append((free[fits] + step, free_ways[fits]))
            states, ways = (np.concatenate(each) for each in zip(*parts, strict=True))
            if not len(states):
                return 0
            steps = cost * (len(states) + len(free) * len(parts) // 32)
            budget -= steps
            # A later site where the profile is no narrower will cost about as much as this one.
            if len(states) > _MAX_STATES or steps * np.count_nonzero(self._widths[site:] >= width) > budget:
                return None
            states = states - (((states & self._profile) >> 1) + (states & 1))
            order = np.argsort(states, kind="stable")
            states = states[order]
            firsts = np.flatnonzero(np.append(True, states[1:] != states[:-1]))
            states, ways = states[firsts], np.add.reduceat(ways[order], firsts)
        return int(ways.sum())

    def find(self, budget: int) -> tuple[IntArray | None, bool]:
        """One cover by backtracking, and whether the search ended: if so, None proves that there is none."""
        seen: set[tuple[int, int]] = set()
        path: list[int] = []
        # Each entry: the length of the path before its piece, that piece, and the site and state after it.
        stack = [(0, -1, 0, self._start)]
        while stack and (budget := budget - 1) > 0:
            depth, last, site, state = stack.pop()
            path[depth:] = [last]
            profile = state & self._profile
            taken = (profile ^ (profile + 1)).bit_length() - 1
            site, state = site + taken, state - profile + (profile >> taken)
            if site == self._space.site_count:
                return np.array(path[1:]), True
            if (site, state) in seen:
                continue
            seen.add((site, state))
            profile >>= taken
            for piece, step in reversed(self._options(site)):
                if not profile & step and not (state + step) & self._guards:
                    stack.append((depth + 1, piece, site, state + step))
        return None, not stack

    def _options(self, site: int) -> list[tuple[int, int]]:
        """Each piece that starts at a site, the largest first, and what it adds to a state."""
        if site not in self._known:
            ends, uses = self._space.sites.indptr, self._space.uses
            self._known[site] = [
                (
                    piece,
                    sum(1 << ahead for ahead in self._ahead[ends[piece] : ends[piece + 1]].tolist())
                    + sum(int(uses[piece, index]) << shift for index, shift in self._counters),
                )
                for piece in self._order[self._bounds[site] : self._bounds[site + 1]].tolist()
            ]
        return self._known[site]
