"""What the interactive page draws. Every level is the reference evaluator's, in the very direction stated for it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._base.units import format_frequency
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import circle
from tilebeam._geometry.drawing import label_spots, tile_outlines
from tilebeam._geometry.tiling import Tiling
from tilebeam._output.plots import style
from tilebeam._output.plots.cuts import CUT_AXES, limit_line, limit_name
from tilebeam._output.plots.layout import AMPLITUDE_COLOURS, PHASE_COLOURS
from tilebeam._output.plots.pattern import CLOSE_UP_LOBES, borders
from tilebeam._output.plots.scene import Cut, Scene
from tilebeam._output.report.packing import packed
from tilebeam._output.result import Result
from tilebeam._output.summary import format_direction, format_value
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.excitation import tile_weights
from tilebeam._pattern.figures import decibels
from tilebeam._pattern.model import Pattern
from tilebeam._pattern.requirements import QUANTITIES
from tilebeam._pattern.verdict import judge

Data = dict[str, Any]

# All the maps share this many points, which take about 5 MB. The other views are sized from a map's share.
_POINTS_IN_MAPS = 3_000_000
_MOST_SCENES, _MOST_TILES, _MOST_ELEMENTS = 60, 20_000, 100_000
_LOWEST_DB = -200.0
_DASHES = {"-": "solid", "--": "dash", "-.": "dashdot", ":": "dot"}


def page_data(result: Result) -> Data:
    """`scenes` has each of `beams` at each of `frequencies`."""
    channels, (beams, of_all) = result.operation.channels, _beams(result)
    side = int(math.sqrt(_POINTS_IN_MAPS / (len(beams) * len(channels))))
    shown = _central_tiles(result.tiling)
    floor_db = Scene.of(result).floor_db
    return {
        "beams": list(beams.values()),
        "beamsInAll": of_all,
        "frequencies": [
            format_frequency(each.frequency_hz) if each.frequency_hz else "" for each in channels
        ],
        "floor": floor_db,
        "layout": _layout(result.tiling, shown),
        "scenes": [
            [_scene(result, replace(channel, beam=beam), shown, side) for channel in channels]
            for beam in beams
        ],
    }


def _beams(result: Result) -> tuple[dict[Beam, str], int]:
    """The first beam, the worst for each limit on the pattern, and as many others as fit; and their number in all."""
    first, operation = result.operation.nominal.beam, result.operation
    worst_for: dict[Beam, list[str]] = {first: []}
    for each in Scene.of(result).ceilings:
        if each.worst.beam:
            worst_for.setdefault(each.worst.beam, []).append(each.quantity.key)
    every = dict.fromkeys([*worst_for, *(each.beam for each in operation.conditions(fine=False))])
    others, room = (
        list(every)[len(worst_for) :],
        max(_MOST_SCENES // len(operation.channels) - len(worst_for), 0),
    )
    kept = [others[n * len(others) // room] for n in range(room)] if len(others) > room else others
    names = {beam: format_direction(beam) if beam.theta_deg else "Broadside" for beam in [*worst_for, *kept]}
    for beam, keys in worst_for.items():
        names[beam] += f" (worst {', '.join(keys)})" if keys and len(every) > 1 else ""
    return names, len(every)


def _central_tiles(tiling: Tiling) -> IntArray:
    """The indices of as many tiles as a browser draws with ease."""
    nearest = np.argsort(np.abs(tiling.centroids_wavelengths).max(axis=0), kind="stable")[:_MOST_TILES]
    return np.sort(nearest[: max(int((tiling.sizes[nearest].cumsum() <= _MOST_ELEMENTS).sum()), 1)])


def _layout(tiling: Tiling, shown: IntArray) -> Data:
    """Each tile's loops follow one another, with NaN between them; `ends` says where each tile's stop."""
    gap, aperture, tiles = np.full((1, 2), np.nan), tiling.aperture, tiling.take(shown)
    owner, row, column = tiles.cells()
    places = tiles.centroids_wavelengths.T
    forms = {
        index: np.vstack([part for loop in own for part in (loop, loop[:1], gap)])
        for index, own in tile_outlines(tiles).items()
    }
    loops = [forms[index] + place for index, place in zip(tiles.shape_index, places, strict=True)]
    names, kinds = np.unique(np.array(tiling.shape_names)[shown], return_inverse=True)
    return {
        "tilesInAll": len(tiling),
        "numbers": packed(shown + 1, 0),
        "shapes": names.tolist(),
        "shape": packed(kinds, 0),
        "outlines": packed(np.vstack(loops).T, 3),
        "ends": packed(np.cumsum([len(each) for each in loops]), 0),
        "elements": packed(aperture.positions_wavelengths[:, row, column], 3),
        "spots": packed(label_spots(tiles).T, 3),
        "owner": packed(owner, 0),
        "leftOut": packed(aperture.positions_wavelengths[:, tiling.left_out], 3),
        "colours": {
            name: [to_hex(colours(share)) for share in np.linspace(0, 1, 65)]
            for name, colours in (("amplitude", AMPLITUDE_COLOURS), ("phase", PHASE_COLOURS))
        },
    }


def _scene(result: Result, condition: Condition, tiles: IntArray, side: int) -> Data:
    """One beam at one frequency, judged alone. A map has at most `side` points along each axis."""
    verdict = judge(result.model, [condition], result.verdict.requirements, extras=False)
    scene = Scene(Pattern(result.model, condition), verdict, result.operation)
    weights, worst = tile_weights(result.tiling, result.feed_weights, condition), scene.tightest
    cuts = {
        f"Along {'uv'[axis]}": _cut(scene, cut, cut.angle_deg, CUT_AXES[axis])
        for axis, cut in enumerate(scene.principal_cuts)
    }
    mark = None
    if worst and (at := worst.worst.direction):
        cut, level_db = scene.cut_for(worst), scene.level_db(at.u, at.v)
        cuts["Through the ring on the map"] = _cut(scene, cut, cut.from_peak_deg, cut.angle_label)
        colour = style.INK if worst.passed else style.RED
        mark = {"name": worst.describe_worst(), "u": at.u, "v": at.v, "level": level_db, "colour": colour}
    reach = min(CLOSE_UP_LOBES * max(scene.far_field.raster.lobe_widths), 0.5)
    shown = (QUANTITIES[key] for key in ("sll_db", "hpbw_az_deg", "hpbw_el_deg", "directivity_dbi"))
    return {
        "figures": [f"{each.label}: {format_value(verdict.value(each.key), each)}" for each in shown],
        "peakDbi": verdict.value("directivity_dbi"),
        "amplitude": packed(np.abs(weights[tiles]) / np.abs(weights).max(), 4),
        "phase": packed(np.degrees(np.angle(weights[tiles])), 2),
        "map": _map(scene, None, min(side, 801)),
        "closeUp": _map(scene, reach, min(side // 3, 161)),
        "solid": _solid(scene, int(min(side / 4, 120, 40 + 4 * scene.far_field.raster.diagonal))),
        "borders": [
            {"name": name, "colour": colour, "dash": _DASHES[dashes], "uv": packed(line, 5)}
            for name, colour, dashes, line in borders(scene)
        ],
        "mark": mark,
        "cuts": [{"title": title, **cut} for title, cut in cuts.items()],
    }


def _map(scene: Scene, reach: float | None, most: int) -> Data:
    """The whole disc, or within `reach` of the peak. The peak is always one of the points."""
    far_field, axes, per_lobe = scene.far_field, [], []
    # Where each element has its own pattern, every point costs that many times more.
    wanted, fewest = (12, 201) if far_field.radiators.index is None else (5, 81)
    for peak, width in zip((scene.peak.u, scene.peak.v), far_field.raster.lobe_widths, strict=True):
        low, high = (max(peak - reach, -1), min(peak + reach, 1)) if reach else (-1, 1)
        step = (high - low) / min(max(wanted * (high - low) / width, fewest), most)
        axes.append(
            peak + step * np.arange(math.ceil((low - peak) / step), math.floor((high - peak) / step) + 1)
        )
        per_lobe.append(width / step)
    u, v = axes
    power = np.where(np.hypot(u, v[:, None]) <= 1, far_field.power_grid(u, v), np.nan)
    return {"u": packed(u, 8), "v": packed(v, 8), "level": _levels(scene, power), "perLobe": min(per_lobe)}


def _solid(scene: Scene, rings: int) -> Data:
    """Arcs from the peak to the horizon, with their points closest together where the main beam is narrow."""
    peak, bearings = scene.peak, np.linspace(0, 2 * np.pi, 8 * (rings // 5) + 1)
    height = math.sqrt(max(1 - peak.u**2 - peak.v**2, 0))
    tangents = circle(peak.u, peak.v, 90, bearings)
    to_horizon = np.pi / 2 + np.arctan2(tangents[2], height)
    crowding = np.clip(math.log(max(scene.far_field.raster.diagonal, 1), 10), 1, 2.2)
    angles = np.outer(np.linspace(0, 1, rings) ** crowding, to_horizon)
    u, v = np.cos(angles) * [[[peak.u]], [[peak.v]]] + np.sin(angles) * tangents[:2, None]
    u, v = np.trunc(np.array([u, v]) * 1e5) / 1e5
    return {
        "u": packed(u.T, 5),
        "v": packed(v.T, 5),
        "level": _levels(scene, scene.far_field.power(u.T, v.T)),
    }


def _cut(scene: Scene, cut: Cut, angles_deg: FloatArray, axis: str) -> Data:
    limits = []
    for number, ceiling in enumerate(scene.ceilings):
        if np.isfinite(levels := scene.limit_along(cut, ceiling)).any():
            line = limit_line(number)
            look = {"colour": line.get_color(), "dash": _DASHES[str(line.get_linestyle())]}
            limits.append(
                {
                    "name": limit_name(ceiling, [scene], ceiling.quantity.label),
                    "level": packed(levels, 2),
                    **look,
                }
            )
    levels = np.maximum(cut.level_db, _LOWEST_DB)
    return {"axis": axis, "angle": packed(angles_deg, 4), "level": packed(levels, 2), "limits": limits}


def _levels(scene: Scene, power: FloatArray) -> Data:
    return packed(np.maximum(decibels(power / scene.peak.power), _LOWEST_DB), 2)
