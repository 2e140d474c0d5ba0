"""Choosing an element: by a table, or by a name or a file, as `--element E` does."""

import os
from pathlib import Path
from typing import Any

from pydantic import Field

from tilebeam._base.errors import InputError, suggest
from tilebeam._base.options import Options
from tilebeam._element.importing.pattern_file import PatternFile
from tilebeam._element.importing.reading import bundled_elements, find_files, find_reader, is_file
from tilebeam._plugins.registry import current_registry


class ElementKeys(Options):
    """The keys of `[element]` that hold for every model."""

    model: str = Field(
        default="isotropic", description='The model. A table with a `source` and no model means "embedded".'
    )
    scale_model: bool = Field(
        default=False,
        description="Use data from another frequency as a scale model, with its middle frequency as the design's.",
    )


def element_table(text: str) -> dict[str, Any]:
    """The `[element]` table for a model's name, a bundled element's name, a file, or files named with `*`.

    A path stays relative to the working folder.
    """
    models, bundled = current_registry().classes("element-model"), bundled_elements()
    if not is_file(text):
        if text in models:
            return {"model": text}
        if text in bundled:
            return {"model": "embedded", "source": text}
        if Path(text).name == text and not set(text) & set(".*?") and not os.path.isdir(text):
            plain = [
                name
                for name, model in models.items()
                if not any(field.is_required() for field in model.model_fields.values())
            ]
            raise InputError(
                f"'{text}' is not a file, an element model or a bundled element; "
                f"{suggest(text, [*plain, *bundled])}"
            )
    paths = find_files(text)
    is_set = len(paths) > 1 or _holds_a_set(PatternFile(paths[0]))
    return {"model": "per-element" if is_set else "embedded", "source": text}


def _holds_a_set(file: PatternFile) -> bool:
    reader = find_reader(file)
    try:
        return reader.holds_a_set(file)
    except InputError:
        # Reading the file reports the fault, with its place.
        return False
