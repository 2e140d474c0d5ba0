"""The five kinds of plugin, and what makes a class one of them."""

import inspect
import re
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Kind:
    """`table` is where a spec gives the plugin's options, and `key` is the key there that names it."""

    name: str
    hook: str
    base_name: str
    table: str
    key: str | None

    @property
    def base(self) -> Any:
        return getattr(import_module("tilebeam.plugin"), self.base_name)


KINDS = {
    kind.name: kind
    for kind in (
        Kind("tile-family", "tilebeam_tile_families", "TileFamily", "tiles", "family"),
        Kind("feed", "tilebeam_feeds", "Feed", "feed", "kind"),
        Kind("optimizer", "tilebeam_optimizers", "Optimizer", "optimizer", "name"),
        Kind("element-model", "tilebeam_element_models", "ElementModel", "element", "model"),
        Kind("pattern-reader", "tilebeam_pattern_readers", "PatternReader", "element.reader", None),
    )
}


def kind_of(cls: object) -> Kind | None:
    if not isinstance(cls, type):
        return None
    return next((kind for kind in KINDS.values() if issubclass(cls, kind.base)), None)


def unfit(cls: Any, kind: Kind) -> str | None:
    """Why `cls` cannot be registered as this kind, if it cannot."""
    if not isinstance(cls, type):
        return f"{kind.hook} gave an instance of {type(cls).__name__}; give the class itself"
    if not issubclass(cls, kind.base):
        other = kind_of(cls)
        fix = f"return it from {other.hook}" if other else f"derive it from tilebeam.plugin.{kind.base_name}"
        return f"{cls.__name__} is not a {kind.base_name}; {fix}"
    name = getattr(cls, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+-]*", name):
        return (
            f'{cls.__name__} has no usable name; give it a line such as name = "my-{kind.name}", '
            "with no annotation and no spaces in the name"
        )
    if inspect.isabstract(cls):
        return f"{cls.__name__} lacks {', '.join(sorted(vars(cls)['__abstractmethods__']))}; define it"
    return None
