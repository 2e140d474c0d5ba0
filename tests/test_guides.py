"""The guides' commands run and print what the pages show, and the notebook runs."""

import json
import re
import shlex
from pathlib import Path

import pytest
from matplotlib import pyplot

import tilebeam
from specs import command_line

DOCS = Path(__file__).resolve().parents[1] / "docs"
# Each guide's last design, and some of the files that the guide leaves.
GUIDES = {
    "from-a-solver": ("checked", "checked/report.html", "checked/tolerance", "checked/export"),
    "fewest-modules": ("trade/point-2", "trade/pareto.png"),
    "wideband": ("wide", "wide/export/beams.csv", "wide/export/element-beams.csv"),
    "terminal": ("terminal", "terminal/masks.png", "terminal/tolerance"),
}


@pytest.mark.parametrize("guide", GUIDES)
def test_a_guide_ends_in_a_design_that_passes(guide, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (DOCS / f"{guide}.md").read_text(encoding="utf-8")
    for language, text in re.findall(r"^```(\w+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        if language == "toml":
            # Shorter searches than a reader's, and one beam for a cone, to keep the tests quick.
            quick = text.replace("scan_cone_deg", "theta_deg") + "\n[optimizer]\neffort = 0.05\n"
            Path(text.split()[1]).write_text(quick)
            continue
        for command, *shown in (part.splitlines() for part in text.split("$ tilebeam ")[1:]):
            one_process = ["--workers", 1] * command.startswith("sweep")
            done = command_line(capsys, *shlex.split(command), *one_process)
            assert done.status == 0, done.out + done.err
            assert all(line in done.out for line in shown), done.out
    design, *files = GUIDES[guide]
    assert tilebeam.load(design).passed
    assert [each for each in files if not Path(each).exists()] == []


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    names = {}
    for cell in json.loads((DOCS / "from-python.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert len(pyplot.get_fignums()) >= 3
    pyplot.close("all")
    assert tilebeam.load("from-python").sll_db < names["pattern"].sll_db - 3
