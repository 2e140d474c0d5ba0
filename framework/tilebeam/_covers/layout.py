"""Reading a user's layout as a tiling by a spec's family."""

from collections import Counter
from pathlib import Path

import numpy as np

from tilebeam._base.errors import InputError
from tilebeam._base.grid import read_grid
from tilebeam._covers.family import TileFamily
from tilebeam._covers.rules import TilingRules, shape_caps
from tilebeam._covers.vetting import stands_anywhere, vetted_placements, vetted_shapes
from tilebeam._geometry.aperture import Aperture, lattice_of
from tilebeam._geometry.finder import Finder
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.shape import form
from tilebeam._geometry.symmetry import MIRRORED_AXES, across_axes, required_maps, tile_images
from tilebeam._geometry.tiling import Layout, Tiling, tiling_of


def read_layout(path: Path) -> Layout:
    values, lines = read_grid(path)
    return Layout(values, str(path), lambda row, column: f"line {lines[row]}, value {column + 1}")


def fit_layout(layout: Layout, aperture: Aperture, family: TileFamily, rules: TilingRules) -> Tiling:
    """The layout as a tiling by the family's shapes, within the rules."""
    found = layout.tiles(aperture, may_leave_out=rules.partial)
    shapes = vetted_shapes(family)
    by_form = {form(shape): index for index, shape in enumerate(shapes)}
    offered = None if stands_anywhere(family) else vetted_placements(family, aperture)
    chosen = np.zeros(len(found), dtype=int) if offered is None else Finder(offered).tiles(layout.values)
    tiles = []
    for (label, cells), placement in zip(found.items(), chosen, strict=True):
        corner = cells.min(axis=0)
        outline = tuple(map(tuple, (cells - corner).tolist()))
        index = by_form.get((outline, int(lattice_of(aperture).kinds(*corner))))
        if index is None and (offered is None or placement < 0):
            height, width = np.ptp(cells, axis=0) + 1
            names = ", ".join(dict.fromkeys(shape.name for shape in shapes))
            cut = ", whole or clipped by the outline" * (rules.edges == "clip")
            raise layout.fault(
                cells[0],
                f"tile {label} has {len(cells)} elements within {height} x {width}, which is no shape of the "
                f"family '{family.name}' ({names}){cut}; give each tile its own number, or correct [tiles]",
            )
        if placement < 0:
            raise layout.fault(
                cells[0], f"the family '{family.name}' does not allow tile {label} here; move it"
            )
        tiles.append((index, *corner))
    placed = Placements(aperture, shapes, *np.array(tiles).T) if offered is None else offered.take(chosen)
    tiling = tiling_of(placed)
    _refuse_broken_rules(layout.name, tiling, family, rules)
    return tiling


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
    if any(
        tile_images(tiling.labels, image) is None for image in required_maps(tiling.aperture, rules.symmetry)
    ):
        fix = "mirror it" if MIRRORED_AXES[rules.symmetry] else "turn one panel into the others"
        raise InputError(f'{name} lacks the symmetry "{rules.symmetry}"; {fix}, or remove tiles.symmetry')
