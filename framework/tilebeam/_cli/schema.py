"""tilebeam schema"""

import json
from pathlib import Path
from typing import Annotated

import typer

from tilebeam._base.files import refuse_overwrite, write_text
from tilebeam._cli.common import ForceOption, JsonOption, PluginOption, print_json, printable

SCHEMA_FILE = "tilebeam.schema.json"


def command(
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="By default it goes to standard output."),
    ] = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
    plugin: PluginOption = None,
) -> None:
    """Give the JSON Schema of a spec, with the plugins' options, for an editor to complete and check specs."""
    if output is None:
        print(schema_text(), end="")
        return
    path = output / SCHEMA_FILE if output.is_dir() else output
    refuse_overwrite(path, force)
    write_text(path, schema_text(), force=force)
    if as_json:
        print_json({"output": str(path)})
    else:
        print(printable(f"Wrote {path}."))


def schema_text() -> str:
    from tilebeam._spec.schema import spec_schema

    return json.dumps(spec_schema(), indent=2, allow_nan=False) + "\n"
