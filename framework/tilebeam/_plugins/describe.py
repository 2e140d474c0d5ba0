"""A plugin's summary and options, as `plugins list` shows them."""

import json
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
_WORDS = {
    "bool": "true or false",
    "dict": "table",
    "float": "number",
    "int": "integer",
    "Path": "path",
    "str": "text",
}


def summary(cls: Any) -> str:
    """The first line of the class's own docstring."""
    return (cls.__doc__ or "").strip().partition("\n")[0]


def options(cls: Any) -> list[dict[str, Any]]:
    """Each option's name, type, default and description. Required ones come first."""
    described = [
        {
            "name": field.alias or name,
            "type": _type_name(field.annotation) + _bounds(field),
            "required": field.is_required(),
            "default": None if field.is_required() else _default(field),
            "description": field.description or "",
        }
        for name, field in cls.model_fields.items()
    ]
    return sorted(described, key=lambda option: not option["required"])


def _default(field: FieldInfo) -> Any:
    # A factory that takes the other options has no one value.
    if getattr(field, "default_factory_takes_validated_data", False):
        return None
    value = to_jsonable_python(field.get_default(call_default_factory=True), fallback=str)
    return json.loads(json.dumps(value), parse_constant=str)


def _bounds(field: FieldInfo) -> str:
    found = [(sign, getattr(rule, key, None)) for key, sign in _BOUNDS.items() for rule in field.metadata]
    return ",".join(f" {sign} {limit}" for sign, limit in found if limit is not None)


def _type_name(annotation: Any) -> str:
    """A type in the words of TOML."""
    origin, parts = get_origin(annotation), [part for part in get_args(annotation) if part is not type(None)]
    name = getattr(origin or annotation, "__name__", "value")
    if origin is Literal:
        return " or ".join(json.dumps(part, default=str) for part in parts)
    if name == "Annotated":
        return _type_name(parts[0])
    if name in ("Union", "UnionType"):
        return " or ".join(dict.fromkeys(map(_type_name, parts)))
    if name == "tuple" and parts and parts[-1] is not Ellipsis:
        return f"[{', '.join(map(_type_name, parts))}]"
    if name in ("list", "tuple", "Sequence", "set", "frozenset") and parts:
        return f"[{_type_name(parts[0])}, ...]"
    return "table" if hasattr(annotation, "model_fields") else _WORDS.get(name, name)
