"""Reading a user's layout as a tiling by a spec's family."""

from collections import Counter
from pathlib import Path

import numpy as np

from tilebeam._base.errors import InputError
from tilebeam._base.grid import read_grid
from tilebeam._covers.family import TileFamily
from tilebeam._covers.rules import TilingRules, shape_caps
from tilebeam._covers.space import MIRRORED_AXES, across_axes
from tilebeam._covers.vetting import stands_anywhere, vetted_placements, vetted_shapes
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.tiling import Layout, Tiling, tiling_of


def read_layout(path: Path) -> Layout:
    values, lines = read_grid(path)
    return Layout(values, str(path), lambda row, column: f"line {lines[row]}, value {column + 1}")


def fit_layout(layout: Layout, aperture: Aperture, family: TileFamily, rules: TilingRules) -> Tiling:
    """The layout as a tiling by the family's shapes, within the rules."""
    found = layout.tiles(aperture, may_leave_out=rules.partial)
    shapes = vetted_shapes(family)
    by_cells = {shape.cells: index for index, shape in enumerate(shapes)}
    allowed = _allowed_positions(family, aperture)
    tiles = []
    for label, cells in found.items():
        corner = cells.min(axis=0).tolist()
        outline = tuple(map(tuple, (cells - corner).tolist()))
        if outline not in by_cells:
            height, width = np.ptp(cells, axis=0) + 1
            names = ", ".join(dict.fromkeys(shape.name for shape in shapes))
            raise layout.fault(
                cells[0],
                f"tile {label} has {len(cells)} elements within {height} x {width}, which is no shape of the "
                f"family '{family.name}' ({names}); give each tile its own number, or correct [tiles]",
            )
        if allowed is not None and (outline, *corner) not in allowed:
            raise layout.fault(
                cells[0], f"the family '{family.name}' does not allow tile {label} here; move it"
            )
        tiles.append((by_cells[outline], *corner))
    tiling = tiling_of(Placements(aperture, shapes, *np.array(tiles).T))
    _refuse_broken_rules(layout.name, tiling, family, rules)
    return tiling


def _allowed_positions(family: TileFamily, aperture: Aperture) -> set[tuple[object, int, int]] | None:
    """None for a family that lets its shapes stand anywhere."""
    if stands_anywhere(family):
        return None
    offered = vetted_placements(family, aperture)
    outlines = (offered.shapes[index].cells for index in offered.shape_index)
    return set(zip(outlines, offered.row.tolist(), offered.column.tolist(), strict=True))


def _refuse_broken_rules(name: str, tiling: Tiling, family: TileFamily, rules: TilingRules) -> None:
    counts = Counter(tiling.shape_names)
    for shape, cap in shape_caps(family, rules).items():
        if counts[shape] > cap:
            raise InputError(
                f"{name} has {counts[shape]} tiles of the shape '{shape}', but tiles.max_count allows "
                f"{cap}; change the layout or the cap"
            )
    if not rules.cross_axes and (across := across_axes(tiling, rules.symmetry)).any():
        row, column = np.argwhere(tiling.labels == across.argmax() + 1)[0]
        raise InputError(
            f"{name}: the tile at row {row}, column {column} lies across an axis of symmetry; "
            "move it, or remove tiles.cross_axes"
        )
    for axis in MIRRORED_AXES[rules.symmetry]:
        pairs = np.unique([tiling.labels.ravel(), np.flip(tiling.labels, axis).ravel()], axis=1)
        if pairs.shape[1] != len(np.unique(tiling.labels)) or pairs[1, pairs[0] == 0].any():
            raise InputError(
                f'{name} lacks the symmetry "{rules.symmetry}"; mirror it, or remove tiles.symmetry'
            )
