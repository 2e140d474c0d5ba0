"""Scaffolds and the example package, installed offline into a scratch environment."""

import json
import os
import runpy
import shutil
import site
import subprocess
import sys
import venv
import zipfile
from itertools import pairwise

import pytest
from plugin_cases import EXAMPLE, build_wheel, write

import tilebeam
from specs import command_line
from tilebeam import InputError
from tilebeam._plugins import install
from tilebeam._plugins.install_target import parse_target
from tilebeam._plugins.kinds import KINDS
from tilebeam._plugins.registry import load_plugin
from tilebeam._plugins.scaffold import write_package
from tilebeam._spec.spec import Spec

# pip's variable takes the value of the option that it switches off.
OFFLINE = {
    "PIP_NO_INDEX": "1",
    "PIP_NO_BUILD_ISOLATION": "0",
    "UV_OFFLINE": "1",
    "UV_NO_BUILD_ISOLATION": "1",
}


def scratch_python(folder):
    """An empty environment that also sees the packages of the running one."""
    venv.create(folder, symlinks=os.name != "nt")
    own = next(folder.glob("[Ll]ib/**/site-packages"))
    write(
        own / "outer.pth",
        "".join(f"import site; site.addsitedir({each!r})\n" for each in site.getsitepackages()),
    )
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def python_m(python, *words):
    command = [python, "-m", *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | OFFLINE)
    assert done.returncode == 0, done.stderr
    return done.stdout


def bare_wheel(folder, name, requires=(), *, is_plugin=True):
    path, info = folder / f"{name}-1.0-py3-none-any.whl", f"{name}-1.0.dist-info"
    needs = "".join(f"Requires-Dist: {each}\n" for each in requires)
    with zipfile.ZipFile(path, "w") as wheel:
        wheel.writestr(f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n{needs}")
        wheel.writestr(f"{info}/entry_points.txt", f"[tilebeam]\n{name} = {name}\n" * is_plugin)
    return path


@pytest.mark.slow
def test_the_example_and_a_scaffold_of_each_kind_install_and_design(capsys, tmp_path):
    pytest.importorskip("pip")
    python, packages = scratch_python(tmp_path / "env"), tmp_path / "a [b]; $(c)"
    for kind in KINDS:
        assert command_line(capsys, "plugins", "new", packages / f"my-{kind}", "--kind", kind).status == 0
    example = shutil.copytree(EXAMPLE, packages / "example")
    said = python_m(python, "tilebeam", "plugins", "add", example)
    assert said.split() == [
        *["Installed", "tilebeam-example", "0.1.0,", "which", "registered:"],
        *("staircase", "tile-family", "brkga", "optimizer"),
    ]
    # One call for all five, to save time.
    wheels = [build_wheel(packages / f"my-{kind}").as_uri() for kind in KINDS]
    python_m(python, "pip", "install", "--no-deps", *wheels)

    spec = write(
        tmp_path / "spec.toml",
        """
        aperture = {rows = 6, columns = 6}
        tiles = {family = "my-tile-family"}
        feed = {kind = "my-feed"}
        element = {model = "my-element-model"}
        optimizer = {name = "my-optimizer", steps = 20}
        """,
    )
    made = json.loads(
        python_m(python, "tilebeam", "design", spec, "-o", "run", "--runs", 2, "--workers", 2, "--json")
    )

    # This process has none of these plugins, just as if they had been uninstalled.
    stored = tilebeam.load("run")
    recorded = {(each["kind"], each["package"], each["version"]) for each in stored._result.plugins}
    assert recorded == {(kind, f"my-{kind}", "0.1.0") for kind in KINDS if kind != "pattern-reader"}
    again = tilebeam.check("run").to_dict()
    for figure in ("sll_db", "directivity_dbi"):
        assert again[figure] == pytest.approx(made[figure], abs=0.002)

    sample = next(packages.rglob("sample.txt"))
    info = json.loads(python_m(python, "tilebeam", "element", "info", sample, "--json"))
    assert info["format"] == "my-pattern-reader"
    assert info["peak_directivity_dbi"] == pytest.approx(1.76, abs=0.05)


@pytest.mark.parametrize("kind", KINDS)
def test_each_scaffold_passes_its_own_tests(kind, tmp_path, monkeypatch):
    files = write_package(tmp_path / f"Own_{kind}", KINDS[kind])
    monkeypatch.syspath_prepend(tmp_path / f"Own_{kind}" / "src")
    module = runpy.run_path(str(next(file for file in files if file.name.startswith("test_"))))
    tests = [value for name, value in module.items() if name.startswith("test_")]
    assert len(tests) == 2
    for test in tests:
        test()


def test_a_design_records_its_reader_and_the_file_to_load(tmp_path):
    write_package(tmp_path / "range", KINDS["pattern-reader"])
    file = shutil.copy(next(tmp_path.rglob("__init__.py")), tmp_path.resolve() / "reader.py")
    load_plugin(file)
    spec = Spec.load(tmp_path / "range" / "example.toml").with_value("optimizer.effort", 0.01)
    result = tilebeam.design(spec)._result
    assert ("range", "reader.py") in {(each["name"], each["package"]) for each in result.plugins}
    assert ("--plugin", "reader.py") in pairwise(result.commands[0])


def test_the_example_family_gets_count_exhaustive_and_anneal_for_nothing():
    for module in ("staircase", "brkga"):
        load_plugin(EXAMPLE / "src" / "tilebeam_example" / f"{module}.py")
    spec = {"aperture": {"rows": 4, "columns": 6}, "tiles": {"family": "staircase"}}
    best = tilebeam.design(spec, optimizer="exhaustive")
    assert best.to_dict()["evaluations"] == tilebeam.count(spec).count > 50
    assert tilebeam.design(spec | {"optimizer": {"effort": 0.1}}).sll_db == pytest.approx(
        best.sll_db, abs=0.01
    )


def test_the_example_keeps_its_contracts(capsys):
    for module in ("staircase", "brkga"):
        file = EXAMPLE / "src" / "tilebeam_example" / f"{module}.py"
        done = command_line(capsys, "plugins", "check", module, "--plugin", file)
        assert done.status == 0, done.out


@pytest.mark.parametrize(
    ("name", "kind", "complaint"),
    [
        ("my tiles", "feed", "'my tiles' cannot name a package"),
        ("numpy", "feed", "'numpy' would clash with an installed package"),
        ("plugins", "feed", "'plugins' would clash with an installed package"),
        ("tilebeam-anneal", "optimizer", "the optimizer 'anneal' of tilebeam has that name already"),
        ("mine", "reader", "did you mean 'pattern-reader'?"),
        ("taken", "feed", "taken already exists; choose another name, or pass --force"),
    ],
)
def test_new_refuses_and_writes_nothing(capsys, tmp_path, name, kind, complaint):
    kept = write(tmp_path / "taken" / "README.md", "mine")
    done = command_line(capsys, "plugins", "new", name, "--kind", kind)
    assert done.status == 2
    assert complaint in done.err
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [kept]


@pytest.mark.parametrize(
    ("source", "argument"),
    [
        ("some-tiles[fast] >= 1.2", "some-tiles[fast]>=1.2"),
        ("https://example.org/a/tiles", "git+https://example.org/a/tiles"),
        ("git@example.org:a/tiles.git", "git+ssh://git@example.org/a/tiles.git"),
        ("git+file:///a/tiles@v1#subdirectory=b", "git+file:///a/tiles@v1#subdirectory=b"),
        ("https://example.org/t-1-py3-none-any.whl", "https://example.org/t-1-py3-none-any.whl"),
    ],
)
def test_a_source_becomes_one_argument(source, argument):
    assert parse_target(source).argument == argument


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("--upgrade", "is not a package's name"),
        ("-r list.txt", "is not a package's name"),
        ("tiles --pre", "is not a package's name"),
        ("tiles; echo hello", "is not a package's name"),
        ("", "is not a package's name"),
        ("./absent", "is no folder that exists"),
        ("absent.whl", "there is no such file"),
        ("TileBeam>=0", "this is tilebeam itself"),
        ("git+file:///a/tiles --pre", "is not a URL that can be installed"),
        ("git+file:///a/tiles@--help", "starts with a hyphen"),
        (".", "has no pyproject.toml"),
        (__file__, "pass it with --plugin"),
    ],
)
def test_a_bad_source_never_reaches_the_installer(source, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_target(source)


def test_a_folder_named_like_an_option_is_passed_as_a_url(tmp_path):
    write(tmp_path / "--pre" / "pyproject.toml", "")
    assert parse_target("--pre").argument == (tmp_path.resolve() / "--pre").as_uri()


@pytest.fixture
def commands(monkeypatch, tmp_path):
    """Record the installer's commands. Only unpacking into the scratch folder is acted out."""
    recorded = []

    def pretend(command, *_, **__):
        recorded.append(command)
        if "--target" in command:
            with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
                wheel.extractall(command[command.index("--target") + 1])

    monkeypatch.setattr(install, "_run", pretend)
    monkeypatch.setattr(install, "_registered_by", lambda package: [])
    return recorded


def test_tilebeam_is_never_among_what_is_fetched(tmp_path, commands):
    requires = ["TileBeam[cad]>=0.0.1", "helper>=2", "unasked; extra == 'more'", "old; python_version < '3'"]
    install.install(str(bare_wheel(tmp_path, "tiles", requires)))
    unpack, needs, last = commands
    assert "--no-deps" in unpack
    assert "--no-deps" in last
    asked = needs[needs.index("--") + 1 :]
    assert "helper>=2" in asked
    assert any(each.startswith("ezdxf") for each in asked)
    assert not any(each.casefold().startswith(("tilebeam", "unasked", "old")) for each in asked)
    assert f"tilebeam=={tilebeam.__version__}" in install._constraints()


@pytest.mark.parametrize(
    ("name", "requires", "is_plugin", "complaint"),
    [
        ("tiles", ["tilebeam>=999"], True, "tiles needs tilebeam>=999, but this is tilebeam"),
        ("tiles", [], False, "is not a tilebeam plugin, and was not installed"),
        ("tilebeam", [], True, "this is tilebeam itself"),
    ],
)
def test_an_unfit_package_is_not_installed(tmp_path, commands, name, requires, is_plugin, complaint):
    with pytest.raises(InputError, match=complaint):
        install.install(str(bare_wheel(tmp_path, name, requires, is_plugin=is_plugin)))
    assert ["--target" in command for command in commands] == [True]


def test_uv_stands_in_for_a_missing_pip(tmp_path, monkeypatch, commands):
    wheel = bare_wheel(tmp_path, "tiles")
    monkeypatch.setattr(install, "find_spec", lambda name: None)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    with pytest.raises(InputError, match="has no pip, and uv is not on the PATH"):
        install.install(str(wheel))
    monkeypatch.setattr(shutil, "which", lambda name: name)
    install.install(str(wheel))
    assert commands[-1][:5] == ["uv", "pip", "install", "--python", sys.executable]
