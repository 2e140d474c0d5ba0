"""Exact covers as an integer program, for the cases that neither a theorem nor a quick search settles."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._covers.space import TilingSpace

# Past this many entries in the matrix, the solver would spend all its time before it starts to search.
MAX_ENTRIES = 250_000
_WINDOW_RADIUS, _WINDOW_SECONDS = 6, 2.0


@dataclass(frozen=True)
class Answer:
    """`pieces` is a cover or None, and no cover costs less than `least`."""

    pieces: IntArray | None
    least: int


def solve(space: TilingSpace, cost: IntArray, most: int, seconds: float, *, cheapest: bool) -> Answer:
    """A cover whose pieces cost at most `most`: the cheapest, or else the first that is found.

    What the solver holds when its time runs out depends on the machine, so that is never returned.
    """
    if space.sites.nnz > MAX_ENTRIES:
        return Answer(None, 0)
    from scipy.optimize import Bounds, LinearConstraint, milp

    limits = LinearConstraint(np.vstack([space.uses.T, cost]), ub=np.append(space.caps, most))
    with _native_output_dropped():
        result = milp(
            cost,
            integrality=np.ones(space.piece_count),
            bounds=Bounds(0, 1),
            constraints=[LinearConstraint(space.covering, 1, 1), limits],
            options={"time_limit": seconds, "mip_rel_gap": 0.0 if cheapest else 1.0},
        )
    if result.status == 2:
        return Answer(None, most + 1)
    bound = result.get("mip_dual_bound")
    least = math.ceil(bound - 1e-4) if bound is not None and math.isfinite(bound) else 0
    return Answer(np.flatnonzero(result.x > 0.5) if result.status == 0 else None, min(least, most + 1))


def fewer_tiles_near(space: TilingSpace, cover: IntArray, site: int) -> IntArray | None:
    """The cover with the pieces around a site laid again in the fewest tiles, if that saves any."""
    from scipy.sparse.csgraph import dijkstra

    near = np.isfinite(dijkstra(space.neighbours, indices=site, unweighted=True, limit=_WINDOW_RADIUS))
    is_lifted = space.sites[cover] @ near > 0
    kept, lifted = cover[~is_lifted], cover[is_lifted]
    window = space.covering @ space.chosen(lifted) > 0
    inside = np.flatnonzero(space.sites @ ~window == 0)
    # Only these fields of the space matter to `solve`.
    part = replace(
        space,
        sites=space.sites[inside][:, window],
        uses=space.uses[inside],
        caps=space.caps - space.uses[kept].sum(axis=0),
    )
    most = int(space.tile_counts[lifted].sum()) - 1
    pieces = solve(part, space.tile_counts[inside], most, _WINDOW_SECONDS, cheapest=True).pieces
    return None if pieces is None else np.concatenate([kept, inside[pieces]])


@contextmanager
def _native_output_dropped() -> Iterator[None]:
    """Some versions of HiGHS print a stray line from C, which would spoil the document that --json prints."""
    try:
        flush = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush
        kept = os.dup(1)
    except OSError:
        yield
        return
    flush(None)
    with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        flush(None)
        os.dup2(kept, 1)
        os.close(kept)
