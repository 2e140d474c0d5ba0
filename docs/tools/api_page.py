"""api.md: the public modules and the hooks, from their docstrings. What it lists is public."""

import inspect
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from markdown_table import plain, table
from tilebeam._plugins.kinds import KINDS

MODULES = ("tilebeam", "tilebeam.plots", "tilebeam.plugin", "tilebeam.farfield", "tilebeam.testing")
# The classes whose constructors are public.
BUILT_BY_USERS = {
    *("Aperture", "Beam", "NeighbourCoupling", "PatternFile", "PatternModel"),
    *("Placements", "PortCoupling", "Radiators", "Shape"),
}

_INTRODUCTION = """\
# Python API and hooks

What this page lists stays working in later releases. Any other name, member or module is private, and so is a class's
constructor unless the page shows it. [The notebook](from-python.ipynb) is a tour of the core classes."""
_HOOKS = """\
## Hooks

A hook is a function with no arguments, marked `@hookimpl`, that returns a list of classes. It lives in a plugin file,
or in a module of the entry-point group `tilebeam`. An unknown hook is reported, unless it is marked
`@hookimpl(optionalhook=True)`. [Plugins](plugins.md) has a tutorial."""


def blocks() -> Iterator[str]:
    yield _INTRODUCTION
    homes: dict[str, str] = {}
    for name in MODULES:
        module = import_module(name)
        yield f"## {name}\n\n{_prose(module)}"
        public = {each: getattr(module, each) for each in module.__all__}
        if again := [f"`{each}` of `{homes[each]}`" for each in public if each in homes]:
            yield f"It also offers {', '.join(again)}."
        for is_wanted in (inspect.isfunction, is_own_class):
            for each, value in public.items():
                if is_wanted(value) and homes.setdefault(each, name) == name:
                    yield from _entry(each, value)
    yield _HOOKS
    rows = [
        (f"`{kind.hook}`", f"`{kind.base_name}`", f"`{kind.key or 'format'}`", f"`[{kind.table}]`")
        for kind in KINDS.values()
    ]
    yield table(("Hook", "Base class", "A spec chooses one with", "Its options go in"), rows)


def is_own_class(value: Any) -> bool:
    return inspect.isclass(value) and value.__module__.startswith("tilebeam")


def members(cls: type) -> dict[str, str]:
    """Each public member that the class itself defines, but for its options, with its docstring if it has one."""
    options = getattr(cls, "model_fields", {})
    own = {name: vars(cls).get(name) for name in (*inspect.get_annotations(cls), *vars(cls))}
    return {
        name: (getattr(value, "__func__", value).__doc__ or "") if hasattr(value, "__get__") else ""
        for name, value in own.items()
        if not name.startswith(("_", "model_")) and name not in options
    }


def _entry(name: str, value: Any) -> Iterator[str]:
    yield f"### {'class ' * inspect.isclass(value)}{name}"
    if inspect.isfunction(value) or name in BUILT_BY_USERS:
        yield _call(name, value)
    if inspect.isclass(value):
        public = [each for each in value.__bases__ if each.__name__ in ("ValueError", "AssertionError")]
        public += [each for each in value.__bases__ if each.__name__ in ("Placements", "ElementModel")]
        yield "".join(f"A subclass of `{each.__name__}`." for each in public)
    yield _prose(value)
    if inspect.isclass(value):
        required = getattr(value, "__abstractmethods__", ())
        rows = [
            (_call(member, getattr(value, member)), "Required. " * (member in required) + text)
            for member, text in members(value).items()
            if text
        ]
        yield table(("Member", "Meaning"), rows)


def _prose(value: Any) -> str:
    return plain(inspect.cleandoc(value.__doc__))


def _call(name: str, value: Any) -> str:
    """A signature with no types. A default that is no plain value shows as an ellipsis."""
    if not callable(value):
        return f"`{name}`"
    words: list[str] = []
    for each in inspect.signature(value).parameters.values():
        if each.name.startswith("_"):
            continue
        if each.kind is each.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        is_plain = isinstance(each.default, str | int | float | None)
        default = "" if each.default is each.empty else f"={each.default!r}" if is_plain else "=..."
        words.append("**" * (each.kind is each.VAR_KEYWORD) + each.name + default)
    return f"`{name}({', '.join(word for word in words if word != 'self')})`"
