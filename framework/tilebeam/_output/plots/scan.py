"""The sidelobe level and the gain of every beam of a scan."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from tilebeam._base.arrays import FloatArray
from tilebeam._geometry.directions import az_el_deg, cosines
from tilebeam._output.plots import style
from tilebeam._output.result import Result
from tilebeam._output.summary import format_value

_HEAD_IN = 1.0
_DOT = {"marker": ".", "markersize": 2.5, "color": style.INK}
_MISS = {"marker": "x", "markersize": 5, "color": style.RED}
_WORST = {
    "marker": "o",
    "markersize": 11,
    "markerfacecolor": "none",
    "markeredgewidth": 1.5,
    "color": style.INK,
}


def scan_figure(result: Result) -> Figure | None:
    """Maps over azimuth and elevation; or curves, where the beams lie along one of those."""
    if not (table := result.by_beam):
        return None
    asked, places = result.verdict.requirements, az_el_deg(*cosines(table.beams)).round(8)
    gain = "realized_gain_dbi" if "realized_gain_dbi" in table.values else "directivity_dbi"
    keys = ["sll_db", gain, *(key for key in ("eirp_dbw", "g_over_t_db_k") if key in table.values)]
    quantities, limits = asked.quantities(), {each.quantity.key: each.value for each in asked.limits()}
    spans = np.ptp(places, axis=1)
    is_line, columns = not spans.all(), 1 if spans[0] > 2.5 * spans[1] > 0 else 2
    width = 3.1 if columns == 2 else 8.0
    height = 2.4 if is_line else float(np.clip(width * spans[1] / spans[0], 1.5, 4))
    bottom = _HEAD_IN + -(-len(keys) // columns) * (height + 0.95) - 0.35
    band = ", each at its worst frequency" * (len(result.operation.channels) > 1)
    figure = style.sheet(10, bottom + 0.35, f"Scan of {result.spec.name}", f"{len(table.beams)} beams{band}")
    entries: dict[str, Artist] = {}
    for index, key in enumerate(keys):
        row, column = divmod(index, columns)
        left, top, quantity = 0.8 + 4.85 * column, _HEAD_IN + row * (height + 0.95), quantities[key]
        axes = style.place(figure, left, top, width + 0.6 * is_line, height, grid=is_line)
        values = np.where(np.isfinite(table.values[key]), table.values[key], np.nan)
        title = f"{quantity.label}: {format_value(result.verdict.value(key), quantity)} at worst"
        if is_line:
            points = np.array([places[spans.argmax()], values])
            axes.plot(
                *points[:, points[0].argsort()], color=style.BLUE, linewidth=1.2 * result.operation.is_scanned
            )
            if key in limits:
                entries["Limit"] = axes.axhline(limits[key], color=style.RED, linewidth=1.2)
            style.label(axes, ("Azimuth (°)", "Elevation (°)")[spans.argmax()], quantity.unit, title)
        else:
            points = places
            style.label(axes, "Azimuth (°)", "Elevation (°)", title)
            if np.isfinite(values).any():
                bar = style.place(figure, left + width + 0.12, top, 0.13, height, grid=False)
                style.colour_bar(bar, _draw_map(axes, result, places, values), quantity.unit)
        entries["Beam"] = _mark(axes, points[:, table.passed], _DOT)
        if not table.passed.all():
            entries["Beam that misses a requirement"] = _mark(axes, points[:, ~table.passed], _MISS)
        if (worst := result.verdict.figures[key].beam) in table.beams and np.isfinite(values).any():
            entries["Worst beam"] = _mark(axes, points[:, [table.beams.index(worst)]], _WORST)
    style.legend(figure, entries, bottom - 0.05, columns=4)
    return figure


def _draw_map(axes: Axes, result: Result, places: FloatArray, values: FloatArray) -> ScalarMappable:
    """Each scan is filled between its own beams. A beam that stands alone is a disc."""
    levels = MaxNLocator(12).tick_values(float(np.nanmin(values)) - 0.005, float(np.nanmax(values)) + 0.005)
    colours = ScalarMappable(Normalize(levels[0], levels[-1]), "viridis")
    assert result.by_beam
    (az, el), alone = places, np.isfinite(values)
    for scan in result.operation.scans:
        own = np.isfinite(values) & scan.region.holds(*cosines(result.by_beam.beams))
        if own.sum() > 2 and np.linalg.matrix_rank(places[:, own] - places[:, own][:, :1], tol=1e-6) == 2:
            axes.tricontourf(
                az[own], el[own], values[own], levels=levels, cmap=colours.cmap, norm=colours.norm
            )
            alone &= ~own
    axes.scatter(az[alone], el[alone], s=130, c=colours.to_rgba(values[alone]))
    axes.use_sticky_edges = False
    axes.margins(0.1 if alone.any() else 0.03)
    return colours


def _mark(axes: Axes, points: FloatArray, look: dict) -> Line2D:
    halo = withStroke(linewidth=2 if look is _DOT else 3, foreground="white")
    return axes.plot(*points, linestyle="", clip_on=False, path_effects=[halo], **look)[0]
