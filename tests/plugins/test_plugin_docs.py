"""The tutorial runs, and the reference covers what is public."""

import inspect
import re
import shlex
import sys
import zipfile
from importlib import import_module
from pathlib import Path
from types import ModuleType

import pytest
from plugin_cases import ROOT, build_wheel, write

from specs import command_line
from tilebeam._plugins import hookspecs
from tilebeam._plugins import registry as _registry

API = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
SECTIONS = {text.partition("\n")[0]: text for text in API.split("\n## ")}
ENTRIES = dict(re.findall(r"^### class (\w+)\n(.*?)(?=^##)", API, re.MULTILINE | re.DOTALL))
MODULES = ("tilebeam", "tilebeam.plots", "tilebeam.plugin", "tilebeam.farfield", "tilebeam.testing")


def names_in(text):
    """Every word that is set as code."""
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text))))


def members_of(cls):
    return {name for name in (*vars(cls), *inspect.get_annotations(cls)) if not re.match("_|model_", name)}


def test_every_hook_is_documented():
    hooks = {name for name in vars(hookspecs) if name.startswith("tilebeam_")}
    assert hooks == {name for name in names_in(SECTIONS["Hooks"]) if name.startswith("tilebeam_")}
    assert len(hooks) >= 5


@pytest.mark.parametrize("name", MODULES)
def test_every_public_name_is_documented(name):
    module, section = import_module(name), SECTIONS[name]
    assert set(module.__all__) - names_in(section) - set(re.findall(r"### class (\w+)", section)) == set()
    for public in module.__all__:
        value = getattr(module, public)
        if inspect.isfunction(value):
            shown = re.sub(r"=[^,]+", "", re.search(rf"`{public}\((.*?)\)`", section)[1])
            assert re.findall(r"\w+", shown) == list(inspect.signature(value).parameters), public
        elif inspect.isclass(value) and value.__module__.startswith("tilebeam"):
            options = getattr(value, "model_fields", {})
            # The page lists a member only if it has a docstring, or its class's docstring names it.
            assert members_of(value) - set(options) - names_in(ENTRIES[public]) == set(), public


def test_the_tutorial_runs(capsys, tmp_path, monkeypatch):
    page = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
    script = ModuleType("tutorial")
    monkeypatch.setitem(sys.modules, "tutorial", script)
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    assert {language for language, _ in blocks} == {"python", "toml", "console"}
    for language, text in blocks:
        if file := re.match(r"# (\S+\.\w+)\n", text):
            write(tmp_path / file[1], text)
        elif language == "python":
            exec(text, vars(script))
        else:
            for command, *shown in (part.splitlines() for part in text.split("$ tilebeam ")[1:]):
                if command.startswith("plugins add"):
                    # The tests' own environment must not change, so the wheel goes on the import path.
                    with zipfile.ZipFile(build_wheel(Path(command.split()[-1]).resolve())) as wheel:
                        wheel.extractall("site")
                    monkeypatch.syspath_prepend(tmp_path / "site")
                    _registry._current = None
                    continue
                done = command_line(capsys, *shlex.split(command))
                assert done.status == 0, done.err
                assert all(line in done.out for line in shown), done.out
