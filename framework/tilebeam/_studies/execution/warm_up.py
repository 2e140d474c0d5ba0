"""Getting a worker ready to search, so that its first run is not spent on imports or on needless compiling."""

from contextlib import ExitStack, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core import event

from tilebeam import _search
from tilebeam._search.compiled import Kernel

_LONGEST_COMPILE_S = 120


def kernels() -> set[Any]:
    root = Path(_search.__file__).parent
    names = (".".join(path.relative_to(root).with_suffix("").parts) for path in root.rglob("*_kernel.py"))
    modules = [import_module(f"{_search.__name__}.{name}") for name in names]
    return {
        each.dispatcher for module in modules for each in vars(module).values() if isinstance(each, Kernel)
    }


def warm_up() -> None:
    import_module("tilebeam._search.run")
    import_module("tilebeam._search.evaluator.scorer")
    for kernel in kernels():
        folder = kernel.stats.cache_path
        if folder and not any(Path(folder).glob(f"*.{kernel.py_func.__qualname__}-*.nbc")):
            _compile_in_turn(kernel, Path(folder, "compiling.lock"))


def _compile_in_turn(kernel: Any, lock: Path) -> None:
    """Let one worker compile a kernel while the others wait, and then find it in the cache."""
    compile_now = kernel.compile

    def compile_in_turn(signature: Any) -> Any:
        # Waiting for another worker's compiler is taken off the clock, as compiling is.
        details = {"dispatcher": kernel, "args": signature, "return_type": None}
        with event.trigger_event("numba:compile", data=details), ExitStack() as held:
            # One kernel may call another, so a thread must find the lock that it holds already.
            with suppress(OSError, NotImplementedError):
                held.enter_context(FileLock(lock, timeout=_LONGEST_COMPILE_S, is_singleton=True))
            return compile_now(signature)

    kernel.compile = compile_in_turn
