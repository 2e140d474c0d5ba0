"""The generated pages are true to the code, and links lead somewhere."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.special import diric

import gallery
import reference
from specs import QUICK
from tilebeam._base.options import _models_in
from tilebeam._plugins.registry import current_registry
from tilebeam._spec.spec import CORE_KEYS, Spec
from tilebeam._spec.tables import SpecTables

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


@pytest.mark.parametrize("page", reference.PAGES)
def test_a_generated_page_is_fresh(page):
    assert text_of(ROOT / "docs" / page) == reference.text_of(page), "run `make docs`, and read what changes"


def test_every_key_of_a_spec_is_documented():
    built_in = [each.cls for each in current_registry().plugins if each.is_built_in]
    models = [SpecTables, *CORE_KEYS.values(), *built_in]
    listed = re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text_of(ROOT / "docs" / "keys.md"))))
    while models:
        for name, field in models.pop().model_fields.items():
            assert field.description, name
            assert (field.alias or name) in listed
            models += _models_in(field.annotation)


def test_every_page_is_in_the_sites_navigation():
    listed = re.findall(r"[\w-]+\.md", text_of(ROOT / "mkdocs.yml"))
    assert {page.name for page in (ROOT / "docs").glob("*.md")} - set(listed) == set()


def test_the_citation_is_of_this_release():
    version = tomllib.loads(text_of(ROOT / "pyproject.toml"))["project"]["version"]
    assert f"\nversion: {version}\n" in text_of(ROOT / "CITATION.cff")


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
                assert anchor in {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in titles}
