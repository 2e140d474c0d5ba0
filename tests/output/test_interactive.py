"""The interactive page, in a real browser."""

import json
import re
import shutil
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from output_cases import HOSTILE, MIXED, judged

from specs import command_line
from tilebeam._output.designfile import write_design
from tilebeam._output.report import samples

BEAMS = [{"theta_deg": 0}, {"theta_deg": 30, "phi_deg": 60}]
MASK = f"<b>{HOSTILE} <!--"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    design = judged(
        folder,
        name=HOSTILE,
        frequency="10 GHz",
        band={"low": "10 GHz", "high": "12 GHz", "points": 2},
        beam=BEAMS,
        requirements={"masks": [{"name": MASK, "max_db": -12, "from_deg": 40}]},
    )
    write_design(design._result, folder / "design.nc")
    return folder


@pytest.fixture(scope="module")
def shown(run):
    """The page with its second beam and frequency chosen, and all that it has complained of or asked for."""
    pytest.importorskip("plotly")
    api = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    from tilebeam import load
    from tilebeam._output.report.interactive import write_interactive

    address, errors, requests = write_interactive(load(run)._result, run).as_uri(), [], []
    with api.sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as browser:
        page = browser.new_page(offline=True)
        page.set_default_timeout(120_000)
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("request", lambda each: each.url.startswith(("data:", "blob:")) or requests.append(each.url))
        page.goto(address)
        page.select_option("#beam", index=1)
        page.select_option("#frequency", label="12 GHz")
        page.wait_for_selector('#explore[aria-busy="false"]')
        yield SimpleNamespace(page=page, address=address, errors=errors, requests=requests)


def hovered(page, plot, x, y):
    """The numbers in the label that comes up with the pointer at a plot's (x, y)."""
    element = page.locator(plot).first
    across, down = element.evaluate(
        """(plot, [x, y]) => {
            plot.scrollIntoView({block: "center"});
            const box = plot.getBoundingClientRect(), {xaxis, yaxis} = plot._fullLayout;
            return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + yaxis.l2p(y)];
        }""",
        [x, y],
    )
    page.mouse.move(across, down)
    element.locator(".hoverlayer text").first.wait_for()
    text = " ".join(element.locator(".hoverlayer text").all_text_contents())
    return [float(each) for each in re.findall(r"-?\d+\.?\d*", text.replace("−", "-"))]


def tile_phases_rad():
    """At half a wavelength, for the second beam."""
    labels, (row, column) = np.array(MIXED), np.indices(np.shape(MIXED))
    ramp = -np.pi * 0.5 * ((column - 2.5) * np.cos(np.pi / 3) + (row - 1.5) * np.sin(np.pi / 3))
    return np.array([ramp[labels == n].mean() for n in range(1, 19)])


def direct_db(u, v):
    """The level of the second beam at 12 GHz, from a plain sum, relative to its peak."""
    labels, (row, column) = np.array(MIXED), np.indices(np.shape(MIXED))
    weights = np.exp(1j * tile_phases_rad())[labels - 1] / np.sqrt(np.bincount(labels.ravel())[labels])

    def field(u, v):
        phases = 1.2 * np.pi * (np.multiply.outer(u, column) + np.multiply.outer(v, row))
        return np.abs((weights * np.exp(1j * phases)).sum(axis=(-2, -1)))

    near = np.linspace(0, 0.5, 101)
    return 20 * np.log10(field(u, v) / field(*np.meshgrid(near, near)).max())


@pytest.mark.parametrize(("plot", "u", "v"), [("#map", -0.4, 0.35), ("#close-up", 0.45, 0.2)])
@pytest.mark.slow
def test_the_level_under_the_pointer_is_that_of_the_chosen_beam_and_frequency(shown, plot, u, v):
    level_db, _, at_u, at_v, theta_deg, phi_deg = hovered(shown.page, plot, u, v)
    assert (at_u, at_v) == pytest.approx((u, v), abs=0.02)
    assert np.sin(np.radians(theta_deg)) * np.cos(np.radians(phi_deg)) == pytest.approx(at_u, abs=1e-3)
    assert level_db == pytest.approx(direct_db(at_u, at_v), abs=0.01)


@pytest.mark.slow
def test_a_cut_shows_its_level_and_the_mask_over_it(shown):
    read = "({data: [{y, z}]}) => y[z.findIndex((row) => row.includes(0))]"
    peak_v = shown.page.locator("#map").evaluate(read)
    angle_deg, level_db, _, limit_db = hovered(shown.page, "#cuts > div", -35, -20)
    assert level_db == pytest.approx(
        direct_db(np.sqrt(1 - peak_v**2) * np.sin(np.radians(angle_deg)), peak_v), abs=0.05
    )
    assert limit_db == -12
    assert "Border of a mask" in shown.page.text_content("#map .legend")


@pytest.mark.slow
def test_a_tile_shows_its_number_amplitude_and_phase(shown):
    number, _, _, amplitude, phase_deg = hovered(shown.page, "#tiles", 0.9, 0.4)
    assert (number, amplitude) == (7, 0.5)
    assert phase_deg == pytest.approx(np.degrees(tile_phases_rad()[6]), abs=0.01)


@pytest.mark.slow
def test_the_solid_has_each_level_in_its_direction(shown):
    solid = shown.page.locator("#solid")
    solid.evaluate("(plot) => plot.scrollIntoView()")
    solid.evaluate("(plot) => new Promise((done) => new IntersectionObserver(() => done()).observe(plot))")
    shown.page.wait_for_selector('#explore[aria-busy="false"]')
    read = "({data}) => JSON.stringify(['x', 'y', 'z', 'surfacecolor'].map((key) => data[0][key].flat()))"
    x, y, z, level_db = np.array(json.loads(solid.evaluate(read)))
    radius = np.sqrt(x**2 + y**2 + z**2)
    seen = radius > 0.3
    assert level_db[seen] == pytest.approx(
        direct_db(x[seen] / radius[seen], y[seen] / radius[seen]), abs=0.01
    )
    assert radius.max() == pytest.approx(1)


@pytest.mark.slow
def test_names_stay_text_and_nothing_fails_or_is_fetched(shown):
    assert shown.page.title() == f"{HOSTILE}: tilebeam report"
    assert shown.page.text_content("h1") == HOSTILE
    assert shown.page.locator("#cuts .legendtext").first.text_content().startswith(MASK)
    assert (shown.errors, shown.requests) == ([], [shown.address])


def test_the_command_writes_one_page_and_replaces_no_other_runs(run, tmp_path, capsys):
    pytest.importorskip("plotly")
    words = ("report", str(run), "--interactive", "-o", str(tmp_path / "out"))
    done = command_line(capsys, *words, "--json")
    page = tmp_path / "out" / "interactive.html"
    assert (done.status, json.loads(done.out)) == (1, {"passed": False, "report": str(page), "plots": []})
    assert list(page.parent.iterdir()) == [page]
    assert "interactive.html already exists" in command_line(capsys, *words).err
    assert "--format has no use" in command_line(capsys, *words, "--format", "svg").err


def test_without_plotly_the_command_says_what_to_install(run, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    done = command_line(capsys, "report", str(run), "--interactive")
    assert done.status == 2
    assert 'pip install "tilebeam[interactive]"' in done.err


def test_a_full_page_keeps_the_first_beam_and_the_worst(tmp_path, monkeypatch):
    monkeypatch.setattr(samples, "_MOST_SCENES", 3)
    monkeypatch.setattr(samples, "_MOST_TILES", 5)
    data = samples.page_data(judged(tmp_path, beam=[{"theta_deg": n} for n in (0, 5, 10, 15, 40)])._result)
    assert data["beams"] == ["Broadside", "θ 40°, φ 0° (worst sll_db)", "θ 5°, φ 0°"]
    assert (data["beamsInAll"], len(data["scenes"]), data["layout"]["numbers"]["shape"]) == (5, 3, (5,))
