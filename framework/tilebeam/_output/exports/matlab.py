"""A MATLAB file. A user's text is only ever the value of a variable."""

from pathlib import Path
from typing import Any

import numpy as np

from tilebeam._base.files import atomic_path
from tilebeam._output.exports.source import NEEDS_FREQUENCY, Source
from tilebeam._pattern.excitation import cells_in_order, delivered_weights, element_phases_rad


def write_mat(source: Source, path: Path) -> list[str]:
    from scipy.io import savemat
    from scipy.sparse import csc_matrix

    tiling, aperture, beam = source.tiling, source.tiling.aperture, source.condition.beam
    tile, row, column = cells = cells_in_order(tiling)
    places = {
        "element_positions": aperture.positions_wavelengths[:, row, column],
        "tile_centres": tiling.centroids_wavelengths,
    }
    variables: dict[str, Any] = {
        "name": _characters(source.result.spec.name),
        "beam_theta_deg": float(beam.theta_deg),
        "beam_phi_deg": float(beam.phi_deg),
        "layout": tiling.labels.astype(float),
        "element_weights": source.pattern.weights[row, column],
        "tile_weights": delivered_weights(tiling, source.result.feed_weights, source.condition),
        "tile_shapes": np.array([_characters(name) for name in tiling.shape_names], dtype=object),
        "subarray_selection": csc_matrix((np.ones(len(tile)), (tile, np.arange(len(tile))))),
    }
    if source.condition.has_element_phases:
        variables["element_shifts"] = np.exp(1j * element_phases_rad(tiling, source.condition, cells))
    for name, xy in places.items():
        variables[f"{name}_wavelengths"] = xyz = np.vstack([xy, np.zeros(xy.shape[1])])
        if source.wavelength_mm:
            variables[f"{name}_m"] = xyz * source.wavelength_mm / 1e3
    if source.frequency_hz:
        variables["frequency_hz"] = source.frequency_hz
    with atomic_path(path) as scratch, scratch.open("wb") as stream:
        savemat(stream, variables, do_compression=True, oned_as="column")
    return [] if source.frequency_hz else [f"{path.name} has no positions in metres: {NEEDS_FREQUENCY}."]


def _characters(text: str) -> str:
    """A character of MATLAB has 16 bits."""
    return "".join(each if each.isprintable() and ord(each) < 0x10000 else "?" for each in text)
