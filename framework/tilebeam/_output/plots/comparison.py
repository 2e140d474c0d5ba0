"""The cuts of several runs, overlaid: the paper's Fig. 10."""

from collections.abc import Mapping
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tilebeam._output.plots import style
from tilebeam._output.plots.cuts import CUT_AXES, FROM_PEAK, LEVEL, cuts_sheet, place_row
from tilebeam._output.plots.scene import Scene
from tilebeam._output.result import Result
from tilebeam._output.summary import counted, format_value
from tilebeam._pattern.requirements import QUANTITIES

# Five dashes against six colours tell thirty runs apart, and a few of them in grey print too.
_DASHES = ("-", (0, (5, 1.5)), (0, (1.2, 1)), (0, (5, 1.2, 1.2, 1.2)), (0, (9, 2)))


def comparison_figure(runs: Mapping[str, Result]) -> Figure:
    """Each run's first beam, relative to its own peak. A limit is drawn where it is the same for all."""

    scenes = [Scene.of(result) for result in runs.values()]
    looks: list[dict[str, Any]] = [
        {
            "linewidth": 1.2,
            "color": style.PALETTE[n % len(style.PALETTE)],
            "linestyle": _DASHES[n % len(_DASHES)],
        }
        for n in range(len(scenes))
    ]
    entries: dict[str, Artist] = {}
    for n, ((name, result), look) in enumerate(zip(runs.items(), looks, strict=True), start=1):
        level = format_value(result.verdict.value("sll_db"), QUANTITIES["sll_db"])
        text = f"{n}. {style.plain(name, 40)}: {counted(len(result.tiling), 'tile')}, SLL {level}"
        entries[text] = Line2D([], [], **look)
    limits = {(scene.verdict.requirements.max_sll_db, scene.condition.beam) for scene in scenes}
    limit_db = limits.pop()[0] if len(limits) == 1 else None
    if limit_db is not None:
        entries[f"Sidelobe limit: {limit_db:g} dB"] = Line2D([], [], color=style.RED)
    subtitle = "Through each run's own peak, for its first beam; the highest sidelobe may lie off both cuts"
    figure = cuts_sheet(2, f"Cuts of {counted(len(runs), 'run')}", subtitle, entries)
    for axis in (0, 1):
        whole, near = place_row(figure, axis, (min(scene.floor_db for scene in scenes), 3))
        for scene, look in zip(scenes, looks, strict=True):
            cut = scene.principal_cuts[axis]
            # Dashes would break up lobes that are only a few pixels wide.
            dense: dict[str, Any] = (
                {"linewidth": 0.6, "linestyle": "-"} if scene.far_field.raster.diagonal > 40 else {}
            )
            whole.plot(cut.angle_deg, cut.level_db, **(look | dense))
            near.plot(cut.from_peak_deg, cut.level_db, **look)
            if limit_db is not None:
                limit = scene.limit_along(cut, scene.ceilings[0])
                for axes, angles in ((whole, cut.angle_deg), (near, cut.from_peak_deg)):
                    axes.plot(angles, limit, color=style.RED, linewidth=1.2, zorder=3)
        reach = max(scene.principal_cuts[axis].close_up_deg for scene in scenes)
        near.set_xlim(-reach, reach)
        style.label(whole, CUT_AXES[axis], LEVEL, f"Along {'uv'[axis]}")
        style.label(near, FROM_PEAK, title="Main beam")
    return figure
