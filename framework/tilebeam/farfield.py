"""Far-field data: reading solvers' exports, writing tilebeam's own file, and the toolkit for a reader.

A reader subclasses `PatternReader`, takes its numbers from a `PatternFile`, and hands them to
`FarField.from_grid` as the file has them. docs/elements.md has an example.

`ElementSource` is the type of an option that names a file or a bundled element.
"""

from tilebeam._element.data.element_file import read_netcdf, write_far_field
from tilebeam._element.data.mesh import grid_from_rows
from tilebeam._element.data.representation import FarField, NeighbourCoupling, PortCoupling
from tilebeam._element.importing.joining import join_ports
from tilebeam._element.importing.pattern_file import PatternFile
from tilebeam._element.importing.reader import PatternReader
from tilebeam._element.importing.reading import read_far_field
from tilebeam._element.importing.sampled_model import ElementSource, FarFieldModel

__all__ = [
    "ElementSource",
    "FarField",
    "FarFieldModel",
    "NeighbourCoupling",
    "PatternFile",
    "PatternReader",
    "PortCoupling",
    "grid_from_rows",
    "join_ports",
    "read_far_field",
    "read_netcdf",
    "write_far_field",
]
