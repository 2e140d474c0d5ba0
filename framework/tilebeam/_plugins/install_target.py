"""Reading what a user asks to install, so that the installer can take it as nothing but a package."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from packaging.requirements import InvalidRequirement, Requirement

from tilebeam._base.errors import InputError

_ARCHIVES = (".whl", ".tar.gz", ".zip")
_CHOICES = "give a folder, a wheel, a git URL or a package's name"


@dataclass(frozen=True)
class Target:
    """`argument` is a URL or a requirement, and so starts with a letter or a digit."""

    argument: str
    extras: frozenset[str] = frozenset()
    is_folder: bool = False


def parse_target(source: str) -> Target:
    """A path that exists comes first, then a URL, and last a name on the package index."""
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser raises on an unknown user)
    if source.strip() and os.path.lexists(path):
        return _local(path)
    source = source.strip()
    if re.match(r"[\w+]+://|git@[\w.-]+:", source):
        return Target(_url(source))
    try:
        requirement = Requirement(source)
    except InvalidRequirement:
        requirement = None
    if source.casefold().endswith((*_ARCHIVES, ".py")) and not (requirement and requirement.url):
        raise InputError(f"{source}: there is no such file; check the path")
    if requirement is None:
        fault = "is no folder that exists" if re.search(r"[/\\]", source) else "is not a package's name"
        raise InputError(f"'{source}' {fault}; {_CHOICES}")
    refuse_tilebeam(requirement.name)
    requirement.url = requirement.url and _url(requirement.url)
    return Target(str(requirement), frozenset(requirement.extras))


def refuse_tilebeam(package: str) -> None:
    if package.casefold() == "tilebeam":
        raise InputError("this is tilebeam itself, not a plugin; upgrade it the way that you installed it")


def _local(path: Path) -> Target:
    if path.suffix.casefold() == ".py":
        raise InputError(f"{path} is a single file, which needs no installing; pass it with --plugin")
    if path.is_dir() and not any((path / name).is_file() for name in ("pyproject.toml", "setup.py")):
        raise InputError(f"{path} has no pyproject.toml; name a package's folder, as `plugins new` writes")
    if not path.is_dir() and not path.name.casefold().endswith(_ARCHIVES):
        raise InputError(f"{path} is neither a wheel nor a source archive; {_CHOICES}")
    # In a plain path, an installer would take brackets for extras and a semicolon for a marker.
    return Target(path.resolve().as_uri(), is_folder=path.is_dir())


def _url(text: str) -> str:
    url = re.sub(r"^(git@[\w.-]+):/?", r"ssh://\1/", text)
    if not url.startswith("git+") and not re.split(r"[?#]", url)[0].casefold().endswith(_ARCHIVES):
        url = f"git+{url}"
    if not re.fullmatch(r"(git\+(https?|ssh|git|file)|https?|file)://[^\s;]+", url) or not url.isprintable():
        raise InputError(f"'{text}' is not a URL that can be installed; write it as git+https://HOST/PATH")
    # git and ssh would take a host or a revision that starts with a hyphen for an option.
    if re.search(r"(://|@)-", unquote(url)):
        raise InputError(f"'{text}' has a host or a revision that starts with a hyphen; check the URL")
    return url
