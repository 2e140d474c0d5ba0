"""Cuts through the beam, with the limits on them."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from tilebeam._base.arrays import FloatArray
from tilebeam._output.plots import style
from tilebeam._output.plots.scene import Ceiling, Cut, Scene
from tilebeam._output.summary import format_value
from tilebeam._pattern.requirements import QUANTITIES

HEAD_IN, ROW_IN = 1.0, 2.85
CUT_AXES = ("Azimuth (°)", "Elevation (°)")
FROM_PEAK, LEVEL = "Angle from the peak (°)", "Level (dB re peak)"
_LEVELS = {"peak": LEVEL, "edge": "Level (dB re edge)", "isotropic": "Gain (dBi)", "eirp": "EIRP (dBW)"}
_HALF_POWER_DB = 10 * math.log10(0.5)
_MOST_MASK_ROWS = 4
_LIMIT_COLOURS = (style.RED, style.ORANGE, style.PINK, style.GREEN)
_LIMIT_DASHES = ("-", "--", "-.", ":")


def draw_cuts(axes: Axes, scene: Scene) -> dict[str, Artist]:
    """Both principal cuts on one pair of axes, each with its limits in its colour. Gives the legend's entries."""
    worst, entries = scene.tightest, dict[str, Artist]()
    on_axis = _principal_cut_with(scene, worst) if worst else None
    for axis, (cut, colour) in enumerate(zip(scene.principal_cuts, (style.BLUE, style.ORANGE), strict=True)):
        marked = worst if axis == on_axis else None
        curve = _draw(axes, scene, cut, cut.angle_deg, dict(enumerate(scene.ceilings)), marked, colour=colour)
        curve.set_label(name := ("Azimuth", "Elevation")[axis])
        entries[name] = curve
    axes.set(xlim=(-90, 90), xticks=range(-90, 91, 30), ylim=(scene.floor_db, 3))
    style.label(axes, "Azimuth or elevation (°)", LEVEL)
    return entries | _entries([scene], None if on_axis is None else worst, style.GREY)


def cuts_figure(scene: Scene) -> Figure:
    """Both principal cuts, and a third through the worst sidelobe where neither of them meets it."""
    limits, worst = scene.ceilings, scene.tightest
    on_axis = _principal_cut_with(scene, worst) if worst else None
    own = scene.worst_for(worst)
    rows = 3 if worst and on_axis is None else 2
    entries = _entries((scene, own), worst)
    subtitle = f"Total power; {scene.describe()}" + ("" if worst else "; there is no sidelobe")
    figure = cuts_sheet(rows, f"Cuts of {scene.name}", subtitle, entries)
    for axis, cut in enumerate(scene.principal_cuts):
        whole, near = place_row(figure, axis, (scene.floor_db, 3))
        for axes, angles in ((whole, cut.angle_deg), (near, cut.from_peak_deg)):
            _draw(axes, scene, cut, angles, dict(enumerate(limits)), worst if axis == on_axis else None)
        across = f"v = {scene.peak.v:z.3f}" if axis == 0 else f"u = {scene.peak.u:z.3f}"
        style.label(whole, CUT_AXES[axis], LEVEL, f"Along {'uv'[axis]}, at {across}")
        near.set_xlim(-cut.close_up_deg, cut.close_up_deg)
        _draw_beamwidth(near, scene, cut, axis)
    if worst and on_axis is None:
        what = "worst violation" if not worst.passed else "least margin" if worst.mask else "highest sidelobe"
        title = f"Through the {what}" + ("" if own is scene else f": {own.describe()}")
        _draw_worst_row(figure, 2, own, dict(enumerate(limits)), worst, title)
    return figure


def masks_figure(nominal: Scene) -> Figure | None:
    """For each of the tightest masks, the cut through its worst point, in the mask's own reference."""
    masks = [(n, each) for n, each in enumerate(nominal.ceilings) if each.mask and each.worst.direction]
    shown = dict(sorted(sorted(masks, key=lambda each: -each[1].excess_db)[:_MOST_MASK_ROWS]))
    if not shown:
        return None
    which = "Each mask" if len(shown) == len(masks) else f"The {len(shown)} masks with the least margin, each"
    subtitle = f"{which} on the cut through its own worst point, for its own worst beam"
    pitch = ROW_IN + 0.5
    figure = style.sheet(10, HEAD_IN + len(shown) * pitch - 0.2, f"Masks of {nominal.name}", subtitle)
    for row, (number, ceiling) in enumerate(shown.items()):
        scene = nominal.worst_for(ceiling)
        title = style.plain(ceiling.quantity.label, 68)
        _draw_worst_row(
            figure, row * pitch / ROW_IN, scene, {number: ceiling}, ceiling, title, own_reference=True
        )
        entries: dict[str, Artist] = {
            f"Limit{_limit_text(ceiling, ' ')}; {scene.describe()}": limit_line(number),
            ceiling.describe_worst(): worst_marker(ceiling),
        }
        style.legend(figure, entries, HEAD_IN + row * pitch + ROW_IN - 0.45, columns=1)
    return figure


def cuts_sheet(rows: int, title: str, subtitle: str, entries: dict[str, Artist]) -> Figure:
    """A sheet for rows of cuts, with its legend below them."""
    columns = 2 if max(map(len, entries), default=0) <= 72 else 1
    bottom = HEAD_IN + rows * ROW_IN - 0.35
    figure = style.sheet(10, bottom + 0.15 + 0.21 * math.ceil(len(entries) / columns), title, subtitle)
    style.legend(figure, entries, bottom - 0.05, columns)
    return figure


def place_row(figure: Figure, row: float, levels_db: tuple[float, float]) -> tuple[Axes, Axes]:
    """Axes for a whole cut, and for a close-up beside it, where it hides no lobe."""
    top, height = HEAD_IN + row * ROW_IN, ROW_IN - 0.9
    whole, near = style.place(figure, 0.75, top, 6.0, height), style.place(figure, 7.3, top, 2.5, height)
    whole.set(xlim=(-90, 90), xticks=range(-90, 91, 30))
    near.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    for axes in (whole, near):
        axes.set_ylim(*levels_db)
        axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    return whole, near


def _entries(scenes: Sequence[Scene], worst: Ceiling | None, colour: str | None = None) -> dict[str, Artist]:
    limits = [(n, each) for n, each in enumerate(scenes[0].ceilings) if each.limit_db is not None]
    entries: dict[str, Artist] = {
        limit_name(each, scenes, style.plain(each.quantity.label, 110)): limit_line(n, colour)
        for n, each in limits
    }
    return entries | ({worst.describe_worst(): worst_marker(worst)} if worst else {})


def _principal_cut_with(scene: Scene, ceiling: Ceiling) -> int | None:
    """Which principal cut, if any, shows the ceiling's worst point at its full height."""
    if not (scene.shows(ceiling.worst) and (at := ceiling.worst.direction)):
        return None
    widths = scene.far_field.raster.lobe_widths
    for axis, (u, v) in enumerate(((at.u, scene.peak.v), (scene.peak.u, at.v))):
        close = math.hypot(u - at.u, v - at.v) <= widths[1 - axis] / 2 and math.hypot(u, v) <= 1 + 1e-9
        is_drawn = (
            not ceiling.mask or np.isfinite(scene.limit_along(scene.principal_cuts[axis], ceiling)).any()
        )
        if close and is_drawn and abs(scene.level_db(u, v) - scene.level_db(at.u, at.v)) < 0.02:
            return axis
    return None


def _draw_worst_row(
    figure: Figure,
    row: float,
    scene: Scene,
    limits: dict[int, Ceiling],
    worst: Ceiling,
    title: str,
    *,
    own_reference: bool = False,
) -> None:
    assert worst.worst.direction
    cut = scene.cut_for(worst)
    zero_db = scene.reference_db(worst) if own_reference else 0.0
    whole, near = place_row(figure, row, (scene.floor_db - zero_db, 3 - zero_db))
    for axes in (whole, near):
        _draw(axes, scene, cut, cut.from_peak_deg, limits, worst, zero_db)
    index = cut.nearest(worst.worst.direction)
    at, level_db = cut.from_peak_deg[index], cut.level_db[index] - zero_db
    limit_db = (
        level_db - worst.quantity.sign * worst.excess_db if math.isfinite(worst.excess_db) else level_db
    )
    near.set_ylim(min(level_db, limit_db) - 4, max(level_db, limit_db) + 2)
    whole.set_xticks(range(-180, 181, 30))
    whole.set_xlim(cut.from_peak_deg[0] - 0.2, cut.from_peak_deg[-1] + 0.2)
    near.set_xlim(at - cut.close_up_deg / 2, at + cut.close_up_deg / 2)
    reference = worst.mask.reference if own_reference and worst.mask else "peak"
    style.label(whole, cut.angle_label, _LEVELS[reference], title)
    style.label(near, cut.angle_label, title="Close-up")


def _draw(
    axes: Axes,
    scene: Scene,
    cut: Cut,
    angles: FloatArray,
    limits: dict[int, Ceiling],
    worst: Ceiling | None,
    zero_db: float = 0.0,
    colour: str | None = None,
) -> Line2D:
    """A cut under its limits. With a `colour` it shares the axes, so that shading would hide the other cut."""
    for sign in (1, -1):
        alike = {n: each for n, each in limits.items() if each.quantity.sign == sign}
        levels = {n: scene.limit_along(cut, each) - zero_db for n, each in alike.items()}
        _draw_envelope(axes, angles, levels, sign, colour)
    dense = axes.get_position().width > 0.5
    width = 0.6 if dense and scene.far_field.raster.diagonal > 40 else 1.2
    (curve,) = axes.plot(angles, cut.level_db - zero_db, color=colour or style.BLUE, linewidth=width)
    if worst and (at := worst.worst.direction):
        marker = worst_marker(worst)
        marker.set_data([angles[cut.nearest(at)]], [scene.level_db(at.u, at.v) - zero_db])
        axes.add_line(marker)
    return curve


def _draw_envelope(
    axes: Axes, angles: FloatArray, limits: dict[int, FloatArray], sign: int, colour: str | None
) -> None:
    """All ceilings (sign +1) or floors (-1) as one line. Each is in its own style where it is the tightest."""
    envelope = sign * np.fmin.reduce(
        [np.full(len(angles), np.nan), *(sign * each for each in limits.values())]
    )
    for number, limit in limits.items():
        if (limit == envelope).any():
            line = limit_line(number, colour)
            line.set_data(angles, np.where(limit == envelope, limit, np.nan))
            axes.add_line(line)
    if not colour and np.isfinite(envelope).any():
        shade = {
            "facecolor": to_rgba(style.RED, 0.08),
            "edgecolor": to_rgba(style.RED, 0.45),
            "linewidth": 0.5,
        }
        axes.fill_between(angles, envelope, sign * 300, **shade)  # type: ignore[arg-type]


def _draw_beamwidth(axes: Axes, scene: Scene, cut: Cut, axis: int) -> None:
    """The half-power width of this beam, over a bracket as wide as its limit."""
    asked, quantity = scene.verdict.requirements, QUANTITIES[("hpbw_az_deg", "hpbw_el_deg")[axis]]
    width_deg = scene.beamwidths_deg[axis]
    title = "No half-power width" if width_deg is None else f"HPBW {format_value(width_deg, quantity)}"
    top = cut.from_peak_deg[cut.main_lobe & (cut.level_db >= _HALF_POWER_DB)][[0, -1]]
    if width_deg is not None:
        axes.plot(top, [_HALF_POWER_DB] * 2, color=style.INK, linewidth=1)
    if (limit_deg := getattr(asked, quantity.requirement)) is not None:
        ends = top.mean() + np.array([-0.5, 0.5]) * limit_deg
        axes.plot(ends, [_HALF_POWER_DB] * 2, "|", color=style.RED, markersize=9, markeredgewidth=1.3)
        title += f", limit {limit_deg:g}°"
    style.label(axes, FROM_PEAK, title=title)


def limit_name(ceiling: Ceiling, scenes: Sequence[Scene], label: str) -> str:
    """For a legend. `label` is a mask's, made safe to draw."""
    if ceiling.mask:
        return f"{label}{_limit_text(ceiling, ': ')}"
    squints = any(scene.reference_db(ceiling) < -0.05 for scene in scenes)
    return f"Sidelobe limit: {ceiling.limit_db:g} dB" + " re the steering direction" * squints


def _limit_text(ceiling: Ceiling, lead: str) -> str:
    """An envelope has no one level."""
    is_envelope = ceiling.mask and ceiling.mask.is_envelope
    return "" if is_envelope else f"{lead}{ceiling.limit_db:g} {ceiling.quantity.unit}"


def limit_line(number: int, colour: str | None = None) -> Line2D:
    # In a curve's own colour, a solid line would read as part of it.
    dashes = _LIMIT_DASHES[1 + number % 3 if colour else (number + number // 4) % 4]
    colour = colour or _LIMIT_COLOURS[number % 4]
    return Line2D([], [], color=colour, linestyle=dashes, linewidth=1.3, zorder=1.9)  # type: ignore[arg-type]


def worst_marker(ceiling: Ceiling) -> Line2D:
    colour = style.INK if ceiling.passed else style.RED
    ring = {"marker": "o", "markersize": 9, "markerfacecolor": "none", "markeredgewidth": 1.5}
    return Line2D([], [], linestyle="", color=colour, zorder=4, **ring)  # type: ignore[arg-type]
