"""A spec as the user wrote it, and where it came from."""

import copy
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import tomli_w

from tilebeam._base.errors import InputError, storable, suggest
from tilebeam._base.options import Options, validate
from tilebeam._covers.family import TileFamily
from tilebeam._element.importing.choose import ElementKeys, element_table
from tilebeam._element.model import ElementModel
from tilebeam._element.scale_model import scaled
from tilebeam._pattern.feed import Feed, FeedKeys
from tilebeam._plugins.kinds import KINDS
from tilebeam._plugins.registry import Registered
from tilebeam._plugins.table import PluginTable, plain
from tilebeam._search.optimizer import Optimizer
from tilebeam._spec.examples import example_names, example_text
from tilebeam._spec.syntax import parse_values, read_values
from tilebeam._spec.tables import OptimizerKeys, SpecTables, TilesKeys

SpecLike = str | os.PathLike[str] | Mapping[str, Any]
# Of each table that names a plugin, the keys that hold for any plugin.
CORE_KEYS: dict[str, type[Options]] = {
    "tiles": TilesKeys,
    "feed": FeedKeys,
    "element": ElementKeys,
    "optimizer": OptimizerKeys,
}


@dataclass(frozen=True, eq=False)
class Spec:
    """`source` names the spec in messages. Paths are relative to `folder`, but for tables in `folders`."""

    values: Mapping[str, Any]
    source: str = "the spec"
    folder: Path = Path()
    folders: Mapping[str, Path] = field(default_factory=dict)

    @classmethod
    def load(cls, spec: "SpecLike | Spec") -> "Spec":
        """From a TOML file, a bundled example's name, or the same content as a mapping."""
        if isinstance(spec, Spec):
            return spec
        if isinstance(spec, Mapping):
            return cls(plain(spec))
        path = Path(spec)
        if not os.path.isfile(path) and str(spec).casefold() in example_names():
            return cls.parse(example_text(str(spec)), str(spec).casefold())
        if not os.path.lexists(path) and not path.suffix and len(path.parts) == 1:
            raise InputError(
                f"{spec} is neither a file nor an example; {suggest(str(spec), example_names())}"
            )
        if path.suffix.casefold() == ".nc" or os.path.isfile(path / "design.nc"):
            raise InputError(
                f"{spec} is a design, not a spec; name a TOML file, or give it to `tilebeam check`"
            )
        return cls(read_values(path), str(path), path.parent)

    @classmethod
    def parse(cls, text: str, source: str, folder: Path = Path()) -> "Spec":
        return cls(parse_values(text, source), source, folder)

    @cached_property
    def tables(self) -> SpecTables:
        return validate(SpecTables, self.values, source=self.source, folder=self.folder)

    @property
    def name(self) -> str:
        name = self.tables.name or Path(self.source).stem.removeprefix("the ")
        return storable(name).replace("\u00a0", " ")

    @property
    def text(self) -> str:
        """The spec as TOML, with every override in place, and the points of any envelope that a file gave."""
        spec = self
        for number, mask in enumerate(self.tables.requirements.masks, start=1):
            if mask.envelope:
                spec = spec.with_value(f"requirements.masks.{number}.envelope", mask.envelope)
        return tomli_w.dumps(spec.values, multiline_strings=True)

    def with_value(self, key: str, value: Any) -> "Spec":
        """A spec with another value at a dotted key, such as "tiles.large" or "beam.2.theta_deg" (from 1)."""
        values = table = copy.deepcopy(dict(self.values))
        *outer, last = key.split(".")
        for part in outer:
            slot = self._slot(table, part, key)
            table = table.setdefault(slot, {}) if isinstance(table, dict) else table[slot]
        table[self._slot(table, last, key)] = plain(value)
        return replace(self, values=values)

    def with_optimizer(self, name: str) -> "Spec":
        """Another optimizer does not take the options of the spec's own."""
        if name.casefold() == self.optimizer_keys.name.casefold():
            return self
        kept = self.optimizer_keys.model_dump(exclude_unset=True, exclude_none=True)
        return self.with_value("optimizer", {**kept, "name": name})

    def with_element(self, element: str | os.PathLike[str] | Mapping[str, Any]) -> "Spec":
        """Another element, given as on the command line or as an `[element]` table. Paths are the caller's."""
        table = element if isinstance(element, Mapping) else element_table(os.fspath(element))
        if self.element_keys.scale_model:
            table = {"scale_model": True, **table}
        return replace(self.with_value("element", table), folders={**self.folders, "element": Path()})

    @property
    def tiles_keys(self) -> TilesKeys:
        return self._plugin_tables["tiles"].keys

    @property
    def feed_keys(self) -> FeedKeys:
        return self._plugin_tables["feed"].keys

    @property
    def element_keys(self) -> ElementKeys:
        return self._plugin_tables["element"].keys

    @property
    def optimizer_keys(self) -> OptimizerKeys:
        return self._plugin_tables["optimizer"].keys

    @property
    def family(self) -> TileFamily:
        return self._plugin_tables["tiles"].plugin

    @property
    def feed(self) -> Feed:
        return self._plugin_tables["feed"].plugin

    @cached_property
    def element(self) -> ElementModel:
        element = self._plugin_tables["element"].plugin
        with self.blamed():
            return scaled(element, self.tables.frequency) if self.element_keys.scale_model else element

    @property
    def optimizer(self) -> Optimizer:
        return self._plugin_tables["optimizer"].plugin

    def registered(self, table: str) -> Registered:
        """The plugin that a table names."""
        return self._plugin_tables[table].registered

    @contextmanager
    def blamed(self, place: str = "") -> Iterator[None]:
        """Put the spec's name in front of any complaint about input that is raised within."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(f"{self.source}:"):
                raise
            raise InputError(f"{self.source}: {place}{error}") from None

    @cached_property
    def _plugin_tables(self) -> dict[str, PluginTable[Any]]:
        return {
            name: PluginTable(
                kind.name,
                CORE_KEYS[name],
                getattr(self.tables, name),
                self.source,
                self.folders.get(name, self.folder),
            )
            for kind in KINDS.values()
            if (name := kind.table) in CORE_KEYS
        }

    def _slot(self, table: Any, part: str, key: str) -> Any:
        if isinstance(table, dict):
            return next((written for written in table if written.casefold() == part.casefold()), part)
        if isinstance(table, list) and part.isdecimal() and 1 <= int(part) <= len(table):
            return int(part) - 1
        fix = f"put a number from 1 to {len(table)} there" if isinstance(table, list) else "remove that part"
        raise InputError(f"{self.source}: {key} has no place for '{part}'; {fix}")
