"""What a notebook uses: `tilebeam.plots`, `compare`, and the tables that Jupyter shows."""

import subprocess
import sys
from html import escape

import numpy as np
import pytest
from matplotlib.figure import Figure
from output_cases import HOSTILE, MIXED, judged, uniform
from scipy.special import diric

import tilebeam
from tilebeam import Aperture, InputError, PatternModel, Tiling, plots
from tilebeam._output.designfile import write_design

TILING = Tiling.from_layout(Aperture.rectangle(4, 6, 0.5), MIXED)


@pytest.fixture
def ax():
    return Figure().subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def steered(theta_deg=0, phi_deg=0):
    full = Tiling.from_layout(Aperture.rectangle(6, 8, 0.5), uniform(6, 8))
    return PatternModel(full).steer(theta_deg, phi_deg)


def test_the_layout_has_each_tile_by_its_shape_or_its_weight(ax):
    assert plots.layout(TILING, ax=ax) is ax
    assert legend(ax) == ["1x1: 16 tiles", "2x2: 2 tiles"]
    assert ax.collections[0].get_array().tolist() == (TILING.sizes == 4).tolist()
    tiles = plots.layout(steered(5), Figure().subplots(), by="phase").collections[0]
    x = np.array([path.get_extents().intervalx.mean() for path in tiles.get_paths()])
    assert tiles.get_array().data == pytest.approx(-360 * x * np.sin(np.radians(5)))


def test_the_map_and_the_cuts_are_those_of_the_pattern(ax):
    levels = plots.pattern(steered(30, 110), ax=ax).images[0].get_array()
    row, column = np.unravel_index(levels.argmax(), levels.shape)
    assert (2 * np.array([column, row]) + 1) / len(levels) - 1 == pytest.approx([-0.171, 0.470], abs=0.01)
    curves = {line.get_label(): line for line in plots.cuts(steered(), ax=Figure().subplots()).lines}
    for name, count in (("Azimuth", 8), ("Elevation", 6)):
        angles, levels = curves[name].get_data()
        exact = diric(np.pi * np.sin(np.radians(angles)), count)
        assert 10 ** (levels / 10) == pytest.approx(exact**2, abs=1e-6)


def test_a_design_brings_its_limits(tmp_path, ax):
    design = judged(tmp_path, uniform(8, 16), requirements={"max_sll_db": -20})
    assert legend(plots.cuts(design, ax=ax))[2] == "Sidelobe limit: -20 dB"
    assert np.nanmax(ax.lines[0].get_ydata()) == pytest.approx(-20)
    assert legend(plots.pattern(design, ax=Figure().subplots()))[0].startswith("Worst violation: -12.80 dB")


def test_matplotlibs_own_state_is_left_alone():
    script = """
import sys, matplotlib, tilebeam
from matplotlib.figure import Figure
before = dict(dict.items(matplotlib.rcParams))
tiling = tilebeam.Tiling.from_layout(tilebeam.Aperture.rectangle(2, 3, 0.5), [[1, 1, 2], [3, 4, 2]])
pattern = tilebeam.PatternModel(tiling).steer()
for name, ax in zip(tilebeam.plots.__all__, Figure().subplots(3)):
    getattr(tilebeam.plots, name)(pattern, ax=ax)
assert dict(dict.items(matplotlib.rcParams)) == before and "matplotlib.pyplot" not in sys.modules
matplotlib.use("agg")
assert tilebeam.plots.layout(tiling).figure is sys.modules["matplotlib.pyplot"].gcf()
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: plots.layout(MIXED), "type list will not do; give a Tiling"),
        (lambda: plots.layout(TILING, by="size"), "by = 'size' will not do"),
        (lambda: plots.layout(TILING, by="phase"), "a Tiling has no phase"),
        (lambda: plots.layout(TILING, ax=Figure()), "type Figure will not do"),
        (lambda: plots.cuts(steered(), ax=Figure().add_subplot(polar=True)), "Cartesian axes"),
        (lambda: plots.pattern(PatternModel(TILING)), r"steer\(\)"),
        (lambda: tilebeam.compare("runs/one"), "takes a list"),
        (lambda: tilebeam.compare([]), "takes a list"),
        (lambda: tilebeam.compare([TILING]), "takes a list"),
    ],
)
def test_a_wrong_argument_is_named(call, complaint):
    with pytest.raises(InputError, match=complaint):
        call()


def test_a_design_shows_its_verdict_and_its_name_stays_text(tmp_path):
    requirements = {"max_tiles": 17, "masks": [{"name": "<b>", "max_db": -1}]}
    html = judged(tmp_path, name=HOSTILE, requirements=requirements)._repr_html_()
    assert escape(HOSTILE) in html
    assert not any(tag in html for tag in ("<script", "<b>"))
    assert (html.count("✗ MISSED"), html.count("✓ met"), html.count(">≤ 17<")) == (1, 1, 1)


def test_compare_takes_designs_and_stored_runs(tmp_path):
    first, second = judged(tmp_path, name="<i>"), judged(tmp_path, name="<i>", requirements={"max_tiles": 3})
    write_design(judged(tmp_path, uniform(4, 6))._result, tmp_path / "design.nc")
    assert tilebeam.compare([first, tmp_path]).passed
    comparison = tilebeam.compare(iter([first, second, str(tmp_path)]))
    assert not comparison.passed
    assert [(each["run"], each["path"], each["tiles"]) for each in comparison.to_dict()["runs"]] == [
        ("<i> (1)", None, 18),
        ("<i> (2)", None, 18),
        ("case", str(tmp_path), 24),
    ]
    assert "&lt;i&gt; (2)" in comparison._repr_html_()
    comparison.save(tmp_path / "out")
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"comparison.csv", "comparison.png"}
    with pytest.raises(InputError, match="already exists"):
        comparison.save(tmp_path / "out")
    with pytest.raises(InputError, match="are the same run"):
        tilebeam.compare([first, first])
