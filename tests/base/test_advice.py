"""Suggestions and warnings name the true cause, and never lead to another meaning."""

import re

import pytest

from specs import command_line, spec
from tilebeam import InputError, TilebeamWarning
from tilebeam._base.errors import suggest
from tilebeam._pattern.requirements import Mask, Requirements
from tilebeam._spec.build import build_aperture
from tilebeam._spec.spec import Spec
from tilebeam._spec.tables import BeamTable, SpecTables

KEYS = sorted({key for model in (Mask, Requirements, BeamTable, SpecTables) for key in model.model_fields})
SPEC = '{}\n[aperture]\nrows = 4\ncolumns = 4\n[tiles]\nfamily = "domino"\n'


@pytest.mark.parametrize(
    "found",
    """azimuth_deg elevation_deg theta_rad beta_deg psi_deg min_db min_sll_db max_directivity_dbi min_tiles
    max_hpbw_deg max_hpbw_x_deg max_sll_dbi min_realized_gain_dbm max_gain_dbi scan_deg seed speed max_vswr
    max_co_polar_db from_rad frequency_ghz""".split(),  # noqa: SIM905
)
def test_another_meaning_gets_the_whole_list(found):
    others = [key for key in KEYS if key != found]
    assert suggest(found, others) == "choose from " + ", ".join(others)


@pytest.mark.parametrize(
    "pair",
    """max_hpbw_az_deg/max_hpbw_el_deg offset_x/offset_y dx/dy x/dx lhcp/rhcp ku-patch/ka-patch weight/height
    time_limit_ms/time_limit_s port3.ffs/port1.ffs 2x3/2x2 ffs/ffd GHz/MHz export/import""".split(),  # noqa: SIM905
)
def test_neither_of_a_pair_stands_for_the_other(pair):
    found, other = pair.split("/")
    assert suggest(found, [other]) == f"choose from {other}"


@pytest.mark.parametrize("key", [key for key in KEYS if len(key) > 4])
def test_slips_of_the_fingers_are_recognized(key):
    at = re.search(r"[a-z]{3}", key).start()
    start, (a, b, c), end = key[:at], key[at : at + 3], key[at + 3 :]
    slips = {start + middle + end for middle in (a + c + b, a + c, a + b + b + c)}
    for found in slips | {key.replace("_", "-").upper(), key.replace("_", ""), key.removesuffix("_deg")}:
        assert suggest(found, KEYS) == f"did you mean '{key}'?", found


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("design a --wrokers 2", "did you mean '--workers'?"),
        ("tolerance a --max-yield 1", "--max-yield; choose from --amplitude-error-db"),
        ("tolerance a --scan-theta-deg 1", "--scan-theta-deg; choose from"),
        ("--verison", "did you mean '--version'?"),
        ("desing", "did you mean 'design'?"),
        ("element export", "'export'; choose from"),
        ("element info a --jsno", "did you mean '--json'?"),
    ],
)
def test_flags_and_commands_follow_the_same_rule(capsys, line, advice):
    done = command_line(capsys, *line.split())
    assert (done.status, advice in done.err, "Possible" in done.err) == (2, True, False), done.err


def load(tmp_path, line, encoding):
    (tmp_path / "a.toml").write_bytes(SPEC.format(line).encode(encoding))
    return Spec.load(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("name", "encoding"), [("名前の表", "shift_jis"), ("アレー性能", "cp932"), ("généré “été” – 2", "cp1252")]
)
def test_a_spec_in_a_known_code_page_is_read(tmp_path, name, encoding):
    assert load(tmp_path, f'name = "{name}" # {name}', encoding).name == name


@pytest.mark.parametrize(
    ("name", "encoding"), [("天线阵", "gbk"), ("안테나", "cp949"), ("Решётка", "cp1251")]
)
def test_another_code_page_matters_only_in_values(tmp_path, name, encoding):
    assert load(tmp_path, f"# {name}", encoding).name == "a"
    with pytest.warns(TilebeamWarning, match="save it as UTF-8"):
        load(tmp_path, f'name = "{name}"', encoding)


@pytest.mark.parametrize(
    ("line", "encoding", "fix"),
    [
        ('name = "成功"', "big5", "save it as UTF-8"),
        ('name = "表"', "shift_jis", "save it as UTF-8"),
        ("x = –17", "cp1252", "plain minus sign"),
        ("name = “a”", "cp1252", "straight quotes"),
        ("x = −17 # 名前", "shift_jis", "plain minus sign"),
        ("x = １７ # 名前", "shift_jis", "full-width"),
        ("x =\u300017", "utf-8", "retype its spaces"),
        ("x = 10 GHz # 9–11 “X”", "utf-8", "in double quotes"),
        ('name = "9–11', "utf-8", "close the text"),
    ],
)
def test_a_syntax_error_names_its_true_cause(tmp_path, line, encoding, fix):
    with pytest.raises(InputError, match=f"line 1 .*{fix}"):
        load(tmp_path, line, encoding)


def aperture_of(frequency, **keys):
    size = {} if "diameter" in keys else {"rows": 8, "columns": 8}
    return build_aperture(Spec.load(spec(1, 1, frequency=frequency) | {"aperture": size | keys}))


@pytest.mark.parametrize(
    ("frequency", "keys", "advice"),
    [
        ("10.5 GHz", {"spacing": 0.0143}, '"0.0143 m" if metres'),
        (None, {"spacing": [0.5, 0.0143]}, '"0.0143 m" if metres'),
        ("1 GHz", {"spacing": 0.15}, '"0.15 m" if metres'),
        ("10.5 GHz", {"spacing": 14.3}, '"14.3 mm" if millimetres'),
        ("60 GHz", {"spacing": 2.5}, '"2.5 mm" if millimetres'),
        ("10.5 GHz", {"spacing": "0.0143 mm"}, "check the unit of each"),
        ("10.5 MHz", {"spacing": "14.3 mm"}, "at 10.5 MHz; check the unit"),
        (10500, {}, "a bare number is in hertz"),
        ("10 GHz", {"spacing": "15 mm", "diameter": 240}, '"240 mm"'),
        (None, {"diameter": 0.24}, '"0.24 m"'),
    ],
)
def test_a_number_in_the_wrong_unit_is_doubted(frequency, keys, advice):
    with pytest.warns(TilebeamWarning, match=re.escape(advice)):
        aperture_of(frequency, **keys)


@pytest.mark.parametrize(
    ("frequency", "spacing", "pitch"),
    [("10 GHz", "0.05 wavelengths", 0.05), (None, "8 λ", 8), ("300 MHz", 0.5, 0.5), ("19 GHz", 3.5, 3.5)],
)
def test_a_pitch_that_is_meant_gets_no_warning(frequency, spacing, pitch):
    assert aperture_of(frequency, spacing=spacing).dx_wavelengths == pitch
