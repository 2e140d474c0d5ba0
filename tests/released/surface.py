"""What a program can rely on: the names that docs/api.md lists, their signatures, flags, spec keys and JSON keys.

At each release, store it beside this file:  python tests/released/surface.py docs/api.md > tests/released/X.Y.json
"""

import inspect
import json
import re
import sys
import tempfile
from importlib import import_module, util
from pathlib import Path

import typer

import tilebeam
from tilebeam._cli.app import build_app
from tilebeam._element.importing.choose import ElementKeys
from tilebeam._pattern.feed import FeedKeys
from tilebeam._pattern.requirements import Mask, Requirements
from tilebeam._plugins.registry import current_registry
from tilebeam._spec import tables
from tilebeam._spec.aperture import ApertureTable
from tilebeam._spec.outline import Hole

MODULES = ("tilebeam", "tilebeam.plugin", "tilebeam.farfield", "tilebeam.testing", "tilebeam.plots")


def parameters(function):
    """Each as `name`, `*name` if it is keyword-only, and with `=default` where that is a plain value."""
    found = []
    for each in inspect.signature(function).parameters.values():
        mark = {each.KEYWORD_ONLY: "*", each.VAR_POSITIONAL: "...", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        plain = isinstance(each.default, str | int | float | tuple | None)
        default = "" if each.default is each.empty else f"={each.default!r}" if plain else "=?"
        found.append(mark + each.name + default)
    return " ".join(found)


def members(cls):
    fields = {name for base in cls.__mro__ for name in vars(base).get("__annotations__", ())}
    assigned = re.findall(r"self\.(\w+)(?::[^=\n]+)?(?=[\w., ]* = )", inspect.getsource(cls))
    return {name for name in {*dir(cls), *fields, *assigned} if not name.startswith("_")}


def names(page=None):
    """Every public name, with its parameters if it can be called. `page` keeps those that it mentions."""
    code = " ".join(re.findall(r"`([^`\n]+)`", page or ""))
    listed, found = set(re.findall(r"\w+", code)), {}
    for module in (import_module(name) for name in MODULES if util.find_spec(name)):
        for name in module.__all__:
            value, key = getattr(module, name), f"{module.__name__}.{name}"
            found[key] = parameters(value) if inspect.isfunction(value) else None
            if not inspect.isclass(value) or not value.__module__.startswith("tilebeam"):
                continue
            if not issubclass(value, BaseException) and (not page or re.search(rf"\b{name}\(", code)):
                found[key] = parameters(value)
            for member in sorted(members(value) & listed if page else members(value)):
                method = getattr(value, member, None)
                if not (inspect.isfunction(method) or inspect.ismethod(method)):
                    found[f"{key}.{member}"] = None
                elif method.__module__.startswith("tilebeam"):
                    found[f"{key}.{member}"] = parameters(method)
    return found


def flags():
    def walk(command, words):
        yield (
            " ".join(words),
            sorted(opt for each in command.params for opt in (*each.opts, *each.secondary_opts)),
        )
        for name, child in getattr(command, "commands", {}).items():
            yield from walk(child, [*words, name])

    return dict(walk(typer.main.get_command(build_app()), ["tilebeam"]))


def spec_keys():
    core = [tables.SpecTables, tables.TilesKeys, FeedKeys, ElementKeys, tables.OptimizerKeys]
    core += [tables.BeamTable, tables.BandTable, ApertureTable, Hole, Requirements, Mask]
    models = {each.__name__: each for each in core}
    models |= {each.cls.name: each.cls for each in current_registry().plugins if each.package == "tilebeam"}
    return {
        name: [field.alias or key for key, field in model.model_fields.items()]
        for name, model in models.items()
    }


def json_keys(folder):
    def paths(value, path):
        if isinstance(value, dict):
            return {each for key in value for each in paths(value[key], f"{path}.{key}")}
        return {path, *(paths(value[0], f"{path}[]") if isinstance(value, list) and value else ())}

    spec = {
        "frequency": "10 GHz",
        "aperture": {"rows": 2, "columns": 4},
        "tiles": {"family": "two-square"},
        "beam": {"theta_deg": 10},
        "requirements": {"max_sll_db": -3, "masks": [{"max_db": -3}]},
        "optimizer": {"effort": 0.001},
    }
    design = tilebeam.design(spec)
    studies = ["quantization", "errors", "failures", "band", "scan"]
    made = {
        "design": design,
        "check": tilebeam.check(design, element="cosine"),
        "sweep": tilebeam.sweep(spec, {"beam.theta_deg": [5]}, workers=1),
        "tolerance": tilebeam.tolerance(design, studies=studies, trials=2, scan_points=2, band_points=2),
        "export": tilebeam.export(design, folder, formats=["mat"]),
    }
    found = {path for name, each in made.items() for path in paths(each.to_dict(), name)}
    # A shape's name is data, and which of them a design uses may change.
    return sorted(path for path in found if ".tiles_by_shape." not in path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        surface = {"names": names(Path(sys.argv[1]).read_text("utf-8")), "flags": flags()}
        print(json.dumps(surface | {"spec_keys": spec_keys(), "json_keys": json_keys(scratch)}, indent=0))
