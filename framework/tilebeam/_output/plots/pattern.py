"""The pattern over (u, v)."""

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from tilebeam._base.arrays import FloatArray
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.regions import Region
from tilebeam._output.plots import style
from tilebeam._output.plots.cuts import LEVEL
from tilebeam._output.plots.scene import Ceiling, Scene
from tilebeam._pattern.extremes import edge_of_coverage

_SIDE_IN, _ROW_IN, _HEAD_IN = 3.75, 4.65, 1.0
# No more than a panel has, so that drawing the map drops none of them.
_MOST_PIXELS = 520
CLOSE_UP_LOBES = 6
_AXES = ("u = sin θ cos φ", "v = sin θ sin φ")


def pattern_figure(nominal: Scene) -> Figure:
    """The first beam and, if it is another, the beam with the worst sidelobe. A narrow beam gets a close-up."""
    worst = nominal.tightest
    scenes = dict.fromkeys([nominal, nominal.worst_for(worst)])
    reach = CLOSE_UP_LOBES * max(nominal.far_field.raster.lobe_widths)
    panels = [(scene, each) for scene in scenes for each in ((1.0, reach) if reach < 0.5 else (1.0,))]
    rows, columns = math.ceil(len(panels) / 2), min(len(panels), 2)
    bottom = _HEAD_IN + rows * _ROW_IN - 0.35
    asked, scans = nominal.verdict.requirements, nominal.operation.scans
    busy = asked.masks or asked.edge_of_coverage_deg or len(scans) > 1 or scans[0].has_extent
    figure = style.sheet(
        10 if columns > 1 else 6.6,
        bottom + (0.4 if not busy else 0.75 if columns > 1 else 1.15),
        f"Pattern of {nominal.name}",
        f"Total power; {nominal.describe()}" + ("" if worst else "; there is no sidelobe"),
    )
    entries: dict[str, Artist] = {}
    for index, (scene, extent) in enumerate(panels):
        row, column = divmod(index, 2)
        left = (0.75 if columns > 1 else 1.2) + 4.5 * column
        axes = style.place(figure, left, _HEAD_IN + row * _ROW_IN, _SIDE_IN, _SIDE_IN, grid=False)
        image, drawn = draw_pattern(axes, scene, extent, close_up=reach if extent == 1 and reach < 0.5 else 0)
        entries |= drawn
        whole = "Visible space" if scene is nominal else f"Worst case: {scene.describe()}"
        style.label(axes, *_AXES, whole if extent == 1 else "Main beam")
        if column == columns - 1:
            bar = style.place(
                figure, left + _SIDE_IN + 0.15, _HEAD_IN + row * _ROW_IN, 0.13, _SIDE_IN, grid=False
            )
            style.colour_bar(bar, image, LEVEL)
    style.legend(figure, entries, bottom - 0.05, columns=2 if columns > 1 else 1)
    return figure


def draw_pattern(
    axes: Axes, scene: Scene, reach: float = 1.0, *, close_up: float = 0.0
) -> tuple[AxesImage, dict[str, Artist]]:
    """The whole disc, or within `reach` of the peak. `close_up` is the reach of another panel, which gets a frame.

    Gives the image for a colour bar, and the legend's entries.
    """
    image, entries, worst = _draw_map(axes, scene, reach), _draw_regions(axes, scene, reach), scene.tightest
    if close_up:
        corner, side = (scene.peak.u - close_up, scene.peak.v - close_up), 2 * close_up
        axes.add_artist(Rectangle(corner, side, side, fill=False, edgecolor="white", linewidth=0.6))
    # A ring that the close-up shows would hide the main beam here.
    if worst and scene.shows(worst.worst) and not _is_near(scene, worst, 0.95 * close_up):
        entries = _mark(axes, worst) | entries
    style.label(axes, *_AXES)
    return image, entries


def _draw_map(axes: Axes, scene: Scene, reach: float) -> AxesImage:
    u, v = (0.0, 0.0) if reach == 1 else (scene.peak.u, scene.peak.v)
    lobes = 2 * reach / min(scene.far_field.raster.lobe_widths)
    # Where each element has its own pattern, every pixel costs that many times more.
    per_lobe, fewest = (16, 241) if scene.far_field.radiators.index is None else (6, 121)
    levels = scene.map_db((u, v), reach, int(np.clip(per_lobe * lobes, fewest, _MOST_PIXELS)))
    floor = scene.floor_db
    image = axes.imshow(
        np.maximum(levels, floor),
        extent=(u - reach, u + reach, v - reach, v + reach),
        origin="lower",
        cmap="viridis",
        vmin=floor,
        vmax=0,
        interpolation="bilinear",
        interpolation_stage="data",
    )
    horizon = Circle((0, 0), 1, fill=False, edgecolor=style.GREY, linewidth=0.6)
    axes.add_artist(horizon)
    image.set_clip_path(horizon)
    shown = reach * (1.04 if reach == 1 else 1)
    axes.set(xlim=(u - shown, u + shown), ylim=(v - shown, v + shown))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    if reach == 1:
        for theta_deg in (30, 60):
            radius = math.sin(math.radians(theta_deg))
            axes.add_artist(Circle((0, 0), radius, fill=False, edgecolor="white", linewidth=0.5, alpha=0.45))
            at = radius * math.cos(math.pi / 3), -radius * math.sin(math.pi / 3)
            tag = {"facecolor": style.INK, "alpha": 0.55, "linewidth": 0, "pad": 1.2}
            axes.text(*at, f"θ {theta_deg}°", color="white", fontsize=8, ha="center", va="center", bbox=tag)
    return image


def _draw_regions(axes: Axes, scene: Scene, reach: float) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    for name, colour, dashes, (u, v) in borders(scene, 0.02 * reach):
        (entries[name],) = axes.plot(u, v, dashes, color=colour, linewidth=1.2)
    scans = scene.operation.scans
    if others := [scan.axis for scan in scans if scan.axis != scene.condition.beam and len(scans) > 1]:
        entries["Other beams"] = _points(axes, others, "+", style.PINK, 7)
    return entries


def borders(scene: Scene, least: float = 0.0) -> list[tuple[str, str, str, FloatArray]]:
    """The name, colour, dashes and (u, v) of each border of a mask, of the edge of coverage and of a scan."""
    asked, beam, scans = scene.verdict.requirements, scene.condition.beam, scene.operation.scans
    edge = [edge_of_coverage([beam], asked.edge_of_coverage_deg)] if asked.edge_of_coverage_deg else []
    kinds = (
        ("Border of a mask", style.ORANGE, "--", [mask.region(beam) for mask in asked.masks]),
        ("Edge of coverage", style.INK, ":", edge),
        ("Scan cone", style.PINK, "-", [scan.region for scan in scans if scan.cone_deg]),
        ("Scan sector", style.PINK, "-", [scan.region for scan in scans if scan.sector]),
    )
    return [
        (name, colour, dashes, line)
        for name, colour, dashes, regions in kinds
        for line in _edges(regions, least)
    ]


def _edges(regions: list[Region], least: float) -> list[FloatArray]:
    """u and v along each distinct edge. A circle within `least` would only hide the beam, and the close-up has it."""
    lines = {}
    for arcs in (region.edges(horizon=False, troughs=False) for region in regions):
        for n in np.flatnonzero(np.linalg.norm(arcs.circles[:, 1], axis=1) > least).tolist():
            line = arcs.at(n, np.linspace(arcs.start[n], arcs.stop[n], 361))
            lines[line.round(6).tobytes()] = line
    return list(lines.values())


def _is_near(scene: Scene, ceiling: Ceiling, reach: float) -> bool:
    at = ceiling.worst.direction
    return at is not None and max(abs(at.u - scene.peak.u), abs(at.v - scene.peak.v)) < reach


def _mark(axes: Axes, ceiling: Ceiling) -> dict[str, Artist]:
    directions = [ceiling.worst.direction] if ceiling.worst.direction else []
    ring = _points(axes, directions, "o", style.INK if ceiling.passed else style.RED, 11)
    return {ceiling.describe_worst(): ring}


def _points(axes: Axes, directions: list[Beam], marker: str, colour: str, size_pt: float) -> Line2D:
    (points,) = axes.plot(
        [each.u for each in directions],
        [each.v for each in directions],
        marker,
        color=colour,
        markerfacecolor="none",
        markersize=size_pt,
        markeredgewidth=1.5,
        path_effects=[withStroke(linewidth=3.5, foreground="white")],
    )
    return points
