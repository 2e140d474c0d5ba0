"""Counts against published sequences and closed forms, and the command that prints them."""

import json
import math
from decimal import Decimal

import numpy as np
import pytest
import tomli_w
from tiling_truth import drawn_mask, spec_of, start_of

import tilebeam
from tilebeam._cli.app import main
from tilebeam._covers.counting import count_covers
from tilebeam._spec.spec import Spec

L_TROMINO = {"family": "polyomino", "shapes": ["L-tromino"]}
PUBLISHED = [
    # OEIS A063443, and rectangles of the same family.
    ({"family": "two-square"}, (4, 4), 35),
    ({"family": "two-square"}, (5, 8), 16334),
    ({"family": "two-square"}, (6, 6), 6427),
    ({"family": "two-square"}, (8, 8), 12727570),
    ({"family": "two-square"}, (12, 12), 60711713670028729),
    ({"family": "two-square"}, (16, 16), 3641548665525780178990584908643),
    ({"family": "two-square"}, (15, 20), 963916269238693918013893247349033565),
    ({"family": "two-square", "small": 6, "large": 12}, (30, 48), 16334),
    # OEIS A140304.
    ({"family": "two-square", "large": 3}, (4, 7), 23),
    ({"family": "two-square", "large": 3}, (9, 9), 36409),
    ({"family": "squares", "sizes": [3, 1]}, (12, 12), 461938624),
    # OEIS A004003.
    ({"family": "domino"}, (4, 4), 36),
    ({"family": "domino"}, (5, 8), 14824),
    ({"family": "domino"}, (6, 6), 6728),
    ({"family": "domino"}, (8, 8), 12988816),
    ({"family": "polyomino", "shapes": "domino"}, (8, 8), 12988816),
    (L_TROMINO, (3, 3), 0),
    (L_TROMINO, (6, 6), 162),
    (L_TROMINO, (9, 9), 1193600),
    ({"family": "fully-populated"}, (7, 9), 1),
]


@pytest.mark.parametrize(("tiles", "size", "expected"), PUBLISHED)
def test_published_counts(tiles, size, expected):
    counted = tilebeam.count(spec_of(size, **tiles))
    assert (counted.tileable, counted.count) == (expected > 0, expected)


@pytest.mark.parametrize("order", [1, 2, 7, 20])
def test_aztec_diamond(order, tmp_path):
    distance = abs(np.arange(2 * order) - order + 0.5)
    spec = spec_of(drawn_mask(tmp_path, distance + distance[:, None] <= order), "domino")
    assert tilebeam.count(spec).count == 2 ** (order * (order + 1) // 2)


def test_the_determinant_and_the_sweep_agree_on_a_circle_with_odd_holes():
    holes = [{"diameter": 0.2, "centre": [x, 0.25]} for x in (-1.25, 1.25)]
    aperture = {"diameter": 7, "holes": holes}
    by_determinant = tilebeam.count(spec_of(aperture, "domino")).count
    assert by_determinant == tilebeam.count(spec_of(aperture, "polyomino", shapes="domino")).count > 10**12


def test_states_wider_than_a_machine_word():
    """In a strip as high as the large tile, 10 x 10 and 1 x 1 tiles follow f(n) = f(n - 1) + f(n - 10)."""
    ways = [1] * 10
    while len(ways) <= 40:
        ways.append(ways[-1] + ways[-10])
    assert tilebeam.count(spec_of((10, 40), "two-square", large=10)).count == ways[40]


def test_one_tiling_where_no_large_tile_fits():
    counted = tilebeam.count(spec_of((6, 30), "two-square", small=6, large=12))
    assert (counted.tileable, counted.count) == (True, 1)
    assert "No 12x12 tile fits, so there is nothing to choose." in counted.reason


def test_a_count_out_of_reach_is_none():
    spec = spec_of((64, 64), "two-square")
    counted = tilebeam.count(spec)
    assert (counted.tileable, counted.count) == (True, None)
    assert "An exact count is out of reach" in counted.reason
    assert count_covers(start_of(spec)[0], Spec.load(spec).family) is None


def test_count_covers_drops_shape_caps_only_where_it_must():
    small = spec_of((4, 4), "two-square", max_count={"2x2": 1})
    assert count_covers(start_of(small)[0], Spec.load(small).family) == 1 + 9
    wide = spec_of((40, 40), "domino", max_count={"domino": 800})
    free = tilebeam.count(spec_of((40, 40), "domino")).count
    assert count_covers(start_of(wide)[0], Spec.load(wide).family) == free


def test_separate_quadrants_are_tiled_as_one_quadrant_is():
    rules = {"symmetry": "quadrant", "cross_axes": False}
    assert tilebeam.count(spec_of((10, 16), "two-square", **rules)).count == 16334
    assert tilebeam.count(spec_of((10, 16), "domino", **rules)).count == 14824
    odd = tilebeam.count(spec_of((90, 90), "two-square", small=6, large=12, **rules))
    assert "tiles.cross_axes = false: every tile is made of 6 x 6 blocks, and at most 196" in odd.reason
    assert f"leave out {90**2 - 84**2} of the 8100" in odd.reason


def run(tmp_path, capsys, spec, *flags):
    (tmp_path / "spec.toml").write_text(tomli_w.dumps(spec))
    with pytest.raises(SystemExit) as ended:
        main(["count", str(tmp_path / "spec.toml"), *flags])
    return ended.value.code, *capsys.readouterr()


def test_the_command_prints_the_count(tmp_path, capsys):
    status, out, _ = run(tmp_path, capsys, spec_of((5, 8), "two-square"))
    assert status == 0
    assert "tileable in 16,334 ways" in out


def test_the_command_reports_an_untileable_aperture_in_json_too(tmp_path, capsys):
    status, out, err = run(tmp_path, capsys, spec_of((7, 14), "two-square", small=2, large=6), "--json")
    document = json.loads(out)
    assert (status, document["tileable"], document["count"]) == (2, False, 0)
    assert "its 7 rows are not a multiple of 2; try 6 x 14 or 8 x 14" in document["reason"]
    assert f"spec.toml: {document['reason']}" in err


def test_a_count_of_thousands_of_digits_matches_kasteleyns_product(tmp_path, capsys):
    rows, columns = 60, 600
    spec = spec_of({"rows": rows, "columns": columns}, "domino")
    status, out, _ = run(tmp_path, capsys, spec, "--json")
    count = json.loads(out, parse_int=Decimal)["count"]
    across, down = (4 * np.cos(np.pi * np.arange(1, n // 2 + 1) / (n + 1)) ** 2 for n in (columns, rows))
    assert status == 0
    assert count.adjusted() > 4300
    assert float(count.log10()) == pytest.approx(math.fsum(np.log10(across + down[:, None]).flat), abs=1e-8)
    assert len(repr(tilebeam.Count(True, int(count), ""))) > 4300
