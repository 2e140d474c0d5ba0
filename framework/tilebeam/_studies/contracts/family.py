"""The contract of a tile family, whose claims are held against brute force on small apertures."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from tilebeam._base.errors import InputError
from tilebeam._covers.family import Encoding, Genes
from tilebeam._covers.vetting import vetted_placements
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.lattice import mask_of
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.shape import Shape, form, true_cells
from tilebeam._studies.contracts.clause import Case, require
from tilebeam._studies.contracts.covers import Covers, all_covers, flaw


def _has_shapes(case: Case) -> None:
    """It lists its shapes, the same each time."""
    shapes = case.plugin.shapes()
    require(isinstance(shapes, Sequence) and shapes, "shapes() must return a list of at least one Shape")
    for shape in shapes:
        require(isinstance(shape, Shape), f"shapes() gave {shape!r}; wrap the cells in Shape(name, cells)")
    require(list(shapes) == list(case.plugin.shapes()), "a second call of shapes() gave others")
    names = {(shape.lattice, form(shape)): shape.name for shape in shapes}
    for shape in shapes:
        require(
            (other := names[shape.lattice, form(shape)]) == shape.name,
            f"'{shape.name}' and '{other}' have the same cells, so a tile could be either; remove one",
        )


def _places_within(case: Case) -> None:
    """Its placements are distinct, lie on the aperture's elements, and are the same each time."""
    for placements in _placed(case):
        again = vetted_placements(case.plugin, placements.aperture)
        same = all(map(np.array_equal, placements.cells(), again.cells()))
        require(same, f"on {_name(placements.aperture)}, a second call of placements() gave others")


def _covers_something(case: Case) -> None:
    """Its tiles cover some aperture exactly."""
    require(
        any(covers.count for _, covers in _solved(case)),
        "no exact cover was found on the apertures tried; give the contract a small one that has a cover",
    )


def _obstacle_is_true(case: Case) -> None:
    """It names an obstacle only where there is no exact cover."""
    for placements, covers in _solved(case):
        reason = case.plugin.obstacle(placements.aperture)
        require(reason is None or isinstance(reason, str), f"obstacle() gave {reason!r}, not text or None")
        require(
            not (reason and covers.count),
            f'{_name(placements.aperture)} has {covers.count} tilings, but obstacle() says "{reason}"',
        )


def _counts_are_true(case: Case) -> None:
    """Any count of tilings or of tiles that it gives agrees with brute force."""
    for placements, covers in _solved(case):
        # tilebeam asks nothing more once it has been told of an obstacle.
        if case.plugin.obstacle(placements.aperture):
            continue
        for method, truth in (("count", covers.count), ("fewest_tiles", covers.fewest_tiles)):
            claim = getattr(case.plugin, method)(placements.aperture)
            require(
                claim is None or truth is None or (isinstance(claim, int | np.integer) and claim == truth),
                f"on {_name(placements.aperture)}, {method}() gave {claim!r}, but it is {truth}",
            )


def _cover_is_exact(case: Case) -> None:
    """Any cover that it gives has no overlap, and is exact where one can be."""
    for placements, covers in _solved(case):
        if (chosen := case.plugin.cover(placements)) is not None:
            wrong = flaw(placements, chosen, whole=covers.count > 0)
            require(not wrong, f"on {_name(placements.aperture)}, cover() gave {wrong}")


def _genes_are_covers(case: Case) -> None:
    """Any encoding that it gives yields only exact covers, the same from the same seed."""
    for placements, covers in _solved(case):
        if covers.count and (encoding := case.plugin.encoding(placements)) is not None:
            where, bred = _name(placements.aperture), list(_breed(encoding))
            for method, genes in bred:
                require(
                    isinstance(genes, tuple) and len(genes) == encoding.length,
                    f"on {where}, {method}() did not give a tuple of {encoding.length} genes",
                )
                wrong = flaw(placements, encoding.decode(genes))
                require(not wrong, f"on {where}, the genes {genes} from {method}() decode to {wrong}")
            require(bred == list(_breed(encoding)), f"on {where}, the same seed gave other genes")


def _breed(encoding: Encoding) -> Iterator[tuple[str, Genes]]:
    rng = np.random.default_rng(1)
    for _ in range(4):
        head, tail = encoding.random(rng), encoding.random(rng)
        yield from (("random", head), ("random", tail))
        for point in range(encoding.length):
            yield "mutate", encoding.mutate(head, point, rng)
            if point:
                yield "cross", encoding.cross(head, tail, point)


def _apertures(shapes: Sequence[Shape]) -> Iterator[Aperture]:
    """Small rectangles both ways round, one with a notch, or else hexagons; and the outline of one tile."""
    lattice = shapes[0].lattice
    if lattice != "rectangular":
        yield from (Aperture.hexagon(side, lattice=lattice) for side in (1, 2, 3))
        yield from (Aperture.rectangle(*sides, lattice=lattice) for sides in ((2, 3), (3, 4), (4, 6), (5, 4)))
        yield Aperture(mask_of(true_cells(shapes[0])), lattice=lattice)
        return
    unit = math.gcd(*(side for shape in shapes for side in shape.mask.shape))
    reach = max(side for shape in shapes for side in shape.mask.shape) // unit
    sides = sorted({reach, reach + 1, 2 * reach, 2 * reach + 1, 4, 6})
    for rows, columns in combinations_with_replacement(sides, 2):
        yield Aperture.rectangle(columns * unit, rows * unit)
    yield Aperture.rectangle(reach * unit, 3 * reach * unit)
    yield Aperture.rectangle(2 * reach * unit + 1, 2 * reach * unit - 1)
    notched = np.ones((2 * reach * unit,) * 2, dtype=bool)
    notched[: reach * unit, : reach * unit] = False
    yield from (Aperture(notched), Aperture(shapes[0].mask))


@lru_cache(maxsize=1)
def _placed(case: Case) -> list[Placements]:
    accepted = []
    for aperture in [case.aperture] if case.aperture else _apertures(case.plugin.shapes()):
        # A family may refuse an aperture.
        with suppress(InputError):
            case.plugin.placements(aperture)
            accepted.append(aperture)
    return [vetted_placements(case.plugin, aperture) for aperture in accepted]


@lru_cache(maxsize=1)
def _solved(case: Case) -> list[tuple[Placements, Covers]]:
    return [(each, covers) for each in _placed(case) if (covers := all_covers(each))]


def _name(aperture: Aperture) -> str:
    return f"{aperture.rows} x {aperture.columns}" + ("" if aperture.mask.all() else " with a part cut away")


CLAUSES = (
    _has_shapes,
    _places_within,
    _covers_something,
    _obstacle_is_true,
    _counts_are_true,
    _cover_is_exact,
    _genes_are_covers,
)
