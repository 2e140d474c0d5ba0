"""A pattern reader for tilebeam.

The format has a title line, a line with the frequency in hertz, and then a row for each direction: theta and
phi in degrees, and the real and imaginary parts of E-theta and of E-phi. sample.txt is an example.
"""

import numpy as np

from tilebeam.farfield import FarField, PatternFile, PatternReader, grid_from_rows
from tilebeam.plugin import hookimpl


class MyPlugin(PatternReader):
    """Text files that start with "my-plugin pattern"."""

    name = "my-plugin"

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        # `head` is the start of the text, in lower case.
        return file.head.lstrip().startswith("my-plugin pattern")

    def read(self, file: PatternFile) -> FarField:
        # These methods cope with any encoding and separator, and their errors name the file and the line.
        file.line("the title")
        frequencies_hz = file.numbers("the frequency in hertz", 1)
        theta_deg, phi_deg, *parts = file.rows(6).T
        if file.peek() is not None:
            raise file.error(f"found '{file.line('text')[:40]}' among the rows; remove it")
        components = np.array([parts[0] + 1j * parts[1], parts[2] + 1j * parts[3]])
        theta_deg, phi_deg, field = grid_from_rows(theta_deg, phi_deg, components)
        # Say only what the format states: a "relative" field gives directivity, but never realized gain.
        return FarField.from_grid(
            theta_deg, phi_deg, field, frequencies_hz=frequencies_hz, normalization="relative"
        )


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [MyPlugin]
