"""tilebeam init"""

from pathlib import Path
from typing import Annotated

import typer

from tilebeam._base.files import refuse_overwrite, write_text
from tilebeam._cli.common import ForceOption, JsonOption, print_json, printable
from tilebeam._spec.examples import example_names, example_summary, example_text


def command(
    example: Annotated[str | None, typer.Argument(help="Leave it out to list the examples.")] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="By default EXAMPLE.toml.")
    ] = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a commented spec to start from, or list the examples."""
    if example is None:
        _list_examples(as_json=as_json)
        return
    text, name = example_text(example), f"{example.casefold()}.toml"
    path = output / name if output and output.is_dir() else output or Path(name)
    refuse_overwrite(path, force)
    write_text(path, text, force=force)
    if as_json:
        print_json({"output": str(path)})
    else:
        print(printable(f"Wrote {path}. Edit it, and then give it to `tilebeam design`."))


def _list_examples(*, as_json: bool) -> None:
    summaries = {name: example_summary(name) for name in example_names()}
    if as_json:
        print_json([{"name": name, "summary": summary} for name, summary in summaries.items()])
        return
    for name, summary in summaries.items():
        print(f"{name:{max(map(len, summaries))}}  {summary}")
    print("\nWrite one with: tilebeam init EXAMPLE")
