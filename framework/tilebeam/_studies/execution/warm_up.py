"""Getting a worker ready to search, so that its first run is not spent on imports or on needless compiling."""

import pkgutil
import sqlite3
import threading
from contextlib import ExitStack, closing, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from numba.core import event
from numba.extending import is_jitted

from tilebeam import _search

_LONGEST_COMPILE_S = 120
# The locks that each thread holds. One kernel may call another, which must not wait for its caller.
_held: set[tuple[int, Path]] = set()


def warm_up() -> None:
    import_module("tilebeam._search.run")
    import_module("tilebeam._search.evaluator.scorer")
    names = (each.name for each in pkgutil.iter_modules(_search.__path__) if each.name.endswith("_kernel"))
    modules = [import_module(f"{_search.__name__}.{name}") for name in names]
    for kernel in {each for module in modules for each in vars(module).values() if is_jitted(each)}:
        folder = kernel.stats.cache_path
        if folder and not any(Path(folder).glob(f"*.{kernel.py_func.__qualname__}-*.nbc")):
            _compile_in_turn(kernel, Path(folder, "compiling.lock"))


def _compile_in_turn(kernel: Any, lock: Path) -> None:
    """Let one worker compile a kernel while the others wait, and then find it in the cache."""
    compile_now = kernel.compile

    def compile_in_turn(signature: Any) -> Any:
        if (mine := (threading.get_ident(), lock)) in _held:
            return compile_now(signature)
        with ExitStack() as held:
            _held.add(mine)
            held.callback(_held.discard, mine)
            # Waiting for another worker's compiler is taken off the clock, as compiling is.
            details = {"dispatcher": kernel, "args": signature, "return_type": None}
            held.enter_context(event.trigger_event("numba:compile", data=details))
            # SQLite's is the standard library's one lock that works everywhere and ends with its process.
            with suppress(sqlite3.Error):
                database = held.enter_context(closing(sqlite3.connect(lock, timeout=_LONGEST_COMPILE_S)))
                database.execute("BEGIN EXCLUSIVE")
            return compile_now(signature)

    kernel.compile = compile_in_turn
