"""Telling which plugin an exception came from."""

import inspect
import os
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tilebeam._base.errors import InputError
from tilebeam._plugins.hooks import describe_error
from tilebeam._plugins.registry import Registered, Registry, loaded_registry, temporary_plugins

_OUR_PACKAGES = ("tilebeam", "tilebeam_plugins", "pydantic", "abc", "builtins", "typing")


@contextmanager
def plugin_scope() -> Iterator[None]:
    """Keep `--plugin` files for this block alone, and turn a plugin's crash into an error that names it."""
    with temporary_plugins():
        try:
            yield
        except (InputError, BrokenPipeError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            registry = loaded_registry()
            if registry and not os.environ.get("TILEBEAM_DEBUG") and (why := accusation(error, registry)):
                raise InputError(why) from error
            raise


def accusation(error: BaseException, registry: Registry) -> str | None:
    """A message that names the third-party plugin behind an exception, or None if none had a part."""
    frames = _frames(error)
    outside = [plugin for plugin in registry.plugins if not plugin.is_built_in]
    # A frame within a class names one plugin, while a frame elsewhere in its module may name several.
    for holds in (_class_holds, _module_holds):
        for frame in reversed(frames):
            if suspects := [plugin for plugin in outside if holds(plugin.cls, frame)]:
                suspects = [plugin for plugin in suspects if plugin in registry.used] or suspects
                crash = describe_crash(error, suspects[0].cls)
                return f"{' or '.join(map(str, suspects))} failed: {crash}; {_advice(suspects[0])}"
    # A wrong return value fails later, in our own code.
    if isinstance(error, Exception) and (used := [plugin for plugin in outside if plugin in registry.used]):
        return (
            f"{_original(error)}. This command used {' and '.join(map(str, used))}, which may have "
            f"returned something unusable; {_advice(used[0])}"
        )
    return None


def describe_crash(error: BaseException, cls: type) -> str:
    """An exception, and the last line of the plugin's own code that it passed through."""
    own = [frame for frame in _frames(error) if _module_holds(cls, frame)]
    place = f" at {Path(own[-1][0]).name}, line {own[-1][1]}" if own else ""
    return f"it raised {_original(error)}{place}"


def _advice(plugin: Registered) -> str:
    file = f" --plugin {plugin.file}" if plugin.file else ""
    return f"run `tilebeam plugins check {plugin.name}{file}`, or set TILEBEAM_DEBUG=1 to see the traceback"


def _worker_traceback(error: BaseException) -> str:
    """A worker's exception comes as a RuntimeError with its last line, and the whole text in a note."""
    return "\n".join(note for note in getattr(error, "__notes__", ()) if "Traceback" in note)


def _original(error: BaseException) -> str:
    return str(error) if _worker_traceback(error) else describe_error(error)


def _frames(error: BaseException) -> list[tuple[str, int]]:
    """Each file and line, outermost first."""
    local = [(frame.filename, frame.lineno or 0) for frame in traceback.extract_tb(error.__traceback__)]
    remote = re.findall(r'File "(.+)", line (\d+)', _worker_traceback(error))
    return local + [(file, int(line)) for file, line in remote]


def _own_classes(cls: type) -> list[type]:
    return [base for base in cls.__mro__ if base.__module__.partition(".")[0] not in _OUR_PACKAGES]


def _class_holds(cls: type, frame: tuple[str, int]) -> bool:
    members = [member for base in _own_classes(cls) for member in vars(base).values()]
    functions = [member.__func__ if isinstance(member, classmethod) else member for member in members]
    codes = [inspect.unwrap(function).__code__ for function in functions if inspect.isfunction(function)]
    return any((code.co_filename, line) == frame for code in codes for _, _, line in code.co_lines())


def _module_holds(cls: type, frame: tuple[str, int]) -> bool:
    for base in _own_classes(cls):
        package = sys.modules.get(base.__module__.partition(".")[0])
        if frame[0] == getattr(package, "__file__", None) or any(
            Path(frame[0]).is_relative_to(folder) for folder in getattr(package, "__path__", ())
        ):
            return True
    return False
