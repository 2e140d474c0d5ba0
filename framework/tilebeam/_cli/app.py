"""The program: its commands, and how each kind of trouble ends it."""

import atexit
import gc
import os
import traceback
import warnings
from importlib import import_module
from typing import Annotated

import typer

from tilebeam._base.claims import holding_claims
from tilebeam._base.cores import may_fork
from tilebeam._base.errors import InputError, TilebeamWarning
from tilebeam._base.files import lack_of_room
from tilebeam._cli.common import BAD_INPUT, BUG, PluginOption, say
from tilebeam._cli.spelling import Commands
from tilebeam._cli.streams import forgiving_streams
from tilebeam._plugins.blame import plugin_scope

# Each module has a function named `command`, or for a group of commands a typer `app`.
_COMMANDS = (
    "init",
    "count",
    "design",
    "check",
    "bound",
    "sweep",
    "compare",
    "tolerance",
    "export",
    "report",
    "element",
    "plugins",
    "schema",
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tilebeam {import_module('tilebeam').__version__}")
        raise typer.Exit


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=Commands,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    @app.callback()
    def tilebeam(
        version: Annotated[
            bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
        ] = False,
        plugin: PluginOption = None,
    ) -> None:
        """Design tiled phased arrays, and check them with full-wave element patterns.

        Exit status: 0 if every requirement is met, 1 if one is missed, 2 for bad input, 3 for a bug.
        """

    for name in _COMMANDS:
        module = import_module(f"tilebeam._cli.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name, cls=Commands)
        else:
            app.command(name)(module.command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and exit with its status."""
    if arguments is None:
        # The process is this command's alone. Its imports leave little garbage, and looking for it is slow.
        gc.set_threshold(200_000, 5, 5)
        atexit.register(gc.freeze)
        may_fork.set(True)
    shown: set[str] = set()

    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            say(f"warning: {message}")

    with forgiving_streams(), warnings.catch_warnings():
        warnings.simplefilter("always", TilebeamWarning)
        warnings.showwarning = show_warning
        try:
            with plugin_scope(), holding_claims():
                build_app()(arguments, prog_name="tilebeam")
        except Exception as error:
            if os.environ.get("TILEBEAM_DEBUG"):
                raise
            raise SystemExit(_report(error)) from None


def _report(error: Exception) -> int:
    """Tell the user, and give the exit status. Python's own, 1, would pass a crash off as a finished design."""
    if isinstance(error, InputError):
        say(f"error: {error}")
    elif reason := lack_of_room(error):
        say(f"error: a file cannot be written, since {reason}")
    elif isinstance(error, OSError) and error.filename:
        say(f"error: {error.filename}: cannot use it ({error.strerror}); check the path and its permissions")
    elif isinstance(error, MemoryError):
        say("error: the memory ran out; use a smaller problem, or fewer --workers")
    else:
        say("".join(traceback.format_exception(error)) + "error: this is a bug in tilebeam; please report it")
        return BUG
    return BAD_INPUT
