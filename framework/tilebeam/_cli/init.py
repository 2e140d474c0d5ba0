"""tilebeam init"""

import os
from pathlib import Path
from typing import Annotated

import typer

from tilebeam._base.errors import warn
from tilebeam._base.files import refuse_overwrite, write_text
from tilebeam._cli.common import ForceOption, JsonOption, print_json, printable
from tilebeam._cli.schema import SCHEMA_FILE, schema_text
from tilebeam._spec.examples import example_names, example_summary, example_text


def command(
    example: Annotated[str | None, typer.Argument(help="Leave it out to list the examples.")] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="By default EXAMPLE.toml.")
    ] = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a commented spec to start from, with its schema beside it, or list the examples."""
    if example is None:
        _list_examples(as_json=as_json)
        return
    text, name = example_text(example), f"{example.casefold()}.toml"
    path = output / name if output and output.is_dir() else output or Path(name)
    refuse_overwrite(path, force)
    write_text(path, f"#:schema ./{SCHEMA_FILE}\n{text}", force=force)
    schema = path.with_name(SCHEMA_FILE)
    _offer_schema(schema)
    if as_json:
        print_json({"output": str(path), "schema": str(schema)})
    else:
        print(printable(f"Wrote {path}. Edit it, and then give it to `tilebeam design`."))


def _offer_schema(path: Path) -> None:
    """Other specs may point to a file that is there, so even --force leaves it."""
    text = schema_text()
    if not os.path.lexists(path):
        write_text(path, text, force=False)
    elif not path.is_file() or path.read_bytes().splitlines() != text.encode().splitlines():
        warn(f"{path} is another schema, and is kept; to renew it, use `tilebeam schema -o FILE --force`")


def _list_examples(*, as_json: bool) -> None:
    summaries = {name: example_summary(name) for name in example_names()}
    if as_json:
        print_json([{"name": name, "summary": summary} for name, summary in summaries.items()])
        return
    for name, summary in summaries.items():
        print(f"{name:{max(map(len, summaries))}}  {summary}")
    print("\nWrite one with: tilebeam init EXAMPLE")
