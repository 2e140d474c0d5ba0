"""The table of tiles, and the beam table."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from tilebeam._base.arrays import FloatArray
from tilebeam._output.exports.source import NEEDS_FREQUENCY, Source, wrapped_deg
from tilebeam._output.tables import write_columns, write_csv
from tilebeam._pattern.excitation import tile_phases_rad


def write_tiles(source: Source, path: Path) -> list[str]:
    tiling, weights, wavelength_mm = source.tiling, source.tile_weights, source.wavelength_mm
    centres, blank = tiling.centroids_wavelengths, np.full(len(tiling), None)
    x_mm, y_mm = centres * wavelength_mm if wavelength_mm else (blank, blank)
    phases = tile_phases_rad(tiling, source.result.feed_weights, source.condition)
    columns = {
        "tile": np.arange(1, len(tiling) + 1),
        "shape": np.array(tiling.shape_names, dtype=object),
        "elements": tiling.sizes,
        "x_mm": x_mm,
        "y_mm": y_mm,
        "x_wavelengths": centres[0],
        "y_wavelengths": centres[1],
        "amplitude": np.abs(weights),
        "power": np.abs(weights) ** 2 * tiling.sizes,
        "phase_deg": wrapped_deg(phases),
    }
    write_columns(path, columns)
    return [] if wavelength_mm else [f"The millimetres in {path.name} are empty: {NEEDS_FREQUENCY}."]


def write_beams(source: Source, path: Path) -> list[str]:
    delays = ["delay_ps", "delay_steps"] if source.condition.true_time_delay else []

    def rows() -> Iterator[list[object]]:
        yield ["beam", "theta_deg", "phi_deg", "tile", "phase_deg", "code", *delays]
        for number, beam in enumerate(source.beams, start=1):
            condition = replace(source.condition, beam=beam)
            phases = tile_phases_rad(source.tiling, source.result.feed_weights, condition)
            for tile, values in enumerate(zip(*_settings(source, phases), strict=True), start=1):
                yield [number, beam.theta_deg, beam.phi_deg, tile, *values]

    write_csv(path, rows())
    if not source.phase_bits:
        return [
            f"{path.name} has phases but no codes, since the spec states no phase bits; give --phase-bits."
        ]
    return [f"In {path.name}, a code times {360 / 2**source.phase_bits:g}° is a phase lead, exp(+j phase)."]


def _settings(source: Source, phases_rad: FloatArray) -> list[list[object]]:
    """The columns that set each module for one beam."""
    levels = 2**source.phase_bits if source.phase_bits else 0
    steps = np.rint(phases_rad / (2 * np.pi) * levels).astype(int)
    blank: list[object] = [None] * len(steps)
    columns = [wrapped_deg(phases_rad).tolist(), (steps % levels).tolist() if levels else blank]
    if source.condition.true_time_delay and source.frequency_hz:
        # The tile with the greatest lead needs no delay.
        delays_ps = (phases_rad.max() - phases_rad) / (2 * np.pi * source.frequency_hz) * 1e12
        columns += [delays_ps.round(9).tolist(), (steps.max() - steps).tolist() if levels else blank]
    return columns
