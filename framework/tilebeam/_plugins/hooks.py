"""Calling the hooks of one module, so that a fault in one hook or class costs only that one."""

import inspect
from collections.abc import Iterable, Iterator
from types import SimpleNamespace
from typing import Any

import pluggy

from tilebeam._base.errors import suggest
from tilebeam._plugins import hookspecs
from tilebeam._plugins.kinds import KINDS, Kind, kind_of, unfit

_KIND_OF_HOOK = {kind.hook: kind for kind in KINDS.values()}


def offered(module: object) -> tuple[list[tuple[Kind, Any]], list[str]]:
    """The classes that a module's hooks give, and a sentence on each thing that is wrong with it."""
    classes: list[tuple[Kind, Any]] = []
    faults: list[str] = []
    for attribute, function, marks in _hook_functions(module):
        hook = (marks or {}).get("specname") or attribute
        if hook not in _KIND_OF_HOOK:
            # `optionalhook` is how a plugin implements a hook of a later release.
            if not (marks or {}).get("optionalhook"):
                faults.append(f"{hook} is not a hook; {suggest(hook, _KIND_OF_HOOK)}")
        elif marks is None:
            faults.append(f"{hook} is not marked as a hook; put @hookimpl above it")
        else:
            given, complaints = _call(function, _KIND_OF_HOOK[hook])
            classes += [(_KIND_OF_HOOK[hook], cls) for cls in given]
            faults += complaints
    return classes, faults


def missing_hook(module: object) -> str:
    """What to tell the author of a module that offers nothing."""
    for value in getattr(module, "__dict__", {}).values():
        if (kind := kind_of(value)) and value.__module__ == getattr(module, "__name__", None):
            return (
                f"no hook gives {value.__name__}; add: @hookimpl def {kind.hook}(): return [{value.__name__}]"
            )
    return f"it offers no plugin; give it one of the hooks {', '.join(_KIND_OF_HOOK)}"


def describe_error(error: BaseException) -> str:
    """An exception on one line."""
    text = " ".join(str(error).split())
    return f"{type(error).__name__}: {text[:400]}" if text else type(error).__name__


def _manager() -> pluggy.PluginManager:
    manager = pluggy.PluginManager("tilebeam")
    manager.add_hookspecs(hookspecs)
    return manager


def _hook_functions(module: object) -> Iterator[tuple[str, Any, Any]]:
    """Each function that is marked as a hook or named like one, with pluggy's marks."""
    manager = _manager()
    for attribute in dir(module):
        if inspect.isroutine(function := getattr(module, attribute, None)):
            marks = manager.parse_hookimpl_opts(module, attribute)
            if marks is not None or attribute.startswith("tilebeam_"):
                yield attribute, function, marks


def _call(function: Any, kind: Kind) -> tuple[list[Any], list[str]]:
    manager = _manager()
    try:
        manager.register(SimpleNamespace(**{kind.hook: function}))
        answer = next(iter(getattr(manager.hook, kind.hook)()), None)
        if isinstance(answer, str) or kind_of(type(answer)) or not isinstance(answer, Iterable):
            return [], [f"{kind.hook} did not return a list; return a list of classes"]
        verdicts = [(cls, unfit(cls, kind)) for cls in answer]
    except pluggy.PluginValidationError:
        return [], [f"{kind.hook} has arguments; a hook takes none"]
    except (Exception, SystemExit) as error:
        return [], [f"{kind.hook} failed ({describe_error(error)})"]
    return [cls for cls, fault in verdicts if not fault], [fault for _, fault in verdicts if fault]
