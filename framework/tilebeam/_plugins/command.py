"""The plugin system's part in one command of the CLI."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from tilebeam._base.errors import InputError
from tilebeam._plugins.registry import loaded_registry, temporary_plugins


@contextmanager
def plugin_scope() -> Iterator[None]:
    """Keep `--plugin` files for this block alone, and turn a plugin's crash into an error that names it."""
    with temporary_plugins():
        try:
            yield
        except (InputError, BrokenPipeError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            from tilebeam._plugins.blame import accusation

            registry = loaded_registry()
            if registry and not os.environ.get("TILEBEAM_DEBUG") and (why := accusation(error, registry)):
                raise InputError(why) from error
            raise
