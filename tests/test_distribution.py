"""What the wheel holds, and what the built-in plugins may import."""

import ast
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).resolve().parents[1]
PUBLIC = {"tilebeam.plugin", "tilebeam.farfield"}


def test_the_built_ins_import_only_what_a_third_party_may():
    imported = set()
    for path in (ROOT / "plugins" / "tilebeam_plugins").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module)
    assert {name for name in imported if name.partition(".")[0] == "tilebeam"} == PUBLIC


@pytest.mark.slow
def test_the_wheel_runs_outside_the_checkout(tmp_path):
    wheel = next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    top = {path.name for path in (tmp_path / "site").iterdir() if path.suffix != ".dist-info"}
    assert top == {"tilebeam", "tilebeam_plugins", "tilebeam_patterns"}
    (tmp_path / "layout.csv").write_text(
        "\n".join(",".join(str(8 * r + c + 1) for c in range(8)) for r in range(5))
    )
    script = (
        "import tilebeam, tilebeam_patterns, tilebeam_plugins;"
        "assert all('site' in m.__file__ for m in (tilebeam, tilebeam_patterns, tilebeam_plugins));"
        "tilebeam.check('small-5x8', layout='layout.csv', element='ka-patch').save('run')"
    ).replace("'site'", repr(str(tmp_path / "site")))
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
    assert "ka-patch" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
