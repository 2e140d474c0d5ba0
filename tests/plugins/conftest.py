import sys

import pytest
from plugin_cases import write

from tilebeam._plugins import registry as _registry


@pytest.fixture(autouse=True)
def _own_registry(tmp_path, monkeypatch):
    """What a test registers or writes stays within it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TILEBEAM_DEBUG", raising=False)
    _registry.current_registry()
    with _registry.temporary_plugins():
        yield


@pytest.fixture
def pretend_installed(tmp_path, monkeypatch):
    """Lay out a one-module package as an installer would, where the next registry finds it."""
    site, modules = tmp_path / "site", []

    def install(package, text):
        module = package.replace("-", "_")
        write(site / f"{module}.py", text)
        info = site / f"{module}-1.2.dist-info"
        write(info / "METADATA", f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.2\n")
        write(info / "entry_points.txt", f"[tilebeam]\n{package} = {module}\n")
        monkeypatch.syspath_prepend(site)
        # `_own_registry` puts the earlier one back.
        _registry._current = None
        modules.append(module)

    yield install
    for module in modules:
        sys.modules.pop(module, None)
