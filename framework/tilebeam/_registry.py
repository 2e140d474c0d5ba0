"""Finding plugins."""

from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import Any

import pluggy

from tilebeam import _hookspecs
from tilebeam._errors import InputError, suggest, warn

HOOKS = {
    "tile-family": "tilebeam_tile_families",
    "feed": "tilebeam_feeds",
    "optimizer": "tilebeam_optimizers",
    "element-model": "tilebeam_element_models",
    "pattern-reader": "tilebeam_pattern_readers",
}


@dataclass(frozen=True)
class Registered:
    """A plugin class, and the package that gave it."""

    name: str
    kind: str
    package: str
    version: str
    cls: Any


class Registry:
    """The plugins of every installed package."""

    def __init__(self) -> None:
        self.plugins: list[Registered] = []
        for entry in metadata.entry_points(group="tilebeam"):
            package, version = (entry.dist.name, entry.dist.version) if entry.dist else (entry.module, "")
            try:
                self._add(entry.load(), package, version)
            except ModuleNotFoundError:
                continue
            except Exception as error:
                warn(f"the plugin {entry.value} of {package} failed to load: {error}")

    def classes(self, kind: str) -> dict[str, Any]:
        return {plugin.name: plugin.cls for plugin in self.plugins if plugin.kind == kind}

    def find(self, kind: str, name: str) -> Registered:
        for plugin in self.plugins:
            if plugin.kind == kind and plugin.name.casefold() == name.strip().casefold():
                return plugin
        raise InputError(
            f"there is no {kind.replace('-', ' ')} '{name}'; {suggest(name, self.classes(kind))}"
        )

    def _add(self, module: object, package: str, version: str) -> None:
        manager = pluggy.PluginManager("tilebeam")
        manager.add_hookspecs(_hookspecs)
        manager.register(module)
        manager.check_pending()
        for kind, hook in HOOKS.items():
            for classes in getattr(manager.hook, hook)():
                self.plugins += [Registered(cls.name, kind, package, version, cls) for cls in classes]


@cache
def current_registry() -> Registry:
    return Registry()
