"""A maximum on the main lobe's skirt is a sidelobe, however shallow the dip beside it."""

import numpy as np
import pytest

import direct_sum
import tilebeam
from specs import spec
from tilebeam._pattern.bench import Bench

# A search chose this layout while its shoulders, 3 dB above every other lobe, went unseen.
LAYOUT = np.array(
    [
        *np.arange(1, 19).reshape(3, 6),
        [19, 19, 20, 21, 22, 22],
        [19, 19, 23, 24, 22, 22],
        *[[25, 25, 25, 26, 26, 26]] * 3,
    ]
)


@pytest.mark.parametrize("layout", [LAYOUT, LAYOUT.T], ids=["along v", "along u"])
def test_a_verdict_and_a_study_find_a_shoulder_with_a_very_shallow_dip(tmp_path, layout):
    cut = direct_sum.power(direct_sum.isophoric_weights(LAYOUT, 0.5, 0, 0), 0.5, 0, np.linspace(0, 0.4, 2001))
    (top,) = np.flatnonzero((cut[1:-1] > cut[:-2]) & (cut[1:-1] > cut[2:])) + 1
    assert direct_sum.decibels(cut[top] / cut[:top].min()) < 0.003
    expected = pytest.approx(direct_sum.decibels(cut[top] / cut[0]), abs=0.001)

    np.savetxt(tmp_path / "layout.csv", layout, "%d", ",")
    masks = [{"max_db": -13}, {"max_db": -13, "to_deg": 25}]
    values = spec(*layout.shape, {"family": "squares", "sizes": [1, 2, 3]}, requirements={"masks": masks})
    design = tilebeam.check(values, layout=tmp_path / "layout.csv")
    assert [design.sll_db, *(each.value for each in design.requirements)] == [expected] * 3

    result = design._result
    bench = Bench(result.model, result.verdict.requirements)
    cases = bench.run([[result.operation.nominal]])
    assert [cases.values[key][0] for key in ("sll_db", "mask_1_db", "mask_2_db")] == [expected] * 3
