"""Finding plugins: in installed packages, in single files, and in the caller's own code."""

import os
import re
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any, TypeVar

from tilebeam._base.errors import InputError, suggest, warn
from tilebeam._base.text import read_text
from tilebeam._plugins.file_module import digest, module_from
from tilebeam._plugins.hooks import describe_error, missing_hook, offered
from tilebeam._plugins.kinds import KINDS, kind_of, unfit

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ClassT = TypeVar("ClassT", bound=type)


@dataclass(frozen=True)
class Registered:
    """A plugin class, and the package that gave it.

    For a plugin file, `package` is the file's name, `version` a hash of its text and `file` its whole path.
    """

    name: str
    kind: str
    package: str
    version: str
    cls: Any
    file: str | None = None

    @property
    def is_built_in(self) -> bool:
        return self.package == "tilebeam"

    def __str__(self) -> str:
        return f"the {self.kind.replace('-', ' ')} '{self.name}' of {self.package}"


@dataclass(frozen=True)
class Fault:
    """Something that a package offers and that was left out, and why."""

    package: str
    reason: str

    def __str__(self) -> str:
        return f"plugin package {self.package}: {self.reason}"


class Registry:
    """The plugins that can be used. A name belongs to the first to take it, and the built-ins come first."""

    def __init__(self) -> None:
        self.plugins: list[Registered] = []
        self.faults: list[Fault] = []
        self.used: list[Registered] = []
        self._sources: dict[str, str] = {}

    def classes(self, kind: str) -> dict[str, Any]:
        return {plugin.name: plugin.cls for plugin in self.plugins if plugin.kind == kind}

    def find(self, kind: str, name: str) -> Registered:
        if plugin := self._holder(kind, name):
            self.used += [] if plugin in self.used else [plugin]
            return plugin
        message = f"there is no {kind.replace('-', ' ')} '{name}'; {suggest(name, self.classes(kind))}"
        if broken := sorted({fault.package for fault in self.faults}):
            message += f" (not all of {', '.join(broken)} could be loaded: see tilebeam plugins list)"
        elif "did you mean" not in message:
            message += ", or add it with `tilebeam plugins add` or --plugin"
        raise InputError(message)

    def add_installed(self) -> None:
        """Load the entry points of every installed package. What cannot be loaded joins `faults`."""
        for package, version, entry in _entry_points():
            try:
                # Standard output may be carrying JSON.
                with redirect_stdout(sys.stderr):
                    module = entry.load()
                    reasons = self._add_module(module, package, version)
            except (Exception, SystemExit) as error:
                reasons = [f"{entry.value} failed to import ({describe_error(error)}); mend or uninstall it"]
            self.faults += [Fault(package, reason) for reason in reasons]

    def add_file(self, path: str | os.PathLike[str]) -> None:
        """Run a plugin file. Loading it again after an edit replaces its plugins."""
        path = Path(path)
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a .py file, or install it: tilebeam plugins add")
        if path.suffix.casefold() != ".py":
            raise InputError(f"{path} is not a Python file; a plugin file's name ends in .py")
        text = read_text(path)
        for reason in self._add_text(str(path.resolve()), text, str(path)):
            warn(f"{path}: {reason}")

    def file_sources(self) -> tuple[tuple[str, str], ...]:
        """The name and text of each plugin file, for `add_source` in another process."""
        return tuple(self._sources.items())

    def add_source(self, name: str, text: str) -> None:
        """Load a plugin file from its text, so that its classes can be found by name and unpickled.

        A worker can outlive a command, so the file's plugins replace any of the same name that came from
        other files or packages.
        """
        self._add_text(name, text, name, displace=True)

    def add_class(self, cls: Any) -> None:
        """Register one class. It replaces an earlier definition of itself, as when a notebook cell is rerun."""
        if (kind := kind_of(cls)) is None:
            bases = ", ".join(kind.base_name for kind in KINDS.values())
            raise InputError(f"{cls!r} is not a plugin class; give a subclass of one of {bases}")
        if reason := unfit(cls, kind):
            raise InputError(reason)
        holder = self._holder(kind.name, cls.name)
        if holder and holder.cls is not cls and (holder.package, holder.version) == (cls.__module__, ""):
            self.plugins.remove(holder)
        if reason := self._take(Registered(cls.name, kind.name, cls.__module__, "", cls)):
            raise InputError(reason)

    def _add_text(self, name: str, text: str, shown: str, *, displace: bool = False) -> list[str]:
        with _LOCK, redirect_stdout(sys.stderr):
            if self._sources.get(name) == text and not displace:
                return []
            known = list(self.plugins)
            try:
                module = module_from(name, text)
            except (Exception, SystemExit) as error:
                self.plugins = known
                raise InputError(f"{shown}: {_import_failure(error, name)}") from error
            # A class that the file passed to `register` belongs to the file too.
            direct = [p for p in self.plugins if p.package == module.__name__]
            vars(module).setdefault("__tilebeam_registered__", [(KINDS[p.kind], p.cls) for p in direct])
            self.plugins = [p for p in self.plugins if p.file != name and p not in direct]
            # PureWindowsPath splits at either kind of slash.
            package, version = PureWindowsPath(name).name, f"sha256:{digest(text)[:12]}"
            reasons = self._add_module(module, package, version, name, displace)
            if not displace and not any(plugin.file == name for plugin in self.plugins):
                self.plugins = known
                raise InputError(f"{shown}: {'; '.join(reasons)}")
            self._sources[name] = text
            return reasons

    def _add_module(
        self, module: object, package: str, version: str, file: str | None = None, displace: bool = False
    ) -> list[str]:
        classes, reasons = offered(module)
        classes += getattr(module, "__tilebeam_registered__", [])
        for kind, cls in classes:
            if displace and (holder := self._holder(kind.name, cls.name)) and not holder.is_built_in:
                self.plugins.remove(holder)
                self._sources.pop(holder.file or "", None)
            if reason := self._take(Registered(cls.name, kind.name, package, version, cls, file)):
                reasons.append(reason)
        return reasons if classes or reasons else [missing_hook(module)]

    def _take(self, plugin: Registered) -> str | None:
        holder = self._holder(plugin.kind, plugin.name)
        if holder is None:
            self.plugins.append(plugin)
        elif holder.cls is not plugin.cls:
            return f"{plugin.cls.__name__} is left out, since {holder} has that name already; rename it"
        return None

    def _holder(self, kind: str, name: str) -> Registered | None:
        wanted = kind, name.strip().casefold()
        return next((each for each in self.plugins if (each.kind, each.name.casefold()) == wanted), None)


def canonical(package: str) -> str:
    """A package's name as installers compare it."""
    return re.sub(r"[-_.]+", "-", package.strip()).casefold()


def _entry_points() -> list[tuple[str, str, "EntryPoint"]]:
    from importlib import metadata

    entries = metadata.entry_points(group="tilebeam")
    # Reading a name parses the package's whole description, so do it once for each.
    labels = {dist: (dist.name, dist.version) for dist in {entry.dist for entry in entries} if dist}
    found = [(*(labels[entry.dist] if entry.dist else (entry.module, "")), entry) for entry in entries]
    return sorted(found, key=lambda each: (each[0] != "tilebeam", canonical(each[0])))


def _import_failure(error: BaseException, filename: str) -> str:
    lines = [
        frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == filename
    ]
    if isinstance(error, SyntaxError) and error.filename == filename:
        return f"line {error.lineno} is not valid Python ({error.msg}); mend it"
    place = f" at line {lines[-1]}" if lines else ""
    return f"it failed to import{place} ({describe_error(error)}); mend it"


_LOCK = threading.RLock()
_current: Registry | None = None


def current_registry() -> Registry:
    """This process's registry. The first call loads the installed plugins, and warns of any fault."""
    global _current
    with _LOCK:
        if _current is None:
            # Set first, since a plugin may use tilebeam while it is imported.
            _current = Registry()
            try:
                _current.add_installed()
            except BaseException:
                _current = None
                raise
            for fault in _current.faults:
                warn(str(fault))
        return _current


def loaded_registry() -> Registry | None:
    """The registry, if anything has asked for it yet."""
    return _current


@contextmanager
def temporary_plugins() -> Iterator[None]:
    """Forget, at the end of the block, the files and classes that were added within it."""
    global _current
    outer = _current
    if outer is not None:
        _current = Registry()
        _current.plugins, _current.faults = list(outer.plugins), list(outer.faults)
        _current._sources = dict(outer._sources)
    try:
        yield
    finally:
        _current = outer


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a plugin file, as `--plugin` does, so that specs in this process can name its plugins.

    Loading it again takes up any edits.
    """
    current_registry().add_file(path)


def register(cls: ClassT) -> ClassT:
    """Let specs in this process name a plugin class. It returns the class, so it can be a decorator.

    A class replaces an earlier one of that name from its own module.
    """
    current_registry().add_class(cls)
    return cls
