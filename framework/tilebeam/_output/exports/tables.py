"""The table of tiles, and the beam tables."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._output.exports.source import NEEDS_FREQUENCY, Source, wrapped_deg
from tilebeam._output.tables import write_columns, write_csv
from tilebeam._pattern.excitation import cells_in_order, element_phases_rad, tile_phases_rad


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
    return [_about_codes(path, source.condition.phase_bits, "phase bits")]


def write_element_beams(source: Source, path: Path) -> list[str]:
    cells, bits = cells_in_order(source.tiling), source.condition.element_phase_bits
    places = (cells[0] + 1).tolist(), cells[1].tolist(), cells[2].tolist()

    def rows() -> Iterator[list[object]]:
        yield ["beam", "theta_deg", "phi_deg", "tile", "row", "column", "phase_deg", "code"]
        for number, beam in enumerate(source.beams, start=1):
            phases = element_phases_rad(source.tiling, replace(source.condition, beam=beam), cells)
            for values in zip(*places, *_phases_and_codes(phases, bits), strict=True):
                yield [number, beam.theta_deg, beam.phi_deg, *values]

    write_csv(path, rows())
    return [
        f"An element's whole phase is its own, in {path.name}, plus its tile's.",
        _about_codes(path, bits, "element phase bits"),
    ]


def _about_codes(path: Path, bits: int | None, what: str) -> str:
    if bits:
        return f"In {path.name}, a code times {360 / 2**bits:g}° is a phase lead, exp(+j phase)."
    return f"{path.name} has phases but no codes, since the spec states no {what}; give --{what.replace(' ', '-')}."


def _settings(source: Source, phases_rad: FloatArray) -> list[list[object]]:
    """The columns that set each module for one beam."""
    bits = source.condition.phase_bits
    columns = _phases_and_codes(phases_rad, bits)
    if source.condition.true_time_delay and source.frequency_hz:
        # The tile with the greatest lead needs no delay.
        lags_rad = phases_rad.max() - phases_rad
        delays_ps = lags_rad / (2 * np.pi * source.frequency_hz) * 1e12
        columns += [delays_ps.round(9).tolist(), _steps(lags_rad, bits).tolist() if bits else columns[1]]
    return columns


def _phases_and_codes(phases_rad: FloatArray, bits: int | None) -> list[list[object]]:
    codes = _steps(phases_rad, bits) % 2**bits if bits else np.full(len(phases_rad), None)
    return [wrapped_deg(phases_rad).tolist(), codes.tolist()]


def _steps(phases_rad: FloatArray, bits: int) -> IntArray:
    return np.rint(phases_rad / (2 * np.pi) * 2**bits).astype(int)
