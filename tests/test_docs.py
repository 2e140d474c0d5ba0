"""The tutorial runs, every key of a spec is documented, and links lead somewhere."""

import re
import shlex
from pathlib import Path

from specs import command_line
from tilebeam._element.importing.choose import ElementKeys
from tilebeam._pattern.feed import FeedKeys
from tilebeam._pattern.requirements import Mask, Requirements
from tilebeam._plugins.registry import current_registry
from tilebeam._spec import tables
from tilebeam._spec.aperture import ApertureTable

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "element_patterns" / "README.md", *(ROOT / "docs").glob("*.md")]


def text_of(page):
    return page.read_text(encoding="utf-8")


def test_the_tutorial_runs(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Shorter searches than a reader's, and one beam for the cone, to keep the tests quick.
    spec = "\n[optimizer]\neffort = 0.05\n"
    blocks = re.findall(
        r"^```(\w+)\n(.*?)^```", text_of(ROOT / "docs" / "tutorial.md"), re.MULTILINE | re.DOTALL
    )
    for language, text in blocks:
        if language == "toml":
            spec = text + spec if "[aperture]" in text else spec + text
            Path("panel.toml").write_text(spec.replace("scan_cone_deg", "theta_deg"))
        elif language == "python":
            exec(text, {})
        else:
            for command, *shown in (part.splitlines() for part in text.split("$ tilebeam ")[1:]):
                done = command_line(capsys, *shlex.split(command))
                assert done.status == 0, done.out + done.err
                assert all(line in done.out.replace(",", "") for line in shown), done.out
    assert {"report.html", "export", "tolerance"} <= {path.name for path in Path("panel").iterdir()}


def test_every_key_of_a_spec_is_documented():
    core = [tables.SpecTables, tables.TilesKeys, FeedKeys, ElementKeys, tables.OptimizerKeys]
    core += [tables.BeamTable, tables.BandTable, ApertureTable, Requirements, Mask]
    built_in = [each.cls for each in current_registry().plugins if each.package == "tilebeam"]
    keys = {field.alias or name for model in core + built_in for name, field in model.model_fields.items()}
    code = " ".join(re.findall(r"`([^`\n]+)`", "\n".join(map(text_of, PAGES))))
    assert keys - set(re.findall(r"\w+", code)) == set()


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
                assert anchor in {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in titles}
