"""A depth-first walk through every tiling, which can stop and go on."""

from typing import NamedTuple

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._search.compiled import kernel
from tilebeam._search.evaluator.field_kernel import add_terms, power_sum
from tilebeam._search.evaluator.lobes_kernel import Ceilings, worst_lobe_db
from tilebeam._search.walk.cover_kernel import FREE, ZERO, Cover, Pieces, exceeds_caps, fits, mark

_STEPS_PER_CALL = 20_000_000


class Order(NamedTuple):
    """The sites in the order of their covering. `leading` lists the pieces by the first site that they cover."""

    sites: IntArray
    leading_start: IntArray
    leading: IntArray


class Path(NamedTuple):
    """At each depth: the piece placed, the part of `Order.leading` still to try, and the field so far."""

    piece: IntArray
    next: IntArray
    end: IntArray
    field: FloatArray
    power: FloatArray


class Batch(NamedTuple):
    """For each tiling: its pieces (then FREE), the room under the tile limit, and `worst_lobe_db`."""

    pieces: IntArray
    room: IntArray
    level_db: FloatArray

    def take(self, rows: slice | IntArray) -> "Batch":
        return Batch(self.pieces[rows], self.room[rows], self.level_db[rows])


@kernel
def next_tilings(
    pieces: Pieces,
    order: Order,
    packing: bool,
    cover: Cover,
    terms: FloatArray,
    ceilings: Ceilings,
    path: Path,
    depth: int,
    batch: Batch,
) -> tuple[int, int]:
    """Fill a batch. Returns its length, and the depth to go on from, which is -1 at the end.

    Among fillers (`packing`) every set of pieces is a tiling, and its children add a later piece. Otherwise
    the children cover the first free site. Either way each tiling is met once. Fields are summed only on the way
    to a whole tiling, since interlocking shapes lead to far more dead ends than tilings.
    """
    found = summed = 0
    for _ in range(_STEPS_PER_CALL):
        if path.next[depth] == FREE:
            site = 0
            while site < len(cover.owner) and cover.owner[order.sites[site]] != FREE and not packing:
                site += 1
            if packing:
                path.next[depth], path.end[depth] = path.next[depth - 1] if depth else 0, len(order.leading)
            else:
                path.next[depth] = order.leading_start[site]
                path.end[depth] = order.leading_start[min(site + 1, len(cover.owner))]
            if (packing or site == len(cover.owner)) and not exceeds_caps(cover):
                for at in range(summed, depth):
                    add_terms(path.field[at], terms, path.piece[at:], 1, path.field[at + 1])
                summed = depth
                power_sum(path.field[depth], path.power, ZERO, path.power)
                batch.level_db[found], batch.room[found] = worst_lobe_db(path.power, ceilings), cover.room[0]
                for at in range(batch.pieces.shape[1]):
                    batch.pieces[found, at] = path.piece[at] if at < depth else FREE
                found += 1
                if found == len(batch.room):
                    break
        elif path.next[depth] < path.end[depth]:
            piece = order.leading[path.next[depth]]
            path.next[depth] += 1
            allowed = fits(pieces, cover, piece)
            for cap in range(1 if packing else 0, len(cover.room)):
                allowed &= pieces.uses[piece, cap] <= cover.room[cap]
            if allowed:
                mark(pieces, cover, piece, piece)
                path.piece[depth], path.next[depth + 1] = piece, FREE
                depth += 1
        else:
            depth -= 1
            if depth < 0:
                break
            summed = min(summed, depth)
            mark(pieces, cover, path.piece[depth], FREE)
    return found, depth
