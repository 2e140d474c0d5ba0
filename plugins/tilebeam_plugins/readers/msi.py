"""MSI (Planet) files, which are recognized only to say why they will not do."""

import re
from typing import ClassVar

from tilebeam.farfield import FarField, PatternFile, PatternReader
from tilebeam.plugin import hookimpl


class Msi(PatternReader):
    """MSI Planet (.msi, .pln): refused, as it has only two cuts."""

    name: ClassVar[str] = "msi"

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        return bool(re.search(r'^[ "]{0,9}(horizontal|vertical)[ \t;,"]+\d+[ \t;,"]*$', file.head, re.M))

    def read(self, file: PatternFile) -> FarField:
        raise file.error(
            "an MSI file has only two cuts, with no phase or polarization, and an array needs the whole "
            "front hemisphere; ask the maker for a 3D pattern, or simulate the element"
        )


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [Msi]
