"""A table that names a plugin. Some of its keys are the core's, and the rest are that plugin's options."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Generic

from tilebeam._base.errors import InputError, suggest
from tilebeam._base.options import OptionsT, validate
from tilebeam._plugins.kinds import KINDS
from tilebeam._plugins.registry import Registered, current_registry


@dataclass(frozen=True, eq=False)
class PluginTable(Generic[OptionsT]):
    """`source` names where the table is written, in messages. Its paths are relative to `folder`."""

    kind: str
    core: type[OptionsT]
    written: Mapping[str, Any]
    source: str
    folder: Path = Path()

    @cached_property
    def keys(self) -> OptionsT:
        fields = self.core.model_fields
        values = {key: value for key, value in self.written.items() if key.casefold() in fields}
        for key in (key for key, info in fields.items() if info.is_required()):
            # A misspelling of this key would otherwise be reported as its absence.
            if key not in map(str.casefold, values):
                values |= {other: None for other in self.written if suggest(other, [key]).startswith("did")}
        return validate(self.core, values, source=self.source, table=KINDS[self.kind].table)

    @property
    def registered(self) -> Registered:
        kind = KINDS[self.kind]
        name = getattr(self.keys, str(kind.key))
        # A table with only a source can mean nothing but the embedded element.
        if kind.table == "element" and {"model", "source"} & set(map(str.casefold, self.written)) == {
            "source"
        }:
            name = "embedded"
        try:
            return current_registry().find(kind.name, name)
        except InputError as error:
            raise InputError(f"{self.source}: {kind.table}.{kind.key}: {error}") from None

    @cached_property
    def plugin(self) -> Any:
        others, table = self.core.model_fields, KINDS[self.kind].table
        values = {key: value for key, value in self.written.items() if key.casefold() not in others}
        model = self.registered.cls
        return validate(model, values, source=self.source, table=table, folder=self.folder, other_keys=others)


def plain(value: Any) -> Any:
    """A value from Python as TOML would give it."""
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items() if each is not None}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value
