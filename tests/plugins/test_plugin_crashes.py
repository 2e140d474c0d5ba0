"""A plugin that goes wrong during a command is named, with no traceback."""

import pytest
from plugin_cases import BARS, spec_text, write

from specs import command_line
from tilebeam._plugins.blame import plugin_scope
from tilebeam._plugins.registry import load_plugin

OPTIMIZER = """
from tilebeam.plugin import Optimizer

def helper():
    return 1 / 0

class Clumsy(Optimizer):
    name = "clumsy"

    def run(self, search):
        BODY

@hookimpl
def tilebeam_optimizers():
    return [Clumsy]
"""


def design(capsys, tmp_path, text, *options):
    spec = write(tmp_path / "spec.toml", spec_text(more='[optimizer]\nname = "clumsy"'))
    return command_line(capsys, "design", spec, "--plugin", write(tmp_path / "mine.py", text), *options)


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        (
            "helper()",
            "'clumsy' of mine.py failed: it raised ZeroDivisionError: division by zero at mine.py, line 21",
        ),
        ("raise SystemExit(0)", "'clumsy' of mine.py failed: it raised SystemExit: 0"),
        ("search.score(search.start[1:])", "the optimizer 'clumsy' gave an invalid tiling: it leaves row"),
        ("pass", "the optimizer 'clumsy' scored no tiling"),
    ],
)
def test_the_guilty_plugin_of_two_is_named(capsys, tmp_path, body, complaint):
    done = design(capsys, tmp_path, BARS + OPTIMIZER.replace("BODY", body))
    assert done.status == 2
    assert complaint in done.err
    assert "bars" not in done.err.replace(str(tmp_path), "")


def test_a_crash_in_a_worker_is_named(capsys, tmp_path):
    done = design(capsys, tmp_path, BARS + OPTIMIZER.replace("BODY", "helper()"), "--runs", 2, "--workers", 2)
    assert done.status == 2
    assert "'clumsy' of mine.py failed: it raised ZeroDivisionError" in done.err


def test_a_wrong_return_value_points_to_the_plugin(capsys, tmp_path, pretend_installed):
    pretend_installed("sloppy", BARS.replace("Shape.rectangle(1, 2).orientations()", "[((0, 0), (0, 1))]"))
    done = command_line(capsys, "count", write(tmp_path / "spec.toml", spec_text()))
    assert done.status == 2
    assert "tile family 'bars'" in done.err
    assert "plugins check bars" in done.err


def test_debugging_keeps_the_traceback(capsys, tmp_path, monkeypatch):
    monkeypatch.setenv("TILEBEAM_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        design(capsys, tmp_path, BARS + OPTIMIZER.replace("BODY", "helper()"))


def test_a_plugin_that_took_no_part_is_not_blamed(tmp_path):
    load_plugin(write(tmp_path / "bars.py", BARS))
    with pytest.raises(KeyError, match="ours"), plugin_scope():
        raise KeyError("ours")
