"""The element pattern with which a design was judged."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from tilebeam._output.plots import style
from tilebeam._output.result import Result
from tilebeam._pattern.figures import decibels

_MOST_OTHERS = 24


def element_figure(result: Result) -> Figure | None:
    """Cuts in both principal planes. None for an element that is the same in every direction in front."""
    radiators, aperture = result.operation.nominal.radiators, result.tiling.aperture
    chosen = [0]
    if radiators.index is not None:
        distance = np.hypot(*aperture.positions_wavelengths[:, aperture.mask])
        central, *others = dict.fromkeys(radiators.index[aperture.mask][np.argsort(distance)].tolist())
        chosen = [central, *others[:: len(others) // _MOST_OTHERS + 1]]
    angles_deg = np.linspace(-180, 180, 721)
    theta, phi = np.broadcast_arrays(np.abs(angles_deg), np.array([[0], [90]]) + 180 * (angles_deg < 0))
    power = np.array([radiators.patterns[each].power(np.radians(theta), np.radians(phi)) for each in chosen])
    levels = decibels(power)
    if np.ptp(levels[..., np.abs(angles_deg) < 85]) < 1e-3:
        return None
    levels -= 0 if radiators.is_realized_gain else levels.max()
    several = len(chosen) > 1
    figure = style.sheet(
        10, 3.95 if several else 3.65, f"Element of {result.spec.name}", radiators.description
    )
    entries: dict[str, Artist] = {}
    for plane, title in enumerate(("φ = 0° (xz plane)", "φ = 90° (yz plane)")):
        axes = style.place(figure, 0.75 + 4.8 * plane, 1.0, 4.2, 2.05)
        (entries["The element nearest the centre"],) = axes.plot(angles_deg, levels[0, plane], zorder=3)
        if several:
            lines = axes.plot(angles_deg, levels[1:, plane].T, color=style.GREY, linewidth=0.5, alpha=0.5)
            entries[f"{len(lines)} of the other patterns"] = lines[0]
        axes.set(xlim=(-180, 180), xticks=range(-180, 181, 60), ylim=(levels.max() - 37, levels.max() + 3))
        quantity = "Realized gain (dBi)" if radiators.is_realized_gain else "Level (dB re highest)"
        style.label(axes, "θ (°)", "" if plane else quantity, title)
    style.legend(figure, entries if several else {}, 3.55)
    return figure
