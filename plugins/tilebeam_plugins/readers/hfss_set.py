"""An HFSS per-element export: a .ffd file for each source, and an index that places them."""

from dataclasses import replace
from typing import ClassVar

from tilebeam.farfield import FarField, PatternFile, PatternReader, join_ports
from tilebeam.plugin import InputError, hookimpl, warn
from tilebeam_plugins.readers._hfss_index import find_below, index_kind, read_index
from tilebeam_plugins.readers.hfss_ffd import read_ffd


class HfssSet(PatternReader):
    """The .txt, .xml or .json index of an HFSS per-element export, with the files that it names."""

    name: ClassVar[str] = "hfss-set"

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        return index_kind(file) is not None

    @classmethod
    def holds_a_set(cls, file: PatternFile) -> bool:
        return True

    def read(self, file: PatternFile) -> FarField:
        entries, touchstone_name = read_index(file)
        found = find_below(
            file.path, [*(each.file_name for each in entries), *filter(None, [touchstone_name])]
        )
        if missing := [entry for entry in entries if entry.file_name not in found]:
            raise file.error(
                f"{missing[0].file_name} is missing"
                + f", as are {len(missing) - 1} more of its {len(entries)} files" * (len(missing) > 1)
                + "; put every pattern beside the index, or in a folder below it",
                missing[0].line,
            )
        paths = [found[entry.file_name] for entry in entries]
        if len(set(paths)) < len(entries):
            raise file.error("two sources name the same file; export the element patterns again")
        patterns = []
        for entry, path in zip(entries, paths, strict=True):
            try:
                pattern = read_ffd(PatternFile(path))
            except InputError as error:
                fault = str(error) if str(error).startswith(str(path)) else f"{path}: {error}"
                raise file.error(fault, entry.line) from None
            patterns.append(replace(entry.describe(pattern), source=path.name))
        file.cursor = 0
        touchstone = found.get(touchstone_name or "")
        if touchstone_name and not touchstone:
            warn(
                f"{file.path}: {touchstone_name} is missing, so there is no coupling; put it beside the index"
            )
        return replace(join_ports(patterns), touchstone=touchstone)


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [HfssSet]
