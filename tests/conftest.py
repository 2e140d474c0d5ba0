import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

_COMPILE = """
import tilebeam
spec = {{"aperture": {{"rows": 4, "columns": 4}}, "tiles": {{"family": "{}"}}, "optimizer": {{"effort": 0.01}}}}
found = tilebeam.design(spec)
{}
"""


def pytest_sessionstart(session):
    """Share out the compiling first, or each test process would compile every kernel for itself."""
    if getattr(session.config.option, "numprocesses", None):
        scripts = (
            _COMPILE.format("two-square", "tilebeam.design(spec, optimizer='exhaustive')"),
            _COMPILE.format("domino", "tilebeam.tolerance(found, trials=2)"),
        )
        for process in [subprocess.Popen([sys.executable, "-c", script]) for script in scripts]:
            process.wait()


@pytest.fixture(scope="session")
def shared():
    """The folder of reference values and solver exports beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder
