"""Installing a plugin package into the running environment.

An installer left to itself would look for tilebeam on the package index. So the package is first unpacked
into a scratch folder and read; its other dependencies are then installed, and last the package alone.
"""

import json
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from packaging.requirements import Requirement

from tilebeam._base.errors import InputError, warn
from tilebeam._plugins.install_target import parse_target, refuse_tilebeam
from tilebeam._plugins.registry import canonical

# -P keeps a pip.py or a tilebeam.py in the working folder from being run.
_PYTHON = (sys.executable, "-P", "-m")


@dataclass(frozen=True)
class Installed:
    package: str
    version: str
    plugins: list[dict[str, str]]


def install(source: str, *, editable: bool = False) -> Installed:
    target, installer = parse_target(source), _installer()
    if editable and not target.is_folder:
        raise InputError(f"{source} is not a folder, and only a folder can be --editable")
    with TemporaryDirectory() as scratch:
        _run([*installer, "--no-deps", "--target", scratch, "--", target.argument], source)
        package, version, needs = _inspect(scratch, source, target.extras)
        if needs:
            constraints = Path(scratch, "constraints.txt")
            constraints.write_text("\n".join(_constraints()), encoding="utf-8")
            # As a URL, since uv splits this option's value at spaces.
            held = ["--constraint", constraints.as_uri()]
            _run([*installer, *held, "--", *map(str, needs)], f"what {package} needs")
    # Forced, since an edited package usually keeps its version.
    last = ["--editable" if editable else "--", target.argument]
    _run([*installer, "--no-deps", "--force-reinstall", *last], source)
    return Installed(package, version, _registered_by(package))


def _installer() -> list[str]:
    if find_spec("pip"):
        return [*_PYTHON, "pip", "install", "--disable-pip-version-check"]
    if uv := shutil.which("uv"):
        return [uv, "pip", "install", "--python", sys.executable]
    raise InputError("this environment has no pip, and uv is not on the PATH; run: python -m ensurepip")


def _run(command: list[str], what: str) -> None:
    done = _captured(command)
    if done.returncode:
        lines = (done.stderr.strip() or done.stdout.strip()).splitlines()[-25:]
        raise InputError("\n  ".join([f"could not install {what}. The installer said:", *lines]))


def _captured(command: list[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")


def _inspect(folder: str, source: str, extras: Iterable[str]) -> tuple[str, str, list[Requirement]]:
    """The name and version of the unpacked package, and what it needs besides tilebeam."""
    found = next(iter(metadata.distributions(path=[folder])), None)
    if found is not None:
        refuse_tilebeam(found.name)
    if found is None or not found.entry_points.select(group="tilebeam"):
        raise InputError(
            f"{source} is not a tilebeam plugin, and was not installed; a plugin's pyproject.toml has "
            "a table [project.entry-points.tilebeam]"
        )
    ours, needs = metadata.distribution("tilebeam"), []
    for need in _requirements(found, extras):
        if canonical(need.name) != "tilebeam":
            needs.append(need)
        elif not need.specifier.contains(ours.version, prereleases=True):
            raise InputError(
                f"{found.name} needs {need}, but this is tilebeam {ours.version}; nothing was installed. "
                "Upgrade tilebeam, or choose another release of the plugin"
            )
        elif need.extras:
            needs += [each for each in _requirements(ours, need.extras) if each.name != "tilebeam"]
    return found.name, found.version, needs


def _requirements(package: metadata.Distribution, extras: Iterable[str] = ()) -> Iterator[Requirement]:
    """Those that apply here, without their markers."""
    for need in map(Requirement, package.requires or ()):
        if need.marker is None or any(need.marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            need.marker = None
            yield need


def _constraints() -> list[str]:
    """What keeps a dependency from replacing tilebeam, or from moving a library out of tilebeam's range."""
    ours = metadata.distribution("tilebeam")
    return [f"tilebeam=={ours.version}", *(f"{need.name}{need.specifier}" for need in _requirements(ours))]


def _registered_by(package: str) -> list[dict[str, str]]:
    """Ask a new process, since this one may hold an earlier version, or an outdated import path."""
    done = _captured([*_PYTHON, "tilebeam", "plugins", "list", "--json"])
    listed = [] if done.returncode else json.loads(done.stdout)
    own = [plugin for plugin in listed if canonical(plugin["package"]) == canonical(package)]
    faults = [line.removeprefix("warning: ") for line in done.stderr.splitlines()]
    if not own:
        raise InputError("\n  ".join([f"{package} is installed, but registered no plugin.", *faults[-25:]]))
    for fault in faults:
        warn(fault)
    return own
