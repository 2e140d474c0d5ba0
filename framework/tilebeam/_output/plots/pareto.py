"""The Pareto plot: tiles against sidelobe level."""

from collections.abc import Mapping
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from matplotlib.transforms import Bbox

from tilebeam._output.plots import style

Point = Mapping[str, Any]
_LABEL_PT = 8.0
# Tile counts that differ by more than this factor get a logarithmic axis.
_WIDEST_LINEAR = 12


def pareto_figure(sweep: Mapping[str, Any], values: Mapping[int, str], limit_db: float | None) -> Figure:
    """`sweep` is as `--json` prints it, and `values` has the text for each point's number."""
    drawn = {each["number"]: each for each in sweep["points"] if each["tiles"] and each["sll_db"] is not None}
    figure = style.sheet(
        10, 6, f"Tiles against sidelobe level for {sweep['name']}", _subtitle(sweep, len(drawn))
    )
    axes = style.place(figure, 0.95, 0.8, 8.8, 4.25)
    style.label(axes, "Tiles", "Sidelobe level (dB)")
    entries: dict[str, Artist] = {}
    if front := [drawn[number] for number in sweep["front"] if number in drawn]:
        (entries["Pareto front"],) = axes.step(*_places(front), where="post", color=style.GREY, linewidth=1.2)
    for title, passed, marker, colour in (
        ("Meets every requirement", True, "o", style.BLUE),
        ("Misses a requirement", False, "X", style.RED),
    ):
        if group := [point for point in drawn.values() if point["passed"] is passed]:
            sizes = [60 if point["folder"] else 24 for point in group]
            entries[title] = axes.scatter(
                *_places(group), sizes, linewidths=0, zorder=3 + passed, marker=marker, color=colour
            )
    if best := drawn.get(sweep["best"]):
        (entries[f"Fewest tiles that meet all: {best['tiles']}"],) = axes.plot(
            *_places([best]), "o", markersize=14, markerfacecolor="none", color=style.INK
        )
    if limit_db is not None:
        entries["Limit"] = axes.axhline(limit_db, color=style.RED, linewidth=1.2, linestyle="--")
    _scale(axes, [point["tiles"] for point in drawn.values()])
    _label_points(
        axes,
        sorted((each for each in drawn.values() if each["folder"]), key=lambda each: each != best),
        values,
    )
    style.legend(figure, entries, 5.6, columns=5)
    return figure


def _places(points: list[Point]) -> tuple[list[int], list[float]]:
    return [point["tiles"] for point in points], [point["sll_db"] for point in points]


def _subtitle(sweep: Mapping[str, Any], drawn: int) -> str:
    lacking = sum(point["tiles"] is None for point in sweep["points"])
    lobeless = len(sweep["points"]) - drawn - lacking
    absent = [f"{n} with no {what}" for n, what in ((lacking, "design"), (lobeless, "sidelobe")) if n]
    text = f"Labels give the point's number and its {', '.join(sweep['keys'])}."
    return (f"Points not shown: {' and '.join(absent)}. " if absent else "") + text


def _scale(axes: Axes, tiles: list[int]) -> None:
    axes.margins(x=0.12, y=0.1)
    if tiles and max(tiles) > _WIDEST_LINEAR * min(tiles):
        axes.set_xscale("log")
        axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.autoscale_view()
    low, high = axes.get_ylim()
    if high - low < 0.2:
        axes.set_ylim(low - 0.1, high + 0.1)


def _label_points(axes: Axes, points: list[Point], values: Mapping[int, str]) -> None:
    """Below and left of the front there is nothing, so labels go there if they fit, and else above and right."""
    taken: list[Bbox] = []
    for point in points:
        text = style.plain(f"#{point['number']}: {values[point['number']]}", 32)
        (x,), (y,) = _places([point])
        for offset, across, down in (((-7, -6), "right", "top"), ((7, 6), "left", "bottom")):
            label = axes.annotate(
                text,
                (x, y),
                offset,
                textcoords="offset points",
                ha=across,
                va=down,
                fontsize=_LABEL_PT,
                color=style.INK,
            )
            box = label.get_window_extent().padded(2)
            if not box.count_overlaps(taken) and axes.bbox.count_contains(box.corners()) == 4:
                taken.append(box)
                break
            label.remove()
