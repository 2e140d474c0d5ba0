"""The base of every plugin, and the validation of a table of options against it."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic.fields import FieldInfo

from tilebeam._base.errors import InputError, suggest
from tilebeam._base.units import HERTZ, parse_frequency_hz, written_with

_LEAST_HERTZ = 1e4
_WrittenHertz = Annotated[float, Field(ge=_LEAST_HERTZ)] | Annotated[str, Field(pattern=written_with(*HERTZ))]


class Options(BaseModel):
    """A table of a spec: frozen, with no unknown keys and no NaN.

    A plugin's nested table of options derives from it.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _ignore_case(cls, values: Any) -> Any:
        """Match keys, and the words that a key chooses between, whatever their letter case."""
        if not isinstance(values, Mapping):
            return values
        fields = _fields_by_key(cls)
        keys = {key.casefold(): key for key in fields}
        matched = {}
        for written, value in values.items():
            key = keys.get(str(written).casefold(), written)
            if key in matched:
                raise ValueError(f"{key} is given twice, in different letter case; keep one")
            if isinstance(value, str) and key in fields:
                words = _words_in(fields[key].annotation)
                value = next((word for word in words if word.casefold() == value.strip().casefold()), value)
            # pydantic would read `true` as 1.
            if isinstance(value, bool) and key in fields and _is_number(fields[key].annotation):
                raise ValueError(f"{key} = {json.dumps(value)} is not a number; write one")
            matched[key] = value
        return matched


class Plugin(Options):
    """A named plugin. Its pydantic fields are its options, and its docstring's first line describes it."""

    name: ClassVar[str]


def _beside_spec(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path())
    # A spec written on Windows should work elsewhere.
    portable = Path(str(path).replace("\\", "/"))
    # A ~ that names no user is part of the file's name.
    with suppress(RuntimeError):
        portable = portable.expanduser()
    return folder / next((each for each in (portable, path) if os.path.lexists(folder / each)), portable)


def _hertz(value: Any) -> Any:
    if isinstance(value, str):
        return parse_frequency_hz(value)
    if isinstance(value, int | float) and value < _LEAST_HERTZ:
        raise ValueError(
            f'{value} has no unit, and is too low to be in hertz; write "{value} GHz" or the like'
        )
    return value


SpecPath = Annotated[Path, AfterValidator(_beside_spec)]
"""An option that names a file, relative to the spec."""

Frequency = Annotated[float, BeforeValidator(_hertz, json_schema_input_type=_WrittenHertz)]
"""An option in hertz, which users may write as "35.75 GHz"."""

OptionsT = TypeVar("OptionsT", bound=BaseModel)


def validate(
    model: type[OptionsT],
    values: Mapping[str, Any],
    *,
    source: str,
    table: str = "",
    folder: Path = Path(),
    other_keys: Iterable[str] = (),
) -> OptionsT:
    """Build `model` from a table, or raise an `InputError` that names the source, the key and the fix.

    `other_keys` may stand in the same table but belong to another model; they count among the suggestions.
    """
    try:
        return model.model_validate(dict(values), context={"folder": folder})
    except ValidationError as error:
        raise InputError(f"{source}: {_explain(model, error, values, table, other_keys)}") from None


def _explain(
    model: type[BaseModel],
    error: ValidationError,
    values: Mapping[str, Any],
    table: str,
    other_keys: Iterable[str],
) -> str:
    # A misspelt key is also a missing one: report the misspelling.
    faults = error.errors()
    fault = min(faults, key=lambda each: (each["type"] != "extra_forbidden", each["type"] != "value_error"))
    path = _keys_in(values, fault["loc"], keep_last=fault["type"] == "missing")
    key = _join(table, path)
    if fault["type"] == "extra_forbidden":
        known = [*_fields_at(model, path[:-1]), *(other_keys if len(path) == 1 else ())]
        return f"{key} is not a known key; {suggest(str(path[-1]), known)}"
    if fault["type"] == "missing":
        return f"{key} is missing; add it"
    if fault["type"] == "value_error":
        reason = fault["msg"].removeprefix("Value error, ")
        return f"{key}: {reason}" if key else reason
    shown = json.dumps(fault["input"], default=str, ensure_ascii=False)[:80]
    if fault["type"] == "literal_error" and isinstance(fault["input"], str):
        choices = fault["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"{key} = {shown} is not a choice; {suggest(fault['input'], choices)}"
    reason = "it should be a table" if fault["type"] in ("model_type", "dict_type") else fault["msg"]
    return f"{key} = {shown} will not do: " + reason.replace("Input should", "it should")


def _keys_in(values: Any, location: tuple[int | str, ...], *, keep_last: bool) -> list[int | str]:
    """The parts of a pydantic location that the user wrote; the others name the branches of unions."""
    path: list[int | str] = []
    for part in location:
        if isinstance(values, Mapping):
            values = {str(key).casefold(): value for key, value in values.items()}
        elif isinstance(values, list | tuple):
            values = {str(index): value for index, value in enumerate(values)}
        if isinstance(values, dict) and str(part).casefold() in values:
            path.append(part)
            values = values[str(part).casefold()]
    return [*path, location[-1]] if keep_last else path


def _join(table: str, path: list[int | str]) -> str:
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)
    return (table + "".join(parts)).lstrip(".")


def _fields_by_key(model: type[BaseModel]) -> dict[str, FieldInfo]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _fields_at(model: type[BaseModel], path: list[int | str]) -> list[str]:
    for part in path:
        if isinstance(part, str) and part in _fields_by_key(model):
            model = next(_models_in(_fields_by_key(model)[part].annotation), model)
    return list(_fields_by_key(model))


def _parts(annotation: Any) -> Iterator[Any]:
    """A type annotation, and everything within it."""
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    return (part for part in _parts(annotation) if isinstance(part, type(BaseModel)))  # type: ignore[misc]


def _words_in(annotation: Any) -> Iterator[str]:
    literals = (get_args(part) for part in _parts(annotation) if get_origin(part) is Literal)
    return (word for words in literals for word in words if isinstance(word, str))


def _is_number(annotation: Any) -> bool:
    parts = list(_parts(annotation))
    return bool not in parts and (int in parts or float in parts)
