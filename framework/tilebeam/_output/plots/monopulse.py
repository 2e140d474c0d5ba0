"""The difference patterns of a monopulse array, beside its sum pattern."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tilebeam._base.arrays import BoolArray, FloatArray
from tilebeam._output.plots import style
from tilebeam._output.plots.cuts import FROM_PEAK, LEVEL, cuts_sheet, limit_line, place_row, worst_marker
from tilebeam._output.plots.scene import Ceiling, Scene
from tilebeam._pattern.figures import decibels
from tilebeam._pattern.monopulse import TwinLobes, difference_pattern
from tilebeam._pattern.requirements import QUANTITIES

_PLANES = ("Azimuth", "Elevation")


def difference_figure(nominal: Scene) -> Figure | None:
    """For the worst beam, each plane's own cut; and one through the highest sidelobe, which may lie off both."""
    quantity, verdict = QUANTITIES["difference_sll_db"], nominal.verdict
    if (limit_db := verdict.requirements.max_difference_sll_db) is None:
        return None
    passed = all(each.passed for each in verdict.results if each.name == quantity.requirement)
    worst = Ceiling(quantity, limit_db, verdict.figures[quantity.key], passed)
    scene, at = nominal.worst_for(worst), worst.worst.direction
    planes = [
        TwinLobes(difference_pattern(scene.far_field, axis), [scene.condition.aim], axis) for axis in (0, 1)
    ]
    rows = [(axis, cut, f"{_PLANES[axis]} difference") for axis, cut in enumerate(scene.principal_cuts)]
    entries: dict[str, Artist] = {f"Limit: {limit_db:g} dB re the higher main lobe": limit_line(0)}
    if at:
        axis = int(np.argmax([each.highest_sidelobe().power[0] / each.main.power[0] for each in planes]))
        rows.append(
            (axis, scene.cut_through(at), f"{_PLANES[axis]} difference, through the highest sidelobe")
        )
        entries[worst.describe_worst()] = worst_marker(worst)
    curves = {"Sum": (style.GREY, 0.8), "Difference": (style.BLUE, 1.2)}
    for name, (colour, width) in curves.items():
        entries[name] = Line2D([], [], color=colour, linewidth=width)
    figure = cuts_sheet(
        len(rows), f"Sum and difference patterns of {scene.name}", f"Total power; {scene.describe()}", entries
    )
    for row, (axis, cut, title) in enumerate(rows):
        lobes, angles = planes[axis], cut.from_peak_deg
        level_db = decibels(lobes.pattern.power(cut.u, cut.v) / scene.peak.power)
        top_db = float(decibels(lobes.main.power[0] / scene.peak.power))
        line_db = np.where(_in_main_lobes(angles, level_db, top_db), np.nan, top_db + limit_db)
        whole, near = place_row(figure, row, (scene.floor_db, 3))
        for axes in (whole, near):
            for levels, (colour, width) in zip((cut.level_db, level_db), curves.values(), strict=True):
                axes.plot(angles, levels, color=colour, linewidth=width)
            axes.add_line(line := limit_line(0))
            line.set_data(angles, line_db)
            if at and row == 2:
                axes.add_line(marker := worst_marker(worst))
                marker.set_data([angles[cut.nearest(at)]], [level_db[cut.nearest(at)]])
        whole.set_xticks(range(-180, 181, 30))
        whole.set_xlim(angles[0], angles[-1])
        near.set_xlim(-cut.close_up_deg, cut.close_up_deg)
        style.label(whole, FROM_PEAK, LEVEL, title)
        style.label(near, FROM_PEAK, title="Close-up")
    return figure


def _in_main_lobes(angles: FloatArray, level_db: FloatArray, top_db: float) -> BoolArray:
    """From the null outwards, the samples up to the first minimum past a lobe within 6 dB of the top."""
    inside, null = np.zeros(len(angles), dtype=bool), int(np.abs(angles).argmin())
    for side in (slice(null, None), slice(null, None, -1)):
        levels = level_db[side]
        rises = np.diff(levels, prepend=levels[0]) > 0
        has_peaked = np.logical_or.accumulate(~rises & (levels > top_db - 6))
        inside[side] = has_peaked.any() & ~np.logical_or.accumulate(has_peaked & rises)
    return inside
