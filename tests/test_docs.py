"""The generated pages are true to the code, and links lead somewhere."""

import re
from pathlib import Path

import numpy as np
from scipy.special import diric

import gallery
from specs import QUICK
from tilebeam._element.importing.choose import ElementKeys
from tilebeam._pattern.feed import FeedKeys
from tilebeam._pattern.requirements import Mask, Requirements
from tilebeam._plugins.registry import current_registry
from tilebeam._spec import tables
from tilebeam._spec.aperture import ApertureTable
from tilebeam._spec.spec import Spec

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "element_patterns" / "README.md", *(ROOT / "docs").glob("*.md")]


def text_of(page):
    return page.read_text(encoding="utf-8")


def test_the_gallery_renews_only_the_examples_that_are_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("small-5x8").write_text(Spec.load("small-5x8").with_value("optimizer", QUICK).text)
    Path("gallery.md").write_text(
        "# Gallery\n\n## gone\n\n## small-5x8\n\nstale\n\n## steered-15x20\n\nkept\n"
    )
    gallery.main(["small-5x8"], tmp_path)
    page = text_of(tmp_path / "gallery.md")
    assert ("gone" in page, "stale" in page, "kept" in page) == (False, False, True)
    # The last column is a uniform array, whose highest sidelobe is that of a line of five.
    uniform_db = 20 * np.log10(abs(diric(np.linspace(1.3, 2.5, 1000), 5)).max())
    assert re.search(rf"Sidelobe level .* {uniform_db:.2f} dB \|$", page, re.MULTILINE)
    assert 5_000 < Path("gallery/small-5x8.png").stat().st_size < 80_000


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
