"""The HDF5 file that openEMS's near-to-far-field transform writes."""

from typing import Any, ClassVar

import numpy as np

from tilebeam.farfield import FarField, PatternFile, PatternReader
from tilebeam.plugin import ComplexArray, InputError, hookimpl
from tilebeam_plugins.readers._units import SPEED_OF_LIGHT_M_S


class OpenEms(PatternReader):
    """openEMS nf2ff result (.h5)."""

    name: ClassVar[str] = "openems"

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        if not file.signature.startswith(b"\x89HDF"):
            return False
        try:
            with file.dataset() as dataset:
                return "Mesh" in dataset.groups
        except InputError:
            return False

    def read(self, file: PatternFile) -> FarField:
        with file.dataset() as dataset:
            if "nf2ff" not in dataset.groups:
                raise file.error("this is a near-field recording; name the file that CalcNF2FF writes")
            result, mesh = dataset["nf2ff"], dataset["Mesh"]
            # The frequencies are stored in single precision.
            frequencies = np.array([float(f"{each:.7g}") for each in np.ravel(result.Frequency)])
            field = np.array(
                [
                    [_component(result[name]["FD"], n) for name in ("E_theta", "E_phi")]
                    for n in range(len(frequencies))
                ]
            )
            radius_m = float(mesh["r"][0])
            spreading = radius_m * np.exp(2j * np.pi * frequencies * radius_m / SPEED_OF_LIGHT_M_S)
            return FarField.from_grid(
                np.degrees(np.asarray(mesh["theta"][:], dtype=float)),
                np.degrees(np.asarray(mesh["phi"][:], dtype=float)),
                field * spreading[:, None, None, None],
                frequencies_hz=frequencies,
                normalization="volts",
                radiated_w=np.ravel(result.Prad),
            )


def _component(group: Any, number: int) -> ComplexArray:
    """The older layout has two (phi, theta) datasets, and the newer one a compound (theta, phi) dataset."""
    if f"f{number}_real" in group.variables:
        return (group[f"f{number}_real"][:] + 1j * group[f"f{number}_imag"][:]).T
    values = group[f"f{number}"][:]
    return values["r"] + 1j * values["i"]


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [OpenEms]
