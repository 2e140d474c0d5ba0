"""The spec as a JSON Schema, with which an editor completes and checks it.

It says what one key may hold. Rules that join several keys are left to the models' validators.
"""

import math
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from tilebeam._plugins.describe import summary
from tilebeam._plugins.kinds import KINDS
from tilebeam._plugins.registry import current_registry
from tilebeam._spec.spec import CORE_KEYS
from tilebeam._spec.tables import SpecTables

_REFERENCE = "#/definitions/"


class _ForToml(GenerateJsonSchema):
    """Draft 7, which the editors of TOML know, and no null, which TOML lacks."""

    ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}  # noqa: RUF012

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        found = super().default_schema(schema)
        if not _is_plain(found.get("default", 0)):
            del found["default"]
        return found

    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        found = super().tuple_schema(schema)
        if "prefixItems" in found:
            found["items"] = found.pop("prefixItems")
        return found

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> JsonSchemaValue:
        """A plugin's option of a type that JSON cannot describe may hold anything."""
        return {}


def spec_schema() -> dict[str, Any]:
    """The schema, with the options of the plugins that are installed or loaded."""
    registry = current_registry()
    models: list[type[BaseModel]] = [SpecTables, *CORE_KEYS.values(), *(p.cls for p in registry.plugins)]
    references, whole = models_json_schema(
        [(model, "validation") for model in models],
        ref_template=_REFERENCE + "{model}",
        schema_generator=_ForToml,
    )
    definitions = whole["$defs"]
    for each in definitions.values():
        # A class's docstring is for programmers.
        each.pop("description", None)
        each.pop("title", None)
    names = {model: each["$ref"].removeprefix(_REFERENCE) for (model, _), each in references.items()}
    tables = {model: definitions[name] for model, name in names.items()}

    def plugins(kind: str) -> dict[str, JsonSchemaValue]:
        found = registry.classes(kind).items()
        return {name: tables[cls] | {"title": name, "description": summary(cls)} for name, cls in found}

    spec = tables[SpecTables]
    for kind in KINDS.values():
        if kind.key:
            table = _by_choice(tables[CORE_KEYS[kind.table]], kind.key, plugins(kind.name))
            spec["properties"][kind.table] |= table
    _refine_element(spec["properties"]["element"], plugins("pattern-reader"))
    # What is written out above needs no definition, unless an option refers to it.
    unused = {name for name in names.values() if f"'{_REFERENCE}{name}'" not in str(definitions)}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A tilebeam spec",
        **spec,
        "definitions": {name: each for name, each in definitions.items() if name not in unused},
    }


def _by_choice(core: JsonSchemaValue, key: str, plugins: dict[str, JsonSchemaValue]) -> JsonSchemaValue:
    """A table with the core's keys, and the options of the plugin that `key` names."""
    own = core["properties"]
    choices = [{"const": name, "description": each["description"]} for name, each in plugins.items()]
    # Not every editor looks into a condition for the keys that it offers.
    offered = {
        option: {"description": f"{name}: {value.get('description', option)}"}
        for name, each in reversed(plugins.items())
        for option, value in each["properties"].items()
    }
    cases = [
        {
            "if": _holds(key, name, by_default=own[key].get("default") == name),
            "then": each | {"properties": {other: {} for other in own} | each["properties"]},
        }
        for name, each in plugins.items()
    ]
    properties = offered | own | {key: own[key] | {"oneOf": choices}}
    return {"properties": properties, "required": core.get("required", []), "allOf": cases}


def _refine_element(table: JsonSchemaValue, readers: dict[str, JsonSchemaValue]) -> None:
    """A source with no model means `embedded`, and `format` chooses the options of `[element.reader]`."""
    bare_source = {"required": ["source"], "not": {"required": ["model"]}}
    for case in table["allOf"]:
        if case["if"]["properties"]["model"]["const"] == "embedded":
            case["if"] = {"anyOf": [case["if"], bare_source]}
        elif not case["if"]["required"]:
            case["if"]["not"] = bare_source
    table["allOf"] += [
        {"if": _holds("format", name), "then": {"properties": {"reader": each}}}
        for name, each in readers.items()
    ]
    options: JsonSchemaValue = {key: {} for each in readers.values() for key in each["properties"]}
    of_data = {
        "format": {"enum": list(readers)},
        "reader": {"properties": options, "additionalProperties": False},
    }
    is_data = {"properties": {"model": {"enum": ["embedded", "per-element"]}}}
    table["allOf"].append({"if": is_data, "then": {"properties": of_data}})


def _holds(key: str, name: str, *, by_default: bool = False) -> JsonSchemaValue:
    return {"properties": {key: {"const": name}}, "required": [] if by_default else [key]}


def _is_plain(value: Any) -> bool:
    """Whether a default is worth showing: a number, a word or a list of them."""
    if isinstance(value, list):
        return bool(value) and all(map(_is_plain, value))
    return math.isfinite(value) if isinstance(value, float) else isinstance(value, int | str) and value != ""
