"""The picture of an element: a map of what the file holds, and its cuts."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tilebeam._base.arrays import FloatArray
from tilebeam._base.units import format_frequency
from tilebeam._element.data import sphere
from tilebeam._element.data.representation import FarField
from tilebeam._element.importing.inspection import stated_level
from tilebeam._output.plots.style import PALETTE, SMALL_PT, label, subplots
from tilebeam._pattern.figures import decibels

_RANGE_DB = 40
_MOST_CUTS = 4


def far_field_figure(data: FarField, port: int, frequency: int) -> Figure:
    """One port at one frequency. Only the file's own samples are drawn."""
    quantity, factor = _scale(data, port, frequency)
    total_db = decibels(data.power(port, frequency) * factor)
    cross_db = decibels(_cross_power(data, port, frequency) * factor) if data.has_phase else None
    top_db = float(np.nanmax(total_db))
    title = data.source + f", port {data.ports[port]}" * (len(data.ports) > 1)
    title += f", {format_frequency(data.frequencies_hz[frequency])}" if data.frequencies_hz else ""
    has_map = data.coverage != "cuts"
    figure, axes = subplots(1, 1 + has_map, size_in=(12 if has_map else 8, 4.6), title=title)
    if has_map:
        _draw_map(figure, axes[0], data, total_db, quantity)
    _draw_cuts(axes[-1], data, total_db, cross_db, quantity)
    axes[-1].set_ylim(top_db - _RANGE_DB - 10, top_db + 3)
    return figure


def _scale(data: FarField, port: int, frequency: int) -> tuple[str, float]:
    stated, mean = stated_level(data, port, frequency), data.mean_power(port, frequency)
    if stated and (stated[0] == "realized-gain" or not mean):
        quantity = stated[0].replace("over-isotropic", "level").replace("-", " ")
        return f"{quantity.capitalize()} (dBi)", stated[1]
    if mean:
        return "Directivity (dBi)", 1 / mean
    return "Level below the peak (dB)", 1 / (float(np.nanmax(data.power(port, frequency))) or 1.0)


def _cross_power(data: FarField, port: int, frequency: int) -> FloatArray:
    """The Ludwig-3 power that is orthogonal to the nearest of x, y, ±45° and circular at the peak."""
    _, phi = sphere.mesh_rad(data.theta_deg, data.phi_deg)
    x, y, _ = sphere.to_cartesian(data.field[port, frequency], 0 * phi, phi)
    peak = np.nanargmax(data.power(port, frequency))
    choices = [
        np.array(each) / np.linalg.norm(each) for each in ((1, 0), (0, 1), (1, 1), (1, -1), (1, 1j), (1, -1j))
    ]
    wanted = max(choices, key=lambda each: abs(np.vdot(each, [x.flat[peak], y.flat[peak]])))
    return np.abs(wanted[0] * y - wanted[1] * x) ** 2


def _draw_map(figure: Figure, axes: Axes, data: FarField, total_db: FloatArray, quantity: str) -> None:
    # A column for every degree of phi leaves a missing wedge blank, instead of stretching its neighbours.
    phi_deg = np.arange(0, 360.5, 1.0)
    apart = np.abs((phi_deg[:, None] - data.phi_deg + 180) % 360 - 180)
    shown = np.where(
        apart.min(axis=1) <= max(0.6 * np.median(np.diff(data.phi_deg)), 0.5),
        total_db[:, apart.argmin(axis=1)],
        np.nan,
    )
    top_db = float(np.nanmax(total_db))
    mesh = axes.pcolormesh(
        phi_deg, data.theta_deg, shown, vmin=top_db - _RANGE_DB, vmax=top_db, rasterized=True
    )
    axes.set(xlim=(0, 360), ylim=(data.theta_deg[-1], data.theta_deg[0]), xticks=range(0, 361, 90))
    axes.grid(False)
    label(axes, "φ (°)", "θ from broadside (°)", "Total power")
    figure.colorbar(mesh, ax=axes, label=quantity)


def _draw_cuts(
    axes: Axes, data: FarField, total_db: FloatArray, cross_db: FloatArray | None, quantity: str
) -> None:
    is_conical = len(data.theta_deg) <= 3 and len(data.phi_deg) > len(data.theta_deg) + 5
    cuts: list[tuple[str, FloatArray, Any]]
    if is_conical:
        cuts = [(f"θ = {theta:g}°", data.phi_deg, np.s_[row, :]) for row, theta in enumerate(data.theta_deg)]
    else:
        cuts = [_polar_cut(data, plane) for plane in _planes(data)]
    for (name, angles_deg, at), colour in zip(cuts, PALETTE, strict=False):
        axes.plot(
            angles_deg, total_db[at], color=colour, label=name, marker="." if len(angles_deg) < 12 else ""
        )
        if cross_db is not None:
            axes.plot(angles_deg, cross_db[at], color=colour, linestyle=":", linewidth=1.1)
    axes.margins(x=0)
    axes.legend(fontsize=SMALL_PT, framealpha=0.9, edgecolor="none")
    title = "Cuts: total" + ", and Ludwig-3 cross-polar (dotted)" * (cross_db is not None)
    label(axes, "φ (°)" if is_conical else "θ (°)", quantity, title)


def _planes(data: FarField) -> list[float]:
    planes = np.unique(np.round(data.phi_deg % 180, 3))
    if len(planes) <= _MOST_CUTS:
        return planes.tolist()
    return sorted({float(planes[np.abs(planes - wanted).argmin()]) for wanted in (0, 45, 90)})


def _polar_cut(data: FarField, plane_deg: float) -> tuple[str, FloatArray, tuple[np.ndarray, np.ndarray]]:
    """A cut's name, its signed theta, and its samples' indices. Negative theta is the half at phi + 180°."""
    rows = np.arange(len(data.theta_deg))
    halves = [
        (sign * data.theta_deg[::sign], rows[::sign], np.full(len(rows), column))
        for sign, turn in ((-1, 180), (1, 0))
        for column in np.flatnonzero(np.abs(data.phi_deg - plane_deg - turn) < 2e-3)[:1]
    ]
    if len(halves) == 2 and data.theta_deg[0] > data.theta_deg[-1] / 10:
        halves.insert(1, (np.array([np.nan]), rows[:1], rows[:1]))
    angles_deg, row, column = (np.concatenate(each) for each in zip(*halves, strict=True))
    return f"φ = {plane_deg:g}°", angles_deg, (row, column)
