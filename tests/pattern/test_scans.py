"""Sectors and cones: where their beams are, and the worst of them."""

import csv

import numpy as np
import pytest

import direct_sum
import tilebeam
from mask_truth import DOMINOES
from specs import problem_of, spec
from tilebeam._search.optimizer import Optimizer
from tilebeam._search.run import run_search

SECTOR = {"scan_az_deg": [-35, 25], "scan_el_deg": [0, 14]}
SPOT = {"max_db": -20, "u": [0.9, 0.9], "v": [0.3, 0.3], "relative_to": "isotropic"}


def judged(beam, **tables):
    return tilebeam.check(spec(6, 10, {"family": "domino"}, beam=beam, **tables), layout=DOMINOES)


def test_azimuth_and_elevation_give_the_direction():
    where = judged({"az_deg": 40, "el_deg": -25}).to_dict()["where"]["sll_db"]["beam"]
    az, el = np.radians([40, -25])
    assert direct_sum.cosines(**where) == pytest.approx((np.cos(el) * np.sin(az), np.sin(el)))


@pytest.mark.parametrize("beam", [SECTOR, {"scan_az_deg": [-50, 20], "el_deg": 9}, {"scan_cone_deg": 30}])
def test_the_worst_beam_for_one_direction_is_that_of_a_dense_sum(beam):
    if "scan_cone_deg" in beam:
        theta, phi = np.meshgrid(np.linspace(0, 30, 31), np.arange(0, 360, 3))
    else:
        spans = beam["scan_az_deg"], beam.get("scan_el_deg", [9, 9])
        az, el = np.meshgrid(*(np.radians(np.arange(low, high + 0.1, 0.5)) for low, high in spans))
        theta, phi = np.degrees(
            [np.arccos(np.cos(az) * np.cos(el)), np.arctan2(np.sin(el), np.cos(el) * np.sin(az))]
        )
    x, y = (each.ravel() for each in direct_sum.positions(DOMINOES.shape, 0.5))
    same_tile = DOMINOES.ravel() == DOMINOES.ravel()[:, None]
    u0, v0 = direct_sum.cosines(theta.ravel(), phi.ravel())
    weights = np.exp(-1j * np.pi * (np.outer(u0, same_tile @ x) + np.outer(v0, same_tile @ y)))
    overlaps = np.sinc(2 * np.hypot(x[:, None] - x, y[:, None] - y))
    radiated = np.sum(weights.conj() @ overlaps * weights, axis=1).real / 2
    gains = np.abs(weights @ np.exp(2j * np.pi * (0.9 * x + 0.3 * y))) ** 2 / radiated
    (result,) = judged(beam, requirements={"masks": [SPOT]}).requirements
    assert result.value == pytest.approx(direct_sum.decibels(gains.max()), abs=0.05)


def test_the_table_has_every_beam_and_the_worst_of_each_figure(tmp_path):
    found = judged(SECTOR, requirements={"masks": [SPOT | {"max_db": -3}]}, system={"tile_power_w": 1})
    found.save(tmp_path)
    with (tmp_path / "scan.csv").open() as file:
        rows = list(csv.DictReader(file))
    columns = {key: np.array([float(row[key]) for row in rows]) for key in rows[0] if key != "passed"}
    assert [f(columns[key]) for key in ("az_deg", "el_deg") for f in (min, max)] == pytest.approx(
        [-35, 25, 0, 14]
    )
    for key, worst in (("sll_db", max), ("mask_1_db", max), ("directivity_dbi", min), ("eirp_dbw", min)):
        assert worst(columns[key]) == pytest.approx(found.to_dict()[key], abs=0.02)
    assert [row["passed"] == "True" for row in rows] == (columns["mask_1_db"] <= -3).tolist()
    assert 0 < np.mean(columns["mask_1_db"] <= -3) < 1
    alone = judged({"az_deg": columns["az_deg"][5], "el_deg": columns["el_deg"][5]})
    assert columns["sll_db"][5] == pytest.approx(alone.sll_db, abs=1e-3)
    assert (tmp_path / "scan.png").stat().st_size


def test_a_tolerance_study_takes_the_worst_beam_too():
    found = judged(SECTOR, requirements={"masks": [SPOT]})
    study = tilebeam.tolerance(found, studies=["quantization"], phase_bits=16).to_dict()
    assert study["quantization"]["rows"][-1]["mask_1_db"] == pytest.approx(
        found.requirements[0].value, abs=0.02
    )


def test_a_beam_that_the_search_missed_is_fed_back():
    # The main lobe crosses this direction between the search's beams.
    mask = SPOT | {"u": [0.17, 0.17], "v": [0.1, 0.1]}
    problem = problem_of(spec(6, 10, {"family": "domino"}, beam=SECTOR, requirements={"masks": [mask]}))
    estimates = []

    class Idle(Optimizer):
        name = "idle"

        def run(self, search):
            estimates.append(search.score(search.start).sidelobes_db)

    outcome = run_search(problem, Idle(), 1)
    truth = problem.judge(problem.start, fine=True).value("mask_1_db") + 20
    assert estimates[0] < truth - 0.3
    assert estimates[1:] == [pytest.approx(truth, abs=0.05)]
    assert (outcome.seed, outcome.evaluations, outcome.rank[2]) == (1, 2, pytest.approx(truth))


@pytest.mark.parametrize(
    ("beam", "message"),
    [
        ({"az_deg": 10, "theta_deg": 5}, "does not go with theta_deg"),
        ({"scan_az_deg": [30, -30]}, "swap its ends"),
        ({"scan_az_deg": 60}, "give two numbers"),
        ({"scan_el_deg": [0, 90]}, "reaches the horizon"),
        ({"scan_az_deg": [-9, 9], "scan_cone_deg": 5}, "a cone and a sector"),
        ({"scan_az_deg": [-9, 9], "az_deg": 20}, "outside scan_az_deg"),
        ({"az_deg": 70, "scan_cone_deg": 25}, "past the horizon"),
    ],
)
def test_a_scan_that_is_no_region_is_refused(beam, message):
    with pytest.raises(tilebeam.InputError, match=message):
        judged(beam)


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"element": {"source": "ka-patch"}},
        {"requirements": {"masks": [SPOT]}},
        {"feed": {"phase_bits": 2}},
    ],
)
def test_a_beam_stands_for_its_opposite_only_where_they_are_alike(tables):
    beams = [{"az_deg": 30, "el_deg": 10}, {"az_deg": -30, "el_deg": -10}]
    alone = [judged(beam, **tables).to_dict() for beam in beams]
    for together in (judged(order, **tables).to_dict() for order in (beams, beams[::-1])):
        for key in {"sll_db", "mask_1_db", "hpbw_az_deg"} & set(together):
            assert together[key] == pytest.approx(max(each[key] for each in alone), abs=1e-3)
