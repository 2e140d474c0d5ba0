"""Checking what a family returns, so that a plugin's fault is reported as one."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._base.errors import InputError
from tilebeam._covers.adapted import Clipped
from tilebeam._covers.family import TileFamily
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.lattice import lattice_named
from tilebeam._geometry.placements import Placements, fitting
from tilebeam._geometry.shape import Shape, form, forms_on


def fault(family: TileFamily, what: str) -> InputError:
    return InputError(f"the tile family '{family.name}' {what}; run: tilebeam plugins check {family.name}")


def stands_anywhere(family: TileFamily) -> bool:
    """Whether the family leaves the positions of its shapes free."""
    return type(family).placements is TileFamily.placements


def listed_shapes(family: TileFamily, given: object, method: str = "shapes") -> list[Shape]:
    shapes = list(given) if isinstance(given, Iterable) else []
    if not shapes or not all(isinstance(shape, Shape) and isinstance(shape.name, str) for shape in shapes):
        raise fault(family, f"did not give a list of at least one Shape from `{method}`")
    return shapes


def vetted_shapes(family: TileFamily) -> tuple[Shape, ...]:
    """Each form of the shapes of a family that is on its own lattice."""
    shapes = listed_shapes(family, family.shapes())
    return forms_on(shapes, lattice_named(shapes[0].lattice))


def vetted_obstacle(family: TileFamily, aperture: Aperture) -> str:
    reason = family.obstacle(aperture)
    if not isinstance(reason, str | None):
        raise fault(family, "gave neither text nor None from `obstacle`")
    return reason or ""


def vetted_number(family: TileFamily, method: str, number: object) -> int | None:
    """What `count` or `fewest_tiles` gave for an aperture that has a tiling."""
    if number is None:
        return None
    if not isinstance(number, Integral) or int(number) < 1:
        raise fault(family, f"gave no whole number above 0 from `{method}`, though there is a tiling")
    return int(number)


def vetted_placements(family: TileFamily, aperture: Aperture) -> Placements:
    given = family.placements(aperture)
    if stands_anywhere(family) or isinstance(family, Clipped):
        return given
    if not isinstance(given, Placements) or not np.array_equal(given.aperture.mask, aperture.mask):
        raise fault(family, "did not give Placements on the spec's aperture from `placements`")
    if not {*given.shapes} <= {*family.shapes(), *vetted_shapes(family)} or not given.shapes:
        raise fault(family, "gave placements of shapes that `shapes` does not list")
    columns = [np.asarray(each) for each in (given.shape_index, given.row, given.column)]
    if any(
        each.shape != (columns[0].size,) or (each.size and each.dtype.kind not in "iu") for each in columns
    ):
        raise fault(
            family, "gave placements whose shape_index, row and column are not equal lists of integers"
        )
    index, row, column = (each.astype(np.int64) for each in columns)
    if np.any((index < 0) | (index >= len(given.shapes))):
        raise fault(family, f"gave a shape_index outside 0 to {len(given.shapes) - 1}")
    for number, shape in enumerate(given.shapes):
        fits = {*map(tuple, np.argwhere(fitting(aperture.mask, shape)).tolist())}
        for corner in zip(row[index == number].tolist(), column[index == number].tolist(), strict=True):
            if corner not in fits:
                where = f"row {corner[0]}, column {corner[1]}"
                raise fault(family, f"put the shape '{shape.name}' at {where}, which is outside the outline")
    # A tile that is listed twice would count each of its tilings twice.
    outlines = [form(shape) for shape in given.shapes]
    same = np.array([outlines.index(outline) for outline in outlines])[index]
    if np.unique([same, row, column], axis=1).shape[1] < len(index):
        raise fault(family, "listed a placement twice")
    return Placements(aperture, tuple(given.shapes), index, row, column)


def vetted_cover(family: TileFamily, placements: Placements) -> IntArray | None:
    given = family.cover(placements)
    if given is None:
        return None
    cover = np.asarray(given)
    if cover.ndim != 1 or (cover.size and cover.dtype.kind not in "iu"):
        raise fault(family, "did not give a list of placement indices from `cover`")
    if np.any((cover < 0) | (cover >= len(placements))):
        raise fault(family, f"gave an index outside 0 to {len(placements) - 1} from `cover`")
    _, row, column = placements.take(cover.astype(np.intp)).cells()
    times = np.bincount(row * placements.aperture.columns + column, minlength=1)
    if times.max() > 1:
        row, column = np.divmod(times.argmax(), placements.aperture.columns)
        raise fault(family, f"gave a `cover` whose tiles overlap at row {row}, column {column}")
    return cover.astype(np.intp)
