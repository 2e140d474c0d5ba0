import pickle
import subprocess
import sys

import pytest
from plugin_cases import BARS, spec_text, write

import tilebeam
from specs import command_line
from tilebeam import InputError, TilebeamWarning
from tilebeam._plugins.registry import current_registry, load_plugin, register
from tilebeam.plugin import Shape, TileFamily


def listed(done):
    return {(each["name"], each["package"]) for each in done.json}


def test_list_gives_each_kind_with_its_package_and_version(capsys):
    plugins = command_line(capsys, "plugins", "list", "--json").json
    assert {
        "name": "anneal",
        "kind": "optimizer",
        "package": "tilebeam",
        "version": tilebeam.__version__,
    } in plugins
    kinds = {"tile-family", "feed", "optimizer", "element-model", "pattern-reader"}
    assert {each["kind"] for each in plugins} == kinds
    assert not current_registry().faults


def test_list_shows_options(capsys):
    done = command_line(capsys, "plugins", "list", "cosine", "--options")
    assert "exponent  = 1.0  number ≥ 0, ≤ 100" in done.out
    assert "anneal" not in done.out
    models = command_line(capsys, "plugins", "list", "--kind", "element-model", "--options", "--json").json
    source = next(each for each in models if each["name"] == "embedded")["options"][0]
    assert (source["name"], source["type"], source["required"]) == ("source", "path", True)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("import absent_library", "failed to import (ModuleNotFoundError: No module named 'absent_library')"),
        ("raise SystemExit(3)", "failed to import (SystemExit: 3)"),
        ("def (", "failed to import (SyntaxError"),
        ("", "it offers no plugin"),
        (BARS.replace("families", "familys"), "not a hook; did you mean 'tilebeam_tile_families'?"),
        (BARS.replace("tilebeam_tile", "tile"), "tile_families is not a hook"),
        (BARS.replace("@hookimpl", ""), "put @hookimpl above it"),
        (BARS.partition("@hookimpl")[0], "no hook gives Bars; add: @hookimpl def tilebeam_tile_families"),
        (BARS.replace("families()", "families(spec)"), "a hook takes none"),
        (BARS.replace("[Bars]", "Bars"), "did not return a list"),
        (BARS.replace("[Bars]", "[Bars()]"), "give the class itself"),
        (BARS.replace("[Bars]", "[1 / 0]"), "tilebeam_tile_families failed (ZeroDivisionError"),
        (BARS.replace("tile_families", "feeds"), "Bars is not a Feed; return it from tilebeam_tile_families"),
        (BARS.replace('name = "bars"', ""), "Bars has no usable name"),
        (BARS.replace("def shapes", "def shape"), "Bars lacks shapes"),
        (BARS.replace('"bars"', '"Two-Square"'), "the tile family 'two-square' of tilebeam has that name"),
    ],
    ids=lambda value: "" if "\n" in value else value[:30],
)
def test_a_faulty_package_is_reported_and_the_rest_works(capsys, pretend_installed, text, complaint):
    pretend_installed("a-broken", text)
    pretend_installed("b-sound", BARS)
    done = command_line(capsys, "plugins", "list", "--json")
    assert done.status == 0
    assert done.err.startswith("warning: plugin package a-broken: ")
    assert complaint in done.err
    assert {("bars", "b-sound"), ("two-square", "tilebeam")} <= listed(done)
    assert "a-broken" not in {package for _, package in listed(done)}


def test_one_bad_hook_spares_the_others_but_fails_the_check(capsys, pretend_installed):
    pretend_installed("half", BARS + "\nprint('hello')\n@hookimpl\ndef tilebeam_feed():\n    return []\n")
    assert ("bars", "half") in listed(command_line(capsys, "plugins", "list", "--json"))
    done = command_line(capsys, "plugins", "check", "half")
    assert done.status == 1
    assert "pass  the tile family 'bars'" in done.out
    assert "FAIL  plugin package half: tilebeam_feed is not a hook" in done.out


def test_a_hook_of_a_later_release_may_be_optional(capsys, pretend_installed):
    pretend_installed(
        "ahead", BARS + "\n@hookimpl(optionalhook=True)\ndef tilebeam_lenses():\n    return []\n"
    )
    assert command_line(capsys, "plugins", "list").err == ""


def test_two_packages_with_one_name_are_both_named(capsys, pretend_installed):
    pretend_installed("first", BARS)
    pretend_installed("second", BARS)
    done = command_line(capsys, "plugins", "list", "--json")
    assert "package second: Bars is left out, since the tile family 'bars' of first has" in done.err


def test_a_missing_name_points_to_a_package_that_failed(pretend_installed):
    pretend_installed("a-broken", "raise OSError")
    with pytest.warns(TilebeamWarning, match="a-broken"):
        registry = current_registry()
    with pytest.raises(InputError, match="not all of a-broken could be loaded"):
        registry.find("tile-family", "bars")


def test_a_plugin_file_lasts_for_one_command(capsys, tmp_path):
    file, spec = write(tmp_path / "bars.py", BARS), write(tmp_path / "spec.toml", spec_text())
    # Dominoes tile a 4 x 4 board in 36 ways.
    assert (
        command_line(capsys, "count", spec, "--plugin", file, "--plugin", file, "--json").json["count"] == 36
    )
    done = command_line(capsys, "count", spec)
    assert done.status == 2
    assert "there is no tile family 'bars'" in done.err


@pytest.mark.parametrize("key", ["family", "plugin"])
def test_a_spec_cannot_load_code(capsys, tmp_path, key):
    write(tmp_path / "bars.py", "open('ran', 'w').close()")
    tiles = f'{key} = "bars.py"' + '\nfamily = "bars"' * (key != "family")
    assert command_line(capsys, "count", write(tmp_path / "spec.toml", spec_text(tiles))).status == 2
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("absent.py", None, "absent.py: there is no such file"),
        ("spec.toml", "", "spec.toml is not a Python file"),
        ("bad.py", "\n\ndef (", "bad.py: line 3 is not valid Python"),
        ("bad.py", "\nimport sys; sys.exit()", "bad.py: it failed to import at line 2 (SystemExit)"),
        ("bad.py", BARS.replace('"bars"', '"two-square"'), "'two-square' of tilebeam has that name already"),
    ],
    ids=["absent", "not-python", "syntax", "exit", "clash"],
)
def test_a_useless_plugin_file_is_bad_input(capsys, tmp_path, name, text, complaint):
    if text is not None:
        write(tmp_path / name, text)
    done = command_line(capsys, "plugins", "list", "--plugin", name)
    assert done.status == 2
    assert complaint in done.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_plugin_file_may_come_from_windows(tmp_path, encoding):
    text = "# -*- coding: cp1252 -*-\n" * (encoding == "cp1252") + BARS.replace("of two", "at 90°")
    (tmp_path / "json.py").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    load_plugin(tmp_path / "json.py")
    assert current_registry().find("tile-family", "BARS").cls.__doc__ == "Bars at 90°."
    assert hasattr(sys.modules["json"], "dumps")


def test_an_edited_file_replaces_itself_unless_it_is_broken(tmp_path):
    load_plugin(write(tmp_path / "bars.py", BARS))
    before = current_registry().find("tile-family", "bars")
    load_plugin(write(tmp_path / "bars.py", BARS.replace("(1, 2)", "(1, 3)")))
    with pytest.raises(InputError, match="offers no plugin"):
        load_plugin(write(tmp_path / "bars.py", ""))
    after = current_registry().find("tile-family", "bars")
    assert after.cls().shapes()[0].size == 3
    assert after.version != before.version


def test_another_process_unpickles_from_the_text_alone(tmp_path):
    load_plugin(write(tmp_path / "bars.py", BARS))
    (tmp_path / "bars.py").unlink()
    registry = current_registry()
    parcel = pickle.dumps((registry.file_sources(), pickle.dumps(registry.find("tile-family", "bars").cls())))
    worker = (
        "import pickle, sys; from tilebeam._plugins.registry import Registry; registry = Registry()\n"
        "sources, family = pickle.load(sys.stdin.buffer)\n"
        "for source in sources * 2: registry.add_source(*source)\n"
        "print(len(registry.plugins), pickle.loads(family).shapes()[0].cells)"
    )
    done = subprocess.run([sys.executable, "-c", worker], input=parcel, capture_output=True, check=True)
    assert done.stdout.strip() == b"1 ((0, 0), (0, 1))"


def test_a_long_lived_worker_follows_the_latest_command():
    for name, length in (("/one/bars.py", 2), ("/two/bars.py", 3), ("/one/bars.py", 2)):
        current_registry().add_source(name, BARS.replace("(1, 2)", f"(1, {length})"))
        assert current_registry().find("tile-family", "bars").cls().shapes()[0].size == length
        assert len(current_registry().file_sources()) == 1


def test_a_file_may_register_its_classes_directly(tmp_path):
    text = (
        BARS.partition("@hookimpl")[0] + "from tilebeam._plugins.registry import register\nregister(Bars)\n"
    )
    load_plugin(write(tmp_path / "bars.py", text))
    assert current_registry().find("tile-family", "bars").package == "bars.py"


def test_a_class_may_be_redefined_but_not_take_a_name():
    def family(its_name, side):
        class Tiles(TileFamily):
            name = its_name

            def shapes(self):
                return [Shape.rectangle(side, side)]

        return Tiles

    register(family("mine", 1))
    latest = register(family("mine", 2))
    assert current_registry().find("tile-family", "mine").cls is latest
    with pytest.raises(InputError, match="'two-square' of tilebeam has that name already"):
        register(family("two-square", 1))
    with pytest.raises(InputError, match="is not a plugin class"):
        register(int)
