"""tilebeam plugins"""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tilebeam._base.errors import InputError, suggest
from tilebeam._cli.common import MISSED, ForceOption, JsonOption, PluginOption, print_json, printable, say
from tilebeam._plugins.kinds import KINDS, Kind

if TYPE_CHECKING:
    from tilebeam._plugins.registry import Fault, Registered

app = typer.Typer(no_args_is_help=True, help="List, write, install and check plugins.")

_KIND_HELP = f"One of: {', '.join(KINDS)}."


@app.command("list")
def list_plugins(
    name: Annotated[str | None, typer.Argument(help="Only this plugin, or this package's.")] = None,
    kind: Annotated[str | None, typer.Option("--kind", metavar="KIND", help=_KIND_HELP)] = None,
    with_options: Annotated[bool, typer.Option("--options", help="Show each plugin's options.")] = False,
    as_json: JsonOption = False,
    plugin: PluginOption = None,
) -> None:
    """Show each plugin, with its package and version."""
    from tilebeam._plugins.describe import options, summary

    found = [each for each in _chosen(name)[0] if kind is None or each.kind == _kind(kind).name]
    if as_json:
        print_json(
            [
                _identity(each)
                | ({"summary": summary(each.cls), "options": options(each.cls)} if with_options else {})
                for each in found
            ]
        )
    elif with_options:
        for each in found:
            _show(f"{each.name} ({each.kind}, {each.package} {each.version}): {summary(each.cls)}")
            rows: list[tuple[str, ...]] = [
                (f"  {o['name']}", _default(o), o["type"], o["description"]) for o in options(each.cls)
            ]
            _show_columns(rows or [("  no options",)])
            print()
    else:
        rows = [(each.name, each.kind, each.package, each.version, summary(each.cls)) for each in found]
        _show_columns([("name", "kind", "package", "version", "summary"), *rows])


@app.command()
def new(
    name: Annotated[
        Path, typer.Argument(help="The folder to write, which names the package and its plugin.")
    ],
    kind: Annotated[str, typer.Option("--kind", metavar="KIND", help=_KIND_HELP)],
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a small, working plugin package, with its test."""
    from tilebeam._plugins.scaffold import plugin_name, write_package

    files = write_package(name, _kind(kind), force=force)
    if as_json:
        print_json({"name": plugin_name(name), "kind": _kind(kind).name, "files": list(map(str, files))})
        return
    _show("\n  ".join(["Wrote:", *map(str, files)]))
    print("\nNext, in that folder:\n  tilebeam plugins add --editable .")
    print(f"  tilebeam plugins check {plugin_name(name)}\n  tilebeam design example.toml")


@app.command()
def add(
    source: Annotated[str, typer.Argument(help="A folder, a wheel, a git URL or a package's name.")],
    editable: Annotated[
        bool, typer.Option("-e", "--editable", help="Use a folder in place, so that edits take effect.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Install a plugin package into this environment. Its code will run, so add only what you trust."""
    from tilebeam._plugins.install import install

    if sys.stderr.isatty():
        say(f"Installing {source} into {sys.prefix} ...")
    installed = install(source, editable=editable)
    if as_json:
        print_json(installed.plugins)
        return
    _show(f"Installed {installed.package} {installed.version}, which registered:")
    _show_columns([(f"  {each['name']}", each["kind"]) for each in installed.plugins])


@app.command()
def check(
    name: Annotated[str, typer.Argument(help="A plugin's name, or a package's.")],
    sample: Annotated[Path | None, typer.Option(metavar="FILE", help="A file to try a reader on.")] = None,
    as_json: JsonOption = False,
    plugin: PluginOption = None,
) -> None:
    """Run the contract of each plugin's kind. The exit status is 1 if one is broken."""
    from tilebeam._base.text import read_bytes
    from tilebeam._studies.contracts.trial import run_contract

    found, faults = _chosen(name)
    if sample is not None:
        read_bytes(sample, 1)
        if all(each.kind != "pattern-reader" for each in found):
            raise InputError(f"--sample is for a pattern reader, and '{name}' has none; leave it out")
    checks = []
    for each in found:
        with redirect_stdout(sys.stderr):
            trials = list(run_contract(each.cls, sample=sample if each.kind == "pattern-reader" else None))
        for trial in trials:
            outcome = {"passed": not trial.failure, "kept": trial.kept, "failure": trial.failure}
            checks.append(_identity(each) | {"example": trial.title} | outcome)
            if not as_json:
                _show(f"{'FAIL' if trial.failure else 'pass'}  {trial.title}, of {each.package}")
                # A package's many plugins get a line each.
                for promise in trial.kept if len(found) <= 3 else ():
                    _show(f"      ok      {promise}")
                if trial.failure:
                    _show(f"      broken  {trial.failure}")
    passed = not faults and all(each["passed"] for each in checks)
    if as_json:
        print_json({"passed": passed, "checks": checks, "faults": list(map(str, faults))})
    else:
        for fault in faults:
            _show(f"FAIL  {fault}")
    if not passed:
        raise typer.Exit(MISSED)


def _kind(name: str) -> Kind:
    if (folded := name.strip().casefold().replace("_", "-")) not in KINDS:
        near = [kind for kind in KINDS if folded and folded in kind]
        raise InputError(f"'{name}' is not a kind of plugin; {suggest(near[0] if near else name, KINDS)}")
    return KINDS[folded]


def _chosen(name: str | None) -> tuple[list["Registered"], list["Fault"]]:
    """The plugins with this name or from this package, and what their packages failed to load."""
    from tilebeam._plugins.registry import canonical, current_registry

    registry = current_registry()
    plugins = sorted(registry.plugins, key=lambda each: (list(KINDS).index(each.kind), each.name))
    if name is None:
        return plugins, registry.faults
    # A plugin file may be named by its path.
    wanted = canonical(Path(name).name if name.endswith(".py") else name)
    found = [each for each in plugins if wanted in (canonical(each.name), canonical(each.package))]
    faults = [each for each in registry.faults if canonical(each.package) == wanted]
    if not found and not faults:
        names = {word for each in plugins for word in (each.name, each.package)}
        names |= {fault.package for fault in registry.faults}
        hint = suggest(name, names)
        if name.endswith(".py") or not hint.startswith("did"):
            hint = "install it with `tilebeam plugins add`, or load its file with --plugin"
        raise InputError(f"there is no plugin or plugin package '{name}'; {hint}")
    return found, faults


def _identity(plugin: "Registered") -> dict[str, Any]:
    return {"name": plugin.name, "kind": plugin.kind, "package": plugin.package, "version": plugin.version}


def _default(option: dict[str, Any]) -> str:
    if option["default"] is None:
        return "required" if option["required"] else "optional"
    return f"= {json.dumps(option['default'], ensure_ascii=False)}"


def _show(text: str) -> None:
    print(printable(text), flush=True)


def _show_columns(rows: list[Any]) -> None:
    # One long cell, such as a list of choices, must not push every other row aside.
    widths = [
        max((len(cell) for cell in column if len(cell) <= 32), default=0)
        for column in zip(*rows, strict=True)
    ]
    for row in rows:
        _show("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
