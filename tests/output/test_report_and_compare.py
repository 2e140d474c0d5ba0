"""A run's folder, its page in a real browser, and the commands that read runs."""

import base64
import csv
import json
import os
import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from output_cases import HOSTILE, judged, uniform

import tilebeam
from tilebeam._cli.app import main
from tilebeam._output.designfile import write_design
from tilebeam._output.report.page import page

COMMAND = ("tilebeam", "check", "my spec; $(ls).toml", "--layout", "it's.csv")


class Page(HTMLParser):
    """A page's tags, and the text within each tag's name or id."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self._open = [], {}, []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag not in ("meta", "link", "img"):
            self._open.append(dict(attributes).get("id", tag))

    def handle_endtag(self, tag):
        self._open.pop()

    def handle_data(self, data):
        for key in self._open:
            self.text[key] = self.text.get(key, "") + data

    def words(self, key):
        return " ".join(self.text[key].split())


def run_command(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, words)))
    return stop.value.code, *capsys.readouterr()


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A design that misses a requirement, written with --force over the plots of an earlier one."""
    folder = tmp_path_factory.mktemp("run")
    requirements = {"max_tiles": 18, "masks": [{"name": HOSTILE, "max_db": -30}]}
    design = judged(folder, name=HOSTILE, frequency="10 GHz", requirements=requirements)
    for earlier in ("convergence.png", "layout.svg", "reflection.csv"):
        (folder / earlier).write_text("stale")
    tilebeam.Design(replace(design._result, commands=(COMMAND,))).save(folder, force=True)
    return folder


@pytest.fixture(scope="module")
def plain_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    write_design(judged(folder, uniform(4, 6))._result, folder / "design.nc")
    return folder


def test_force_leaves_nothing_of_an_earlier_result_and_keeps_other_files(run):
    plots = {f"{name}.png" for name in ("layout", "pattern", "cuts", "masks")}
    expected = {"design.nc", "layout.csv", "elements.csv", "report.html", "given.csv", *plots}
    assert {path.name for path in run.iterdir()} == expected


def test_a_picture_is_not_replaced_unasked(tmp_path):
    (tmp_path / "layout.png").write_text("mine")
    with pytest.raises(tilebeam.InputError, match=r"layout\.png already exists; .* pass --force"):
        judged(tmp_path).save(tmp_path)
    assert not (tmp_path / "design.nc").exists()


def test_the_page_leads_with_the_verdict_and_needs_no_other_file(run):
    report = Page((run / "report.html").read_text(encoding="utf-8"))
    sections = [attributes["id"] for tag, attributes in report.tags if tag == "section"]
    assert sections == ["verdict", "layout", "bill", "pattern", "element", "reproduce"]
    assert report.words("verdict").startswith("✗ 1 of 2 requirements missed")
    assert "18 modules in place of 24 for a fully populated array, which saves 6 (25.0%)" in report.words(
        "bill"
    )
    assert "2x2 29.98 × 29.98 mm 1 4 2 8" in report.words("bill")
    assert tuple(shlex.split(report.text["commands"])) == COMMAND
    assert "max_tiles = 18" in report.text["spec"]
    links = [value for _, each in report.tags for key, value in each.items() if key in ("src", "href")]
    assert all(link.startswith(("data:", "#")) for link in links)
    assert base64.b64decode(links[1].split(",")[1]) == (run / "layout.png").read_bytes()


def test_a_check_shows_the_original_beside_the_new(tmp_path):
    design = judged(tmp_path)
    checked = tilebeam.check(design, element="cosine")
    verdict = Page(page(checked._result, {})).words("verdict")
    assert f"Directivity {design.directivity_dbi:.2f} dBi {checked.directivity_dbi:.2f} dBi" in verdict
    assert "The spec sets no requirement" in verdict


@pytest.mark.slow
def test_chromium_shows_a_hostile_name_as_text_and_prints_every_plot(run, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not on the PATH")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    flags += " disable-component-update dump-dom" + " no-sandbox" * (
        hasattr(os, "geteuid") and os.geteuid() == 0
    )
    alone = tmp_path / "report.html"
    shutil.copy(run / "report.html", alone)
    words = [f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={tmp_path / 'report.pdf'}"]
    words += [*(f"--{flag}" for flag in flags.split()), alone.as_uri()]
    shown = Page(
        subprocess.run([browser, *words], capture_output=True, check=True, timeout=120).stdout.decode()
    )
    assert shown.text["h1"] == HOSTILE
    assert shown.text["title"] == f"{HOSTILE}: tilebeam report"
    assert "script" not in dict(shown.tags)
    printed = (tmp_path / "report.pdf").read_bytes()
    widths = [int(width) for width in re.findall(rb"/Subtype /Image\s+/Width (\d+)", printed)]
    assert set(widths) == {int(each["width"]) for tag, each in shown.tags if tag == "img"}
    assert len(widths) >= 4


def test_report_gives_the_same_page_from_the_design_alone(run, tmp_path, capsys):
    shutil.copy(run / "design.nc", tmp_path)
    (tmp_path / "report.html").write_text("edited")
    status, out, err = run_command(capsys, "report", tmp_path, "--format", "svg", "--json")
    assert (status, err) == (1, "missed: max_mask_1_db\n")
    assert [ElementTree.parse(plot).getroot().tag[-3:] for plot in json.loads(out)["plots"]] == ["svg"] * 4
    again, first = (Page((folder / "report.html").read_text(encoding="utf-8")) for folder in (tmp_path, run))
    for section in ("verdict", "bill", "element", "commands"):
        assert again.text[section] == first.text[section]


def test_report_leaves_another_run_alone(run, plain_run, capsys):
    status, _, err = run_command(capsys, "report", plain_run, "-o", run)
    assert status == 2
    assert "report.html already exists" in err


def test_compare_tabulates_and_keeps_a_name_from_being_a_formula(run, plain_run, tmp_path, capsys):
    (tmp_path / "comparison.png").write_text("stale")
    words = ("compare", run, plain_run, "-o", tmp_path, "--format", "pdf")
    assert "comparison.png already exists" in run_command(capsys, *words)[2]
    status, out, _ = run_command(capsys, *words, "--force")
    assert status == 1
    assert "[red]" in out
    assert re.search(r"Tiles +18 +24", out)
    assert {path.name for path in tmp_path.iterdir()} == {"comparison.csv", "comparison.pdf"}
    assert (tmp_path / "comparison.pdf").read_bytes().startswith(b"%PDF")
    first, second = csv.DictReader((tmp_path / "comparison.csv").read_text(encoding="utf-8").splitlines())
    assert first["run"] == f"'{HOSTILE}"
    assert (first["missed"], second["mask_1_db"]) == ("max_mask_1_db", "")
    assert float(second["sll_db"]) == pytest.approx(-11.30, abs=0.01)


def test_compare_tells_runs_of_one_name_apart(plain_run, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(plain_run / "design.nc", "copy.nc")
    status, out, _ = run_command(capsys, "compare", plain_run, "copy.nc", "--json")
    document = json.loads(out)
    assert status == 0
    assert [(each["run"], each["tiles"]) for each in document["runs"]] == [
        (str(plain_run), 24),
        ("copy.nc", 24),
    ]
    assert (tmp_path / document["output"] / "comparison.png").is_file()


@pytest.mark.parametrize(("other", "complaint"), [("design.nc", "are the same run"), ("x", "no such design")])
def test_compare_refuses_bad_runs_and_writes_nothing(plain_run, tmp_path, capsys, other, complaint):
    status, _, err = run_command(capsys, "compare", plain_run, plain_run / other, "-o", tmp_path / "out")
    assert status == 2
    assert complaint in err
    assert not (tmp_path / "out").exists()


def test_the_bill_parts_mirror_images_but_not_turns(tmp_path):
    labels = [[1, 1, 1, 2, 3, 4, 4, 4], [1, 2, 2, 2, 3, 3, 3, 4]]
    design = judged(tmp_path, labels, tiles={"family": "polyomino", "shapes": {"<i>L": "L-tetromino"}})
    bill = Page(page(design._result, {})).words("bill")
    assert "<i>L, form 1 1.5 × 1 λ 2 4 2 8 <i>L, form 2 1.5 × 1 λ 2 4 2 8 Total" in bill
