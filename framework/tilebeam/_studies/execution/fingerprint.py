"""What decides a run's result, as named facts, so that a resume can say what has changed."""

import hashlib
import json
from collections.abc import Container, Iterator, Mapping
from functools import lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from tilebeam._base.errors import InputError
from tilebeam._element.importing.reading import find_files
from tilebeam._element.importing.sampled_model import FarFieldModel
from tilebeam._element.scale_model import ScaleModel
from tilebeam._geometry.placements import Placements
from tilebeam._search.problem import Problem
from tilebeam._spec.spec import Spec
from tilebeam._studies.assess import plugins_used

Facts = dict[str, str]

DIGEST = "sha256:"
VERSION, WEIGHTING, ELEMENT_DATA = "tilebeam's version", "the feed's weighting", "the element's data"
POSITIONS, SORTED_POSITIONS = "the set of tile positions", "the sorted set of tile positions"


class Default(str):
    """A value that is its key's default. Another version may have another, or lack the key."""


def facts_of(spec: Spec, problem: Problem) -> Facts:
    """Options count by their validated values and files by their content, so comments and paths are free."""
    element = spec.element.element if isinstance(spec.element, ScaleModel) else spec.element
    tables = {
        "tiles": (spec.tiles_keys, spec.family),
        "feed": (spec.feed_keys, spec.feed),
        "element": (spec.element_keys, element),
        "optimizer": (spec.optimizer_keys, spec.optimizer),
    }
    facts = dict(_fields("", spec.tables, but=tables)) | {"name": json.dumps(spec.name, ensure_ascii=False)}
    for table, models in tables.items():
        facts.update(pair for model in models for pair in _fields(f"{table}.", model))
    for plugin in plugins_used(spec, *tables):
        version = "" if plugin["package"] == "tilebeam" else plugin["version"]
        facts[f"the {plugin['kind']} plugin"] = f"{plugin['name']} {version}".strip()
    facts[VERSION] = _version()
    # What was built covers the files that are named only within other files, or by options of other types.
    placements = problem.space.placements
    facts["the aperture"] = _array_digest(placements.aperture.mask)
    facts[POSITIONS] = _array_digest(*placements.cells())
    ordered = sorted_placements(placements)
    facts[SORTED_POSITIONS] = facts[POSITIONS] if ordered is placements else _array_digest(*ordered.cells())
    facts[WEIGHTING] = _array_digest(problem.weights.round(6) + 0j)
    if isinstance(element, FarFieldModel):
        data = element._data
        stated = [data.positions_m, data.incident_w, data.coupling.s if data.coupling else None]
        arrays = (data.field, data.theta_deg, data.phi_deg, *(each for each in stated if each is not None))
        facts[ELEMENT_DATA] = _array_digest(*(each.astype(np.complex64) for each in arrays))
    return facts


def sorted_placements(placements: Placements) -> Placements:
    """By shape, row and column."""
    order = np.lexsort((placements.column, placements.row, placements.shape_index))
    return placements if np.all(np.diff(order) == 1) else placements.take(order)


def digest(content: bytes) -> str:
    return DIGEST + hashlib.sha256(content).hexdigest()


def _fields(prefix: str, model: BaseModel, but: Container[str] = ()) -> Iterator[tuple[str, str]]:
    for name, field in type(model).model_fields.items():
        key = prefix + name
        if name not in but:
            value = getattr(model, name)
            is_stated_default = isinstance(value, str | int | float) and value == field.default
            is_default = name not in model.model_fields_set or is_stated_default
            yield from ((leaf, Default(text) if is_default else text) for leaf, text in _leaves(key, value))


def _leaves(key: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, BaseModel):
        yield from _fields(f"{key}.", value)
    elif isinstance(value, Mapping):
        for inner, each in value.items():
            yield from _leaves(f"{key}.{inner}", each)
    elif isinstance(value, list | tuple) and any(isinstance(e, BaseModel | Mapping | Path) for e in value):
        for number, each in enumerate(value, start=1):
            yield from _leaves(f"{key}.{number}", each)
    elif isinstance(value, Path):
        yield f"the content of {key}", _files_digest(value)
    elif value is not None:
        value = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        plain = to_jsonable_python(value, fallback=lambda unknown: type(unknown).__name__)
        yield key, json.dumps(plain, ensure_ascii=False)


def _files_digest(path: Path) -> str:
    try:
        found = [(file.absolute(), file.stat()) for file in find_files(path)]
        return digest(b"".join(_file_digest(file, stat.st_size, stat.st_mtime_ns) for file, stat in found))
    except (InputError, OSError):
        # An option may name a folder, or a file that is yet to be written.
        return digest(path.name.encode(errors="replace"))


@lru_cache(maxsize=1024)
def _file_digest(path: Path, size: int, modified_ns: int) -> bytes:
    """Every point of a sweep names the same files, so each version of a file is read once."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()


def _array_digest(*arrays: np.ndarray) -> str:
    summed = hashlib.sha256()
    for array in arrays:
        summed.update(repr(array.shape).encode())
        summed.update(np.ascontiguousarray(array, np.int64 if array.dtype.kind in "iu" else None).data)
    return DIGEST + summed.hexdigest()


@lru_cache
def _version() -> str:
    return metadata.version("tilebeam")
