"""What decides a run's result, as named facts, so that a resume can say what has changed."""

import hashlib
import json
from collections.abc import Iterator, Mapping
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
from tilebeam._search.problem import Problem
from tilebeam._spec.spec import Spec
from tilebeam._studies.assess import plugins_used

Facts = dict[str, str]

DIGEST = "sha256:"


def facts_of(spec: Spec, problem: Problem) -> Facts:
    """Options count by their validated values and files by their content, so comments and paths are free."""
    element = spec.element.element if isinstance(spec.element, ScaleModel) else spec.element
    tables = {
        "tiles": dict(spec.tiles_keys) | dict(spec.family),
        "feed": dict(spec.feed_keys) | dict(spec.feed),
        "element": dict(spec.element_keys) | dict(element),
        "optimizer": dict(spec.optimizer_keys) | dict(spec.optimizer),
    }
    facts = flattened(dict(spec.tables) | tables | {"name": spec.name})
    for plugin in plugins_used(spec, *tables):
        facts[f"the {plugin['kind']} plugin"] = f"{plugin['name']} {plugin['version']}".strip()
    facts["tilebeam's version"] = _version()
    # What was built covers the files that are named only within other files, or by options of other types.
    placements = problem.space.placements
    facts["the aperture"] = _array_digest(placements.aperture.mask)
    facts["the set of tile positions"] = _array_digest(*placements.cells())
    facts["the feed's weighting"] = _array_digest(problem.weights.round(6) + 0j)
    if isinstance(element, FarFieldModel):
        data = element._data
        stated = [data.positions_m, data.incident_w, data.coupling.s if data.coupling else None]
        arrays = (data.field, data.theta_deg, data.phi_deg, *(each for each in stated if each is not None))
        facts["the element's data"] = _array_digest(*(each.astype(np.complex64) for each in arrays))
    return facts


def flattened(values: Mapping[str, Any]) -> Facts:
    """Nested tables, by dotted keys."""
    return dict(pair for key, value in values.items() for pair in _leaves(key, value))


def digest(content: bytes) -> str:
    return DIGEST + hashlib.sha256(content).hexdigest()


def _leaves(key: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, BaseModel | Mapping):
        for inner, each in dict(value).items():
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
