"""tilebeam's own element file."""

from typing import ClassVar

from tilebeam.farfield import FarField, PatternFile, PatternReader, read_netcdf
from tilebeam.plugin import hookimpl


class Netcdf(PatternReader):
    """tilebeam's element netCDF (.nc), as `tilebeam element import` writes it."""

    name: ClassVar[str] = "netcdf"
    # Other formats are HDF5 inside too, and know themselves by their groups.
    is_fallback: ClassVar[bool] = True

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        return file.signature.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02"))

    @classmethod
    def holds_a_set(cls, file: PatternFile) -> bool:
        with file.dataset() as dataset:
            return len(dataset.dimensions.get("port", ())) > 1

    def read(self, file: PatternFile) -> FarField:
        with file.dataset() as dataset:
            return read_netcdf(dataset)


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [Netcdf]
