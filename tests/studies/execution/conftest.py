import pytest
from execution_stage import PLUGIN, Stage

from tilebeam._plugins.registry import current_registry, temporary_plugins


@pytest.fixture
def stage(tmp_path, monkeypatch, capfd):
    """A working folder with a small spec for the puppet optimizer."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tilebeam._studies.execution.choice.idle_cores", lambda: 1)
    current_registry()
    stage = Stage(tmp_path, capfd)
    with temporary_plugins():
        current_registry().add_file(PLUGIN)
        yield stage
    stage.end_processes()


@pytest.fixture(autouse=True)
def without_reports(monkeypatch):
    """A design's plots take a second, and have tests of their own."""
    monkeypatch.setattr("tilebeam._output.report.page.write_report", lambda *_, **__: None)
