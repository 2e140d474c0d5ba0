"""Writing a new plugin package."""

import re
from importlib import metadata, resources
from pathlib import Path

from tilebeam._base.errors import InputError
from tilebeam._base.files import refuse_overwrite, write_text
from tilebeam._plugins.kinds import Kind
from tilebeam._plugins.registry import canonical, current_registry

_TWO_SQUARE = '[tiles]\nfamily = "two-square"\nsmall = 1\nlarge = 2\n\n'
_SPEC_TABLES = {
    "tile-family": '[tiles]\nfamily = "my-plugin"\nlength = 3\n',
    "feed": _TWO_SQUARE + '[feed]\nkind = "my-plugin"\nedge_taper_db = 6\n',
    "optimizer": _TWO_SQUARE + '[optimizer]\nname = "my-plugin"\nsteps = 200\n',
    "element-model": _TWO_SQUARE + '[element]\nmodel = "my-plugin"\nheight_wavelengths = 0.25\n',
    "pattern-reader": _TWO_SQUARE + '[element]\nsource = "src/my_module/sample.txt"\nformat = "my-plugin"\n',
}


def write_package(folder: Path, kind: Kind, *, force: bool = False) -> list[Path]:
    """Write a package that is named after its folder, and give the files written."""
    package, name = folder.name, plugin_name(folder)
    words = re.split(r"[-_]+", name)
    module = "_".join(["tilebeam", *words])
    _refuse_name(package, name, module, kind)
    if not (folder.is_dir() and not any(folder.iterdir())):
        refuse_overwrite(folder, force)
    values = {
        "my-package": package,
        "my-plugin": name,
        "my_module": module,
        # The suffix keeps the class apart from the names that it imports, as for a plugin called "shape".
        "MyPlugin": "".join(word.capitalize() for word in words) + "Plugin",
        "my-kind": kind.name.replace("-", " "),
        "my-release": metadata.version("tilebeam"),
    }
    files = {
        "pyproject.toml": _template("pyproject.toml.in"),
        "README.md": _template("README.md.in"),
        "example.toml": _template("example.toml.in") + _SPEC_TABLES[kind.name],
        f"src/{module}/__init__.py": _template(f"{kind.name.replace('-', '_')}.py"),
        f"src/{module}/py.typed": "",
        f"tests/test_{module}.py": _template("test.py.in"),
    }
    if kind.name == "pattern-reader":
        files |= {f"src/{module}/{each}": _template(f"{each}.in") for each in ("contract.toml", "sample.txt")}
    for relative, text in files.items():
        write_text(folder / relative, re.sub("|".join(values), lambda found: values[found[0]], text))
    return [folder / relative for relative in files]


def plugin_name(folder: Path) -> str:
    return re.sub(r"^tilebeam[-_](?=[a-z])", "", folder.name.casefold())


def _refuse_name(package: str, name: str, module: str, kind: Kind) -> None:
    if not re.fullmatch(r"[A-Za-z]([-_]?[A-Za-z0-9]){0,60}", package):
        raise InputError(
            f"'{package}' cannot name a package; start with a letter, and use letters, digits and hyphens, "
            "as in my-tiles"
        )
    plugins = current_registry().plugins
    others = [plugin for plugin in plugins if canonical(plugin.package) != canonical(package)]
    for plugin in others:
        if (plugin.kind, plugin.name.casefold()) == (kind.name, name):
            raise InputError(f"{plugin} has that name already; choose another")
    # Installing the new package would replace these.
    is_foreign = len(others) == len(plugins) and any(metadata.distributions(name=package))
    if is_foreign or module in ("tilebeam_tilebeam", "tilebeam_plugins", "tilebeam_patterns"):
        raise InputError(f"'{package}' would clash with an installed package; choose another name")


def _template(name: str) -> str:
    return resources.files("tilebeam._plugins").joinpath("templates", name).read_text(encoding="utf-8")
