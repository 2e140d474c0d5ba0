"""keys.md: every key of a spec, from the schema."""

import json
from collections.abc import Iterator
from typing import Any

from markdown_table import plain, table
from tilebeam._spec.schema import spec_schema

Schema = dict[str, Any]

_INTRODUCTION = """\
# Spec keys

Every key of a spec, with the options of the built-in plugins. [The spec](spec.md) says how they work together, and
`tilebeam plugins list --options` shows those of your own plugins."""
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_WORDS = {"boolean": "true or false", "string": "text", "object": "table"}


def blocks() -> Iterator[str]:
    schema = spec_schema()
    yield _INTRODUCTION
    yield from _section("", schema, schema["definitions"])


def _section(path: str, schema: Schema, definitions: dict[str, Schema]) -> Iterator[str]:
    """A table's keys, its plugins' options, and then the tables within it."""
    cases = [case["then"] for case in schema.get("allOf", ())]
    plugins = [each for each in cases if "title" in each]
    # Beside the core's keys, the schema offers each option by its description alone.
    own = {key: each for key, each in schema["properties"].items() if each.keys() != {"description"}}
    inner = {key: found for key, each in own.items() if (found := _table_in(each, definitions))}
    yield _keys({key: each for key, each in own.items() if key not in inner}, schema)
    yield from _plugins(plugins)
    readers = [each["properties"]["reader"] for each in cases if list(each["properties"]) == ["reader"]]
    if readers:
        yield f"## `[{path}reader]`\n\nThe options of each `format`."
        yield from _plugins([each for each in readers if each["properties"]])
    for key, found in inner.items():
        required = " It is required." * (key in schema.get("required", ()))
        is_list = "items" in own[key] or any("items" in each for each in own[key].get("anyOf", ()))
        name = f"[[{path}{key}]]" if is_list and path else f"[{path}{key}]"
        yield f"## `{name}`\n\n{plain(own[key].get('description', ''))}{required}"
        yield from _section(f"{path}{key}.", found, definitions)


def _plugins(plugins: list[Schema]) -> Iterator[str]:
    shown: dict[str, tuple[str, Schema]] = {}
    for plugin in plugins:
        options = {key: each for key, each in plugin["properties"].items() if each}
        shared = {key for key, each in options.items() if key in shown and shown[key][1] == each}
        yield f"### `{plugin['title']}`\n\n{plain(plugin['description'])}"
        yield _keys({key: each for key, each in options.items() if key not in shared}, plugin)
        if shared:
            listed = ", ".join(f"`{key}`" for key in options if key in shared)
            yield f"As for `{shown[min(shared)][0]}`: {listed}."
        shown = {key: (plugin["title"], each) for key, each in options.items()} | shown


def _keys(keys: dict[str, Schema], owner: Schema) -> str:
    def default(key: str) -> str:
        if "default" in keys[key]:
            return _toml(keys[key]["default"])
        return "required" * (key in owner.get("required", ()))

    rows = [
        (f"`{key}`", _values(each), default(key), each.get("description", "")) for key, each in keys.items()
    ]
    return table(("Key", "Values", "Default", "Meaning"), rows)


def _table_in(schema: Schema, definitions: dict[str, Schema]) -> Schema | None:
    if "$ref" in schema:
        return definitions[schema["$ref"].rpartition("/")[2]]
    if "properties" in schema:
        return schema
    within = [*schema.get("anyOf", ()), *[each for each in [schema.get("items")] if isinstance(each, dict)]]
    return next(filter(None, (_table_in(each, definitions) for each in within)), None)


def _values(schema: Schema) -> str:
    if choices := schema.get("oneOf") or schema.get("anyOf"):
        return ", ".join(dict.fromkeys(map(_values, choices)))
    if "enum" in schema or "const" in schema:
        return ", ".join(map(_toml, schema.get("enum") or [schema["const"]]))
    if "pattern" in schema:
        return "text with a unit"
    if schema.get("format") == "path":
        return "path"
    if schema["type"] == "array":
        if isinstance(schema["items"], list):
            return f"list of {len(schema['items'])}"
        return f"list of up to {schema['maxItems']:,}" if "maxItems" in schema else "list"
    bounds = [f"{sign}\N{NO-BREAK SPACE}{schema[key]:g}" for key, sign in _BOUNDS.items() if key in schema]
    return f"{_WORDS.get(schema['type'], schema['type'])} {' and '.join(bounds)}".strip()


def _toml(value: Any) -> str:
    return f"`{json.dumps(value).removesuffix('.0')}`"
