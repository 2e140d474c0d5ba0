"""What is drawn, read back from the figures."""

from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from output_cases import judged, uniform

from tilebeam._geometry.aperture import Aperture, outline_wavelengths
from tilebeam._geometry.shape import Shape
from tilebeam._geometry.tiling import Tiling
from tilebeam._output.plots import style
from tilebeam._output.plots.cuts import cuts_figure, masks_figure
from tilebeam._output.plots.layout import layout_figure
from tilebeam._output.plots.pattern import pattern_figure
from tilebeam._output.plots.radiators import element_figure
from tilebeam._output.plots.scene import Scene
from tilebeam._output.plots.search import convergence_figure, distribution_figure
from tilebeam._output.plots.tiles import draw_tiling
from tilebeam._output.result import RunRecord, SearchRecord


def rings(figure):
    return [line.get_xydata()[0] for axes in figure.axes for line in axes.lines if line.get_marker() == "o"]


def legend(figure):
    return [text.get_text() for each in figure.legends for text in each.texts]


def searched(result, *histories, **details):
    runs = tuple(RunRecord(seed, 500, 1.0, True, h, details, False) for seed, h in enumerate(histories))
    return replace(result, search=SearchRecord("some", 0, 1.0, runs))


@given(arrays(bool, (5, 6)).filter(np.any))
def test_an_outline_encloses_its_cells(cells):
    loops = [loop.T for loop in outline_wavelengths(Aperture(cells, 1, 1), np.argwhere(cells))]
    assert sum(np.sum(x * np.roll(y, -1) - np.roll(x, -1) * y) / 2 for x, y in loops) == cells.sum()


def test_each_tile_is_painted_where_it_lies_and_holes_stay_empty():
    ring = Shape("ring", [(r, c) for r in range(3) for c in range(3) if (r, c) != (1, 1)])
    mask = np.ones((3, 5), dtype=bool)
    mask[1, 1] = False
    bend = Shape("bend", [(0, 0), (0, 1), (1, 0)])
    tiling = Tiling(Aperture(mask, 0.5, 0.7), (ring, bend), *np.array([[0, 1], [0, 0], [0, 3]]))
    figure = style.sheet(3, 3, "")
    axes = style.place(figure, 0.5, 0.5, 2, 2)
    tiles = draw_tiling(axes, tiling, [1.0, 2.0], numbered=True)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1] / 255
    for (row, column), label in np.ndenumerate(tiling.labels):
        spot = tiling.aperture.x_wavelengths[column], tiling.aperture.y_wavelengths[row] + 0.25
        x, y = axes.transData.transform(spot).astype(int)
        assert pixels[y, x] == pytest.approx(tiles.to_rgba(float(label)) if label else (1, 1, 1, 1), abs=0.01)
    assert axes.lines[-1].get_xydata() == pytest.approx(np.array([[1, 0], [0.5, 0.7], [1, 0.7]]))


@given(st.text("$\\_^{}%a \n\x00\x1b漢😀\u202e", max_size=8))
def test_any_text_stays_text(text):
    figure = Figure(figsize=(0.5, 0.5))
    written = figure.text(0, 0, style.plain(text + r"$\frac$"))
    style.render(figure)
    assert written.get_text().count("$") == written.get_text().count(r"\$") == text.count("$") + 2


def test_the_map_has_the_beam_where_it_points(tmp_path):
    design = judged(tmp_path, uniform(6, 8), beam={"theta_deg": 30, "phi_deg": 110})
    figure = pattern_figure(Scene.of(design._result))
    (image,) = figure.axes[0].images
    row, column = np.unravel_index(image.get_array().argmax(), image.get_array().shape)
    assert (image.origin, image.get_extent()) == ("lower", [-1, 1, -1, 1])
    centre = (2 * np.array([column, row]) + 1) / len(image.get_array()) - 1
    assert centre == pytest.approx([-0.171, 0.470], abs=0.01)


def test_a_sidelobe_on_a_cut_is_marked_there(tmp_path):
    design = judged(tmp_path, uniform(8, 16), requirements={"max_sll_db": -20})
    figure = cuts_figure(Scene.of(design._result))
    assert len(figure.axes) == 4
    assert np.abs(rings(figure)[0]) == pytest.approx([21.07, 12.80], rel=0.003)
    assert legend(figure)[0] == "Sidelobe limit: -20 dB"
    assert legend(figure)[1].startswith("Worst violation: -12.80 dB at θ 21.07°")


def test_a_violation_of_another_beam_gets_its_own_cut(tmp_path):
    mask = {"max_db": -30, "from_deg": 45, "relative_to": "edge"}
    result = judged(
        tmp_path,
        beam=[{"theta_deg": 0}, {"theta_deg": 35, "phi_deg": 30}],
        requirements={"edge_of_coverage_deg": 5, "masks": [mask]},
    )._result
    cuts, masks = cuts_figure(Scene.of(result)), masks_figure(Scene.of(result))
    assert cuts.axes[4].get_title("left") == "Through the worst violation: beam at θ 35°, φ 30°"
    assert masks.axes[0].get_ylabel() == "Level (dB re edge)"
    assert rings(masks)[0][1] == pytest.approx(result.verdict.value("mask_1_db"), abs=1e-4)
    assert np.nanmax(masks.axes[0].lines[0].get_ydata()) == pytest.approx(-30)


def test_a_pattern_with_no_sidelobe_says_so(tmp_path):
    result = judged(tmp_path, uniform(1, 2), requirements={"max_sll_db": -20})._result
    figure = cuts_figure(Scene.of(result))
    assert rings(figure) == []
    assert figure.texts[1].get_text().endswith("there is no sidelobe")
    assert figure.axes[3].get_title("left") == "No half-power width"
    assert convergence_figure(searched(result, ((1, -300.0),))) is None


def test_only_a_shaped_element_is_plotted(tmp_path):
    assert element_figure(judged(tmp_path)._result) is None
    result = judged(tmp_path, element={"model": "cosine"})._result
    angles, levels = element_figure(result).axes[0].lines[0].get_data()
    assert levels[angles == 0] > levels[angles == 60] + 1
    assert levels[angles == -60] == pytest.approx(levels[angles == 60])


def test_convergence_has_every_run_to_its_end(tmp_path):
    figure = convergence_figure(searched(judged(tmp_path)._result, ((1, -8.0), (40, -11.0)), ((0, -7.0),)))
    best, other = (line.get_xydata().tolist() for line in figure.axes[0].lines[:2])
    assert (best, other) == ([[1, -8], [40, -11], [500, -11]], [[1, -7], [500, -7]])


def test_the_distribution_is_that_of_the_search(tmp_path):
    spread = {"edges_db": [-13, -12, -11], "counts": [2, 5], "best_db": -13, "mean_db": -12, "worst_db": -11}
    result = judged(tmp_path)._result
    figure = distribution_figure(searched(result, (), distribution=spread, tilings=7, complete=False))
    assert figure.axes[0].patches[0].get_data().values.tolist() == [2, 5]
    assert legend(figure) == ["Best -13.00 dB", "Mean -12.00 dB", "Worst -11.00 dB"]
    assert "stopped" in figure.texts[0].get_text()
    assert distribution_figure(searched(result, (), distribution="normal")) is None


def test_a_users_latex_setting_does_not_reach_a_name(tmp_path):
    with matplotlib.rc_context({"text.usetex": True}):
        figure = pattern_figure(Scene.of(judged(tmp_path, name=r"\undefined{")._result))
        assert style.render(figure).startswith(b"\x89PNG")
    assert not any(text.get_usetex() for text in figure.findobj(Text))


def test_tiles_too_small_to_see_get_a_close_up(tmp_path):
    figure = layout_figure(Scene.of(judged(tmp_path, uniform(48, 100), beam={"theta_deg": 3})._result))
    whole, close_up = (axes.collections[0] for axes in figure.axes[3:5])
    assert len(close_up.get_paths()) < len(whole.get_paths()) / 4
    x = np.array([path.get_extents().intervalx.mean() for path in close_up.get_paths()])
    steering = np.exp(-2j * np.pi * x * np.sin(np.radians(3)))
    assert np.exp(1j * np.radians(close_up.get_array().data)) == pytest.approx(steering)


def test_elements_with_their_own_phases_may_be_too_many_for_outlines(tmp_path, monkeypatch):
    monkeypatch.setattr("tilebeam._output.plots.tiles._MOST_OUTLINES", 20)
    design = judged(tmp_path, beam={"theta_deg": 10}, feed={"element_steering": "phase-shifter"})
    (image,) = layout_figure(Scene.of(design._result)).axes[2].images
    assert image.get_array().data == pytest.approx(np.degrees(np.angle(design.weights)))
