"""A plot for each table of a tolerance study."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tilebeam._base.arrays import FloatArray
from tilebeam._geometry.tiling import Tiling
from tilebeam._output.plots import style
from tilebeam._output.plots.tiles import draw_tiling
from tilebeam._output.result import Result
from tilebeam._output.summary import STEERINGS
from tilebeam._output.yields import yield_summary
from tilebeam._pattern.requirements import Quantity
from tilebeam._pattern.verdict import Verdict

Row = dict[str, Any]
_SQUINT = Quantity("squint_deg", "Squint", "°")


@dataclass(frozen=True, eq=False)
class Table:
    """The `rows` of a study's CSV file, the `quantities` to show of them, and the study's `summary` in the JSON.

    `others` has all the study's tables. `design` is the design's name, and `verdict` is on its `tiling` with no errors.
    """

    rows: list[Row]
    others: dict[str, list[Row]]
    quantities: list[Quantity]
    summary: Row
    design: str
    tiling: Tiling
    verdict: Verdict

    @property
    def limits(self) -> dict[str, float]:
        return {limit.quantity.key: limit.value for limit in self.verdict.requirements.limits()}


def _quantization(table: Table) -> Figure:
    rows, others = table.rows, table.others.get("quantization-elements")
    series = {"Tiles": rows, "Elements": others} if others else {"": rows}
    figure = _curves(table, "phase bits", series, ("phase_bits", 1, "Phase bits"), table.quantities)
    for axes in figure.axes:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _band(table: Table) -> Figure:
    rows = table.rows
    series = {
        words.capitalize(): [row for row in rows if row["steering"] == name]
        for name, words in STEERINGS.items()
    }
    along = (
        ("frequency_hz", 1e-9, "Frequency (GHz)")
        if rows[0]["frequency_hz"]
        else ("frequency_ratio", 1, "f / f0")
    )
    quantities = [_SQUINT, *table.quantities]
    held = "" if all(row["element_data"] for row in rows) else " (element held where it has no data)"
    return _curves(table, f"across the band{held}", series, along, quantities)


def _scan(table: Table) -> Figure:
    rows = table.rows
    planes = (plane["phi_deg"] for plane in table.summary["planes"])
    series = {f"φ = {phi:g}°": [row for row in rows if row["phi_deg"] == phi] for phi in planes}
    along = ("theta_deg", 1, "Steering angle θ (°)")
    return _curves(table, "scan", series, along, table.quantities, table.summary["limit_deg"])


def _errors(table: Table) -> Figure:
    rows, summary = table.rows, table.summary
    quantities = table.quantities
    title = (
        f"yield {summary['yield']:.1%} with {summary['amplitude_error_db']:g} dB and "
        f"{summary['phase_error_deg']:g}° rms"
    ) + (f", {100 * summary['failure_rate']:g}% failed" if summary["failure_rate"] else "")
    figure, panels = _panels(table, title, len(quantities))
    for axes, quantity in zip(panels, quantities, strict=True):
        values = _column(rows, quantity.key)
        values = values[np.isfinite(values)]
        if values.size:
            span = None if np.ptp(values) > 1e-6 else (values[0] - 0.05, values[0] + 0.05)
            axes.hist(values, bins=31, range=span, color=style.SKY)
        if (intact := table.verdict.value(quantity.key)) is not None:
            axes.axvline(intact, color=style.INK, linewidth=1.2, label="Error-free")
        # A distant limit would squeeze the histogram into a line, so it is named instead.
        low, high = axes.get_xlim()
        limit = table.limits.get(quantity.key, low)
        is_far = max(low - limit, limit - high) > 3 * (high - low)
        if not is_far:
            _limit(axes.axvline, table, quantity)
            axes.autoscale(axis="x")
        axes.xaxis.set_major_locator(MaxNLocator(5))
        axes.ticklabel_format(useOffset=False)
        style.label(axes, _title(quantity), "Trials", f"Limit: {limit:g}, off the scale" if is_far else "")
    return _with_legend(figure)


def yield_figure(result: Result) -> Figure | None:
    """The spread of each limited figure over the trials that judged a required yield."""
    if not (built := result.built):
        return None
    design = result.spec.name, result.tiling, result.verdict
    return _errors(Table(built.rows(), {}, built.quantities, yield_summary(result), *design))


def _cuts(table: Table) -> Figure:
    title = _heading(table, "cuts through the beam, with random errors")
    figure, panels = style.subplots(2, 1, size_in=(11, 7), title=title)
    curves = (("p95_db", "95th percentile", style.ORANGE), ("mean_db", "Mean", style.BLUE))
    for axes, cut in zip(panels, "uv", strict=True):
        points = [row for row in table.rows if row["cut"] == cut]
        for key, words, colour in (("error_free_db", "Error-free", style.INK), *curves):
            axes.plot(_column(points, cut), _column(points, key), color=colour, linewidth=0.8, label=words)
        axes.set(ylim=(-60, 3), xlim=(-1, 1))
        style.label(axes, cut, "Level re error-free beam (dB)")
    return _with_legend(figure)


def _failures(table: Table) -> Figure:
    rows, tiling = table.rows, table.tiling
    aperture = tiling.aperture
    shape = aperture.size_wavelengths[1] / aperture.size_wavelengths[0]
    size = (11.0, float(np.clip(4.1 * shape, 1.5, 7)) + 1.5)
    figure, panels = style.subplots(
        1, 2, size_in=size, title=_heading(table, "what each module's failure does")
    )
    rise, loss = _column(rows, "sidelobe_rise_db"), -_column(rows, "eirp_change_db")
    widest, most = (max(float(np.abs(each[np.isfinite(each)]).max(initial=0)), 0.01) for each in (rise, loss))
    maps = (
        (rise, "RdBu_r", CenteredNorm(halfrange=1.2 * widest), "Rise of the worst sidelobe (dB)"),
        (loss, "YlOrBr", Normalize(0, 1.3 * most), "EIRP loss on axis (dB)"),
    )
    for axes, (values, colours, norm, words) in zip(panels, maps, strict=True):
        tiles = draw_tiling(axes, tiling, values, colours=colours, norm=norm)
        figure.colorbar(tiles, ax=axes, shrink=0.9).set_label(words, fontsize=style.TEXT_PT, color=style.INK)
    worst, missing = table.summary["worst"], [row for row in rows if not row["passed"]]
    marks = (
        (
            missing if len(missing) < len(rows) else [],
            "X",
            min(7, 90 / math.sqrt(len(rows))),
            "A requirement is missed",
        ),
        ([worst], "*", 15, f"Worst: tile {worst['tile']}"),
    )
    for chosen, marker, points, words in marks:
        if chosen:
            x, y = _column(chosen, "x_wavelengths"), _column(chosen, "y_wavelengths")
            panels[0].plot(x, y, marker, markersize=points, mfc="white", mec=style.INK, mew=0.7, label=words)
    if len(missing) == len(rows):
        panels[0].set_title("Every failure misses a requirement", loc="left", fontsize=style.TEXT_PT)
    return _with_legend(figure)


def _curves(
    table: Table,
    title: str,
    series: dict[str, list[Row]],
    along: tuple[str, float, str],
    quantities: list[Quantity],
    passes_to: float | None = None,
) -> Figure:
    """A panel for each quantity. `along` is the x axis: its key, a factor, and its label."""
    figure, panels = _panels(table, title, len(quantities))
    for axes, quantity in zip(panels, quantities, strict=True):
        if passes_to:
            axes.axvspan(
                0, passes_to, color=style.GREEN, alpha=0.12, linewidth=0, label="Passes in every plane"
            )
        for number, (words, rows) in enumerate(series.items()):
            x, y = along[1] * _column(rows, along[0]), _column(rows, quantity.key).round(6)
            look = ("o-", "s--", "^:", "d-.")[number % 4]
            axes.plot(x, y, look, markersize=3, linewidth=1.2, label=words)
        _limit(axes.axhline, table, quantity)
        low, high = axes.get_ylim()
        if high - low < 0.02:
            axes.set_ylim((low + high) / 2 - 0.01, (low + high) / 2 + 0.01)
        axes.ticklabel_format(useOffset=False)
        style.label(axes, along[2], _title(quantity))
    return _with_legend(figure)


def _panels(table: Table, title: str, count: int) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure, panels = style.subplots(rows, columns, size_in=(11, 3 * rows + 0.9), title=_heading(table, title))
    for axes in panels[count:]:
        axes.remove()
    return figure, panels[:count]


def _heading(table: Table, title: str) -> str:
    return f"{table.design[:30]}: {title}"


def _limit(line: Callable[..., object], table: Table, quantity: Quantity) -> None:
    if quantity.key in table.limits:
        line(table.limits[quantity.key], color=style.RED, linestyle="--", linewidth=1.2, label="Limit")


def _with_legend(figure: Figure) -> Figure:
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        figure.legend(
            list(entries.values()),
            list(entries),
            loc="outside lower center",
            ncols=6,
            frameon=False,
            fontsize=style.SMALL_PT,
        )
    return figure


def _title(quantity: Quantity) -> str:
    # A mask's label goes on to describe its region, for which there is no room.
    words = quantity.label.rpartition(":")[0] or quantity.label
    return style.plain(words, 36) + (f" ({quantity.unit})" if quantity.unit else "")


def _column(rows: list[Row], key: str) -> FloatArray:
    return np.array([row[key] for row in rows], dtype=float)


PLOTS = {
    "quantization": _quantization,
    "errors": _errors,
    "errors-cuts": _cuts,
    "failures": _failures,
    "band": _band,
    "scan": _scan,
}
"""By the name of a table. The elements' tables have no plots of their own."""
