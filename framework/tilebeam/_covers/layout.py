"""Reading a user's layout.csv as a tiling by a spec's family."""

from collections import Counter
from pathlib import Path

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._base.errors import InputError
from tilebeam._base.grid import read_grid
from tilebeam._covers.family import TileFamily
from tilebeam._covers.rules import TilingRules, shape_caps
from tilebeam._covers.space import MIRRORED_AXES, across_axes
from tilebeam._covers.vetting import stands_anywhere, vetted_placements, vetted_shapes
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.placements import Placements, Tiling


def read_layout(path: Path, aperture: Aperture, family: TileFamily, rules: TilingRules) -> Tiling:
    values, lines = read_grid(path)
    if values.shape != aperture.mask.shape:
        fix = (
            "transpose it" if values.T.shape == aperture.mask.shape else "give no header row or index column"
        )
        raise InputError(
            f"{path} has {values.shape[0]} rows of {values.shape[1]} values, but the aperture has "
            f"{aperture.rows} rows of {aperture.columns}; {fix}, or correct the spec"
        )

    def fault(cell: IntArray, what: str) -> InputError:
        return InputError(f"{path}, line {lines[cell[0]]}, value {cell[1] + 1}: {what}")

    checks = (
        (
            (values < 0) | (values % 1 != 0) | (values > 2**53),
            "this is no tile number; use whole numbers from 1",
        ),
        ((values > 0) & ~aperture.mask, "this cell is outside the aperture's outline; write 0"),
        (
            (values == 0) & aperture.mask & (not rules.partial),
            "this element is in no tile; give it a tile number, or set tiles.partial = true",
        ),
    )
    for wrong, what in checks:
        if wrong.any():
            raise fault(np.argwhere(wrong)[0], what)
    if not values.any():
        raise InputError(f"{path} holds no tile; number the tiles from 1")

    shapes = vetted_shapes(family)
    by_cells = {shape.cells: index for index, shape in enumerate(shapes)}
    allowed = _allowed_positions(family, aperture)
    tiles = []
    for label, cells in cells_by_label(values.astype(np.int64)).items():
        corner = cells.min(axis=0).tolist()
        outline = tuple(map(tuple, (cells - corner).tolist()))
        if outline not in by_cells:
            height, width = np.ptp(cells, axis=0) + 1
            names = ", ".join(dict.fromkeys(shape.name for shape in shapes))
            raise fault(
                cells[0],
                f"tile {label} has {len(cells)} elements within {height} x {width}, which is no shape of the "
                f"family '{family.name}' ({names}); give each tile its own number, or correct [tiles]",
            )
        if allowed is not None and (outline, *corner) not in allowed:
            raise fault(cells[0], f"the family '{family.name}' does not allow tile {label} here; move it")
        tiles.append((by_cells[outline], *corner))
    tiling = Tiling.of(Placements(aperture, shapes, *np.array(tiles).T))
    _refuse_broken_rules(path, tiling, family, rules)
    return tiling


def cells_by_label(labels: IntArray) -> dict[int, IntArray]:
    """The (row, column) of each tile's cells, in reading order."""
    cells = np.argwhere(labels)
    numbers, counts = np.unique(labels[labels != 0], return_counts=True)
    groups = np.split(cells[np.argsort(labels[labels != 0], kind="stable")], np.cumsum(counts)[:-1])
    return dict(zip(numbers.tolist(), groups, strict=True))


def _allowed_positions(family: TileFamily, aperture: Aperture) -> set[tuple[object, int, int]] | None:
    """None for a family that lets its shapes stand anywhere."""
    if stands_anywhere(family):
        return None
    offered = vetted_placements(family, aperture)
    outlines = (offered.shapes[index].cells for index in offered.shape_index)
    return set(zip(outlines, offered.row.tolist(), offered.column.tolist(), strict=True))


def _refuse_broken_rules(path: Path, tiling: Tiling, family: TileFamily, rules: TilingRules) -> None:
    counts = Counter(tiling.shape_names)
    for name, cap in shape_caps(family, rules).items():
        if counts[name] > cap:
            raise InputError(
                f"{path} has {counts[name]} tiles of the shape '{name}', but tiles.max_count allows "
                f"{cap}; change the layout or the cap"
            )
    if not rules.cross_axes and (across := across_axes(tiling, rules.symmetry)).any():
        row, column = np.argwhere(tiling.labels == across.argmax() + 1)[0]
        raise InputError(
            f"{path}: the tile at row {row}, column {column} lies across an axis of symmetry; "
            "move it, or remove tiles.cross_axes"
        )
    for axis in MIRRORED_AXES[rules.symmetry]:
        pairs = np.unique([tiling.labels.ravel(), np.flip(tiling.labels, axis).ravel()], axis=1)
        if pairs.shape[1] != len(np.unique(tiling.labels)) or pairs[1, pairs[0] == 0].any():
            raise InputError(
                f'{path} lacks the symmetry "{rules.symmetry}"; mirror it, or remove tiles.symmetry'
            )
