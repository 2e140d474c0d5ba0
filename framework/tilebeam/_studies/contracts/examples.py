"""contract.toml, in which a package declares the options and files that its plugins are tried with."""

import sys
import tomllib
from pathlib import Path
from typing import Any

from pydantic import Field, PositiveInt

from tilebeam._base.errors import InputError, suggest
from tilebeam._base.options import Options, SpecPath, validate
from tilebeam._base.text import read_text
from tilebeam._plugins.kinds import KINDS, Kind

FILE_NAME = "contract.toml"


class Example(Options):
    options: dict[str, Any] = Field(default_factory=dict)
    aperture: tuple[PositiveInt, PositiveInt] | None = None
    sample: SpecPath | None = None
    recognized: bool = True
    refused: bool = False
    directivity_dbi: float | None = None


def declared_examples(cls: Any, kind: Kind) -> tuple[list[Example], Path]:
    """A plugin's examples, or else one with no options; and the folder that their paths start from."""
    path = _nearest_file(cls)
    if path is None:
        return [Example()], Path()
    try:
        tables = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML ({error}); mend it") from None
    for key in tables:
        if key not in KINDS:
            raise InputError(f"{path}: {key} is not a kind of plugin; {suggest(key, KINDS)}")
    table, by_name = f"{kind.name}.{cls.name}", tables.get(kind.name, {})
    listed = by_name.get(cls.name, {}) if isinstance(by_name, dict) else None
    listed = listed if isinstance(listed, list) and listed else [listed]
    if not all(isinstance(each, dict) for each in listed):
        raise InputError(f"{path}: {table} is not a table; start each example with [[{table}]]")
    examples = [validate(Example, each, source=str(path), table=table, folder=path.parent) for each in listed]
    return examples, path.parent


def _nearest_file(cls: Any) -> Path | None:
    """The file beside the class's module, or in the nearest package above it."""
    source = getattr(sys.modules.get(cls.__module__), "__file__", None)
    folders = Path(source).parents[: cls.__module__.count(".") + 1] if source else ()
    return next((folder / FILE_NAME for folder in folders if (folder / FILE_NAME).is_file()), None)
