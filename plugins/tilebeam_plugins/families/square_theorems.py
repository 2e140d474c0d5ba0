"""Which rectangles squares can cover, and how."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import Annotated

from pydantic import Field

from tilebeam.plugin import Aperture

Side = Annotated[int, Field(ge=1, le=600)]
"""The side of a square tile, in elements."""

Band = tuple[int, int]
"""The first row of a band of equal squares, and their side."""


def rectangle_obstacle(aperture: Aperture, sides: Sequence[int]) -> str | None:
    """Why squares cannot cover a full rectangle. With one or two `essential` sides, None means they can."""
    if not aperture.mask.all():
        return None
    rows, columns, sides = aperture.rows, aperture.columns, essential(sides)
    listed = " and ".join(map(str, sides))
    lengths = {"rows": rows, "columns": columns}
    if wrong := [f"its {length} {key}" for key, length in lengths.items() if _sum_of(length, sides) is None]:
        rule = f"a multiple of {listed}" if len(sides) == 1 else f"a sum of sides {listed}"
        why = f"the tiles along an edge must add up to its length, but {' and '.join(wrong)} are not {rule}"
    elif len(sides) == 2 and not _has_bands(rows, columns, sides):
        why = (
            f"squares of sides {listed} need the rows and the columns both to be multiples of {sides[0]}, "
            f"or both of {sides[1]}, or one of them of {math.lcm(*sides)}"
        )
    else:
        return None
    nearest = " or ".join(f"{r} x {c}" for r, c in _nearest_rectangles(rows, columns, sides))
    return f"the {rows} x {columns} aperture cannot be tiled: {why}; try {nearest}"


def essential(sides: Sequence[int]) -> list[int]:
    """The sides that are no multiple of another: the others add nothing to what can be covered."""
    return [side for side in sorted(sides) if not any(side % other == 0 for other in sides if other < side)]


def bands(rows: int, columns: int, sides: Sequence[int]) -> list[Band] | None:
    """A cover by bands that run the whole width, if there is one."""
    heights = _sum_of(rows, [side for side in sides if columns % side == 0])
    if heights is None:
        return None
    return [(sum(heights[:index]), side) for index, side in enumerate(heights)]


def _has_bands(rows: int, columns: int, sides: Sequence[int]) -> bool:
    return bool(bands(rows, columns, sides) or bands(columns, rows, sides))


def _sum_of(length: int, sides: Sequence[int]) -> list[int] | None:
    """Sides that add up to `length`, with the largest favoured."""
    if not sides or length % math.gcd(*sides):
        return None
    last = {0: 0}
    for total in range(1, length + 1):
        if fitting := [side for side in sides if total - side in last]:
            last[total] = max(fitting)
    if length not in last:
        return None
    parts = []
    while length:
        parts.append(last[length])
        length -= last[length]
    return parts


def _nearest_rectangles(rows: int, columns: int, sides: Sequence[int]) -> Iterator[tuple[int, int]]:
    """The nearest smaller rectangle that has a cover, if any, and the nearest larger one."""
    for sign in (-1, 1):
        distances = range(1, rows + columns) if sign < 0 else count(1)
        sizes = ((rows + sign * d, columns + sign * (far - d)) for far in distances for d in range(far + 1))
        yield from islice((size for size in sizes if min(size) > 0 and _has_bands(*size, sides)), 1)
