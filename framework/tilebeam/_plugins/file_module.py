"""Turning the text of a plugin file into a module that has the same name in every process."""

import hashlib
import linecache
import sys
from types import ModuleType


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def module_from(filename: str, text: str) -> ModuleType:
    """Run the text, once in each process. Pickles find its classes through the module's name."""
    name = f"tilebeam_plugin_file_{digest(filename + text)[:16]}"
    # Tracebacks then show the text that ran, also where the file is absent or has changed.
    linecache.cache[filename] = (len(text), None, text.splitlines(keepends=True), filename)
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = filename
        try:
            exec(compile(text, filename, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
