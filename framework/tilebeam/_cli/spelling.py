"""Suggestions for a mistyped flag or command. typer's own offer any name that looks alike."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from typer.core import TyperGroup

from tilebeam._base.errors import suggest


class Commands(TyperGroup):
    """A group of commands that suggests as the rest of tilebeam does."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _suggesting_flags():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _suggesting_flags():
            return super().invoke(ctx)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args and args[0] not in self.commands and not args[0].startswith("-"):
            ctx.fail(f"No such command {args[0]!r}; {suggest(args[0], self.commands)}")
        return super().resolve_command(ctx, args)


@contextmanager
def _suggesting_flags() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        # typer does not export the class of this error.
        fault: Any = error
        if getattr(fault, "possibilities", None) is not None and fault.ctx:
            options = fault.ctx.command.get_params(fault.ctx)
            flags = [flag for option in options for flag in option.opts if flag.startswith("--")]
            fault.message, fault.possibilities = f"{fault.message}; {suggest(fault.option_name, flags)}", None
        raise
