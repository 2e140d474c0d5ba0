"""Drawing a tiling, coloured by any value that each tile has."""

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.ticker import FixedLocator, MaxNLocator
from matplotlib.transforms import IdentityTransform
from numpy.typing import ArrayLike

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._geometry.shape import Shape
from tilebeam._geometry.tiling import Tiling
from tilebeam._output.plots.style import INK, RED, label

# Viridis without its dark end, which would hide the outlines.
_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0.35, 1, 256)))
_MOST_NUMBERS = 200
# More tiles than this are too small for outlines, and are drawn as an image.
_MOST_OUTLINES = 20_000
LEFT_OUT: dict[str, Artist] = {
    "Element left out": Line2D([], [], linestyle="", marker="x", color=RED, markeredgewidth=1.5)
}
"""The legend entry for a tiling that has such elements."""


def draw_tiling(
    axes: Axes,
    tiling: Tiling,
    values: ArrayLike,
    *,
    colours: str | Colormap = _COLOURS,
    norm: Normalize | None = None,
    numbered: bool = False,
    close_up: float | None = None,
) -> ScalarMappable:
    """Fill each tile by its entry of `values` (NaN is blank), and outline it. The axes are in wavelengths.

    Elements that are left out get a cross. `numbered` writes each tile's number on it, where there is room.
    `close_up` shows only that share of each side, round the most central tile. The result serves a colour bar.
    """
    aperture = tiling.aperture
    pitch = np.array([aperture.dx_wavelengths, aperture.dy_wavelengths])
    size = pitch * (aperture.columns, aperture.rows)
    outlines = [outline(shape.mask) for shape in tiling.shapes]
    corners = np.column_stack([tiling.column, tiling.row])
    places = tiling.centroids_wavelengths.T
    middle, reach = np.zeros(2), size / 2 + min(0.02 * size.max(), 0.15 * size.min())
    if close_up:
        middle, reach = places[np.linalg.norm(places, axis=1).argmin()], close_up * size / 2
    longest = max(max(shape.mask.shape) for shape in tiling.shapes)
    shown = (np.abs(places - middle) <= reach + longest * pitch).all(axis=1)
    limits = np.column_stack([middle - reach, middle + reach])
    axes.set(xlim=limits[0], ylim=limits[1])
    axes.set_aspect("equal")
    axes.grid(False)
    axes.spines[["top", "right"]].set_visible(False)
    box = np.array(axes.get_position().size) * axes.figure.bbox.size / axes.figure.dpi * 72
    cell_pt = float(pitch.min() * (box / (2 * reach)).min())
    tile_pt = cell_pt * np.sqrt(tiling.sizes.min())
    width = float(np.clip(tile_pt / 14, 0.12, 1.0))
    tiles: ScalarMappable
    if shown.sum() > _MOST_OUTLINES:
        cells = np.append(np.nan, np.asarray(values, dtype=float))[tiling.labels]
        extent = -size[0] / 2, size[0] / 2, -size[1] / 2, size[1] / 2
        tiles = axes.imshow(cells, colours, norm, origin="lower", extent=extent, interpolation_stage="rgba")
    else:
        paths = [
            Path((outlines[index].vertices + corner) * pitch - size / 2, outlines[index].codes)
            for index, corner in zip(tiling.shape_index[shown], corners[shown], strict=True)
        ]
        tiles = PathCollection(paths, cmap=colours, norm=norm, edgecolors=INK, linewidths=width, snap=False)
        tiles.set_array(np.ma.masked_invalid(np.asarray(values, dtype=float)[shown]))
        tiles.set_transform(axes.transData)
        axes.add_collection(tiles, autolim=False)

    def centres(cells: BoolArray) -> tuple[FloatArray, FloatArray]:
        near_x = np.abs(aperture.x_wavelengths - middle[0]) <= reach[0]
        near_y = np.abs(aperture.y_wavelengths - middle[1]) <= reach[1]
        row, column = np.nonzero(cells & near_x & near_y[:, None])
        return aperture.x_wavelengths[column], aperture.y_wavelengths[row]

    room_pt = cell_pt * min(min(shape.mask.shape) if shape.mask.all() else 1 for shape in _used(tiling))
    if numbered and room_pt > 12 and len(tiling) <= _MOST_NUMBERS:
        _number(axes, tiling, min(room_pt / 2.3, 9))
    elif cell_pt > 7:
        dots = {"markersize": min(cell_pt / 5, 4), "markeredgewidth": 0.4, "markeredgecolor": INK}
        axes.plot(*centres(tiling.labels > 0), "o", markerfacecolor="white", alpha=0.75, **dots)  # type: ignore[arg-type]
    if tiling.left_out.any():
        edge = outline(aperture.mask)
        rim = Path(edge.vertices * pitch - size / 2, edge.codes)
        axes.add_artist(PathPatch(rim, fill=False, edgecolor=INK, linewidth=width / 2))
        cross_pt = float(np.clip(0.55 * cell_pt, 1.5, 9))
        axes.plot(
            *centres(tiling.left_out), "x", color=RED, markersize=cross_pt, markeredgewidth=cross_pt / 5
        )
    for axis, length_pt in zip((axes.xaxis, axes.yaxis), box, strict=True):
        ticks = MaxNLocator(int(np.clip(length_pt / 35, 2, 8)), steps=[1, 2, 5, 10])
        axis.set_major_locator(ticks if length_pt > 70 else FixedLocator([0]))
    label(axes, "x (wavelengths)", "y (wavelengths)" if box[1] > 90 else "y (λ)")
    return tiles


def outline(cells: BoolArray) -> Path:
    """The closed loops round some cells, in (column, row). Holes run the other way, so they stay empty."""
    padded = np.pad(cells, 1)
    onward: dict[tuple[int, int], list[tuple[int, int]]] = {}
    # For each side of a cell: the way to its neighbour in (row, column), and the side's ends, anticlockwise.
    sides = (
        ((-1, 0), (0, 0), (1, 0)),
        ((0, 1), (1, 0), (1, 1)),
        ((1, 0), (1, 1), (0, 1)),
        ((0, -1), (0, 1), (0, 0)),
    )
    for way, start, end in sides:
        exposed = cells & ~np.roll(padded, np.negative(way), axis=(0, 1))[1:-1, 1:-1]
        for y, x in np.argwhere(exposed).tolist():
            onward.setdefault((x + start[0], y + start[1]), []).append((x + end[0], y + end[1]))
    loops = []
    for first, ends in onward.items():
        while ends:
            loop = [first]
            while (point := onward[loop[-1]].pop()) != first:
                loop.append(point)
            corners = _corners(np.array(loop))
            loops.append(Path(np.vstack([corners, corners[:1]]), closed=True))
    return Path.make_compound_path(*loops)


def _corners(loop: IntArray) -> IntArray:
    return loop[(np.roll(loop, 1, axis=0) + np.roll(loop, -1, axis=0) != 2 * loop).any(axis=1)]


def _used(tiling: Tiling) -> list[Shape]:
    return [tiling.shapes[index] for index in np.unique(tiling.shape_index)]


def _number(axes: Axes, tiling: Tiling, size_pt: float) -> None:
    """Write the numbers as one outline, which draws far faster than a text for each."""
    aperture = tiling.aperture
    pitch = np.array([aperture.dx_wavelengths, aperture.dy_wavelengths])
    first = np.array([aperture.x_wavelengths[0], aperture.y_wavelengths[0]])
    spots = np.array([_label_spot(shape) for shape in tiling.shapes])[tiling.shape_index]
    places = first + pitch * (np.column_stack([tiling.column, tiling.row]) + spots)
    digits = {digit: TextPath((0, 0), digit, size=1, usetex=False) for digit in "0123456789"}
    numbers = [
        Path.make_compound_path(
            *(
                Path(
                    digits[digit].vertices + np.array([0.62 * (n - len(text) / 2), -0.37]),
                    digits[digit].codes,
                )
                for n, digit in enumerate(text)
            )
        )
        for text in map(str, range(1, len(tiling) + 1))
    ]
    written = PathCollection(numbers, [size_pt**2], offsets=places, offset_transform=axes.transData)
    written.set(transform=IdentityTransform(), facecolor=INK, linewidth=0)
    axes.add_collection(written, autolim=False)


def _label_spot(shape: Shape) -> FloatArray:
    """The (column, row) of a rectangle's centre, or of the cell nearest to another shape's."""
    cells = np.array(shape.cells, dtype=float)[:, ::-1]
    centre = cells.mean(axis=0)
    return centre if shape.mask.all() else cells[np.linalg.norm(cells - centre, axis=1).argmin()]
