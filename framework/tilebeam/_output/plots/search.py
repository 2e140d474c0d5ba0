"""How the search went: its convergence, or the spread of all tilings."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator, NullLocator

from tilebeam._output.plots import style
from tilebeam._output.result import Result
from tilebeam._search.problem import sidelobe_figure_db

# A history has a level far below this where a tiling has no sidelobe.
_LOWEST_DB = -250.0


def convergence_figure(result: Result) -> Figure | None:
    """The history of each run. None where there was no search, or no sidelobe to lower."""
    search = result.search
    if search is None or search.best_run.evaluations < 2:
        return None
    if not any(level > _LOWEST_DB for run in search.runs for _, level in run.history):
        return None
    subtitle = f"{search.optimizer} scored {search.evaluations:,} tilings; the line estimates the best so far"
    figure = style.sheet(10, 4.2, f"Convergence of {result.spec.name}", subtitle)
    axes = style.place(figure, 0.85, 0.8, 8.9, 2.5)
    entries: dict[str, Artist] = {}
    for run in sorted((run for run in search.runs if run.history), key=lambda run: run.seed != search.seed):
        counts, levels = np.array([*run.history, (run.evaluations, run.history[-1][1])]).T
        best = run.seed == search.seed
        (line,) = axes.step(
            np.maximum(counts, 1),
            np.where(levels > _LOWEST_DB, levels, np.nan),
            where="post",
            color=style.BLUE if best else style.GREY,
            linewidth=1.8 if best else 0.7,
            zorder=3 if best else 2,
        )
        entries[f"Seed {run.seed}" if best else f"Other seeds ({len(search.runs) - 1})"] = line
    # After a check or the convex step, the verdict is no longer that of the design which the search found.
    final_db = sidelobe_figure_db(result.verdict.requirements, result.verdict.values)
    if final_db > _LOWEST_DB and not (result.original or result.amplitude_step):
        (entries[f"Final design, measured exactly: {final_db:.2f} dB"],) = axes.plot(
            max(search.best_run.evaluations, 1), final_db, "D", color=style.INK, markersize=5, zorder=4
        )
    if (limit_db := _limit_db(result)) is not None:
        entries["Limit"] = axes.axhline(limit_db, color=style.RED, linewidth=1.4)
    axes.set_xscale("log")
    # The decades before any run first improves would hold nothing.
    first = min((run.history[1][0] for run in search.runs if len(run.history) > 1), default=1)
    axes.set_xlim(max(first / 10, 0.9), 1.3 * max(10, *(run.evaluations for run in search.runs)))
    low, high = axes.get_ylim()
    spare = max(1 - (high - low), 0) / 2
    axes.set_ylim(low - spare, high + spare)
    axes.xaxis.set(major_formatter=EngFormatter(sep=""), minor_locator=NullLocator())
    style.label(axes, "Tilings scored", _quantity(result))
    style.legend(figure, entries, 3.8, columns=4)
    return figure


def distribution_figure(result: Result) -> Figure | None:
    """The histogram of an exhaustive search: the paper's Fig. 5."""
    details = result.search.best_run.details if result.search else {}
    spread = details.get("distribution")
    # Another optimizer may report something else under this name.
    if not (isinstance(spread, dict) and spread.get("counts") and spread.get("edges_db")):
        return None
    which = (
        "Every tiling"
        if details.get("complete", True)
        else "The tilings scored before the search was stopped,"
    )
    title = f"{which} of {result.spec.name}"
    counted = [
        f"{details[key]:,} {what}"
        for key, what in (("tilings", "tilings"), ("optima", "tied for the best"))
        if key in details
    ]
    variance = (
        [f"variance {spread['variance_db2']:.2f} dB²"] if spread.get("variance_db2") is not None else []
    )
    figure = style.sheet(10, 4.2, title, ", ".join(counted + variance))
    axes = style.place(figure, 1.1, 0.8, 8.65, 2.5)
    axes.stairs(
        spread["counts"],
        spread["edges_db"],
        fill=True,
        facecolor=style.SKY,
        edgecolor=style.BLUE,
        linewidth=0.8,
    )
    entries: dict[str, Artist] = {}
    for name, dashes in (("best", "-"), ("mean", "--"), ("worst", ":")):
        if (level_db := spread.get(f"{name}_db")) is not None and level_db > _LOWEST_DB:
            entries[f"{name.capitalize()} {level_db:.2f} dB"] = _upright(axes, level_db, style.INK, dashes)
    if (limit_db := _limit_db(result)) is not None:
        entries["Limit"] = _upright(axes, limit_db, style.RED, "-")
    axes.yaxis.set(major_locator=MaxNLocator(6, integer=True), major_formatter="{x:,.0f}")
    style.label(axes, _quantity(result), "Tilings")
    style.legend(figure, entries, 3.8, columns=4)
    return figure


def _upright(axes: Axes, level_db: float, colour: str, dashes: str) -> Artist:
    return axes.axvline(level_db, color=colour, linestyle=dashes, linewidth=1.3)


def _quantity(result: Result) -> str:
    return (
        "Excess over the limits (dB)" if result.verdict.requirements.has_ceilings else "Sidelobe level (dB)"
    )


def _limit_db(result: Result) -> float | None:
    return 0.0 if result.verdict.requirements.has_ceilings else result.verdict.requirements.max_sll_db
