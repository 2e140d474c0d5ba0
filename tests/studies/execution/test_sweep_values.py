import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tilebeam import InputError
from tilebeam._studies.sweep.values import parse_vary, written


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("2,3, 4", [2, 3, 4]),
        ("100:150:25", [100, 125, 150]),
        ("100:140:25", [100, 125]),
        ("1..3,8", [1, 2, 3, 8]),
        ("-17:-19", [-17, -18, -19]),
        ("−17:−18:-0.5", [-17.0, -17.5, -18.0]),
        ("0.5:0.7:0.1", [0.5, 0.6, 0.7]),
        ("9 GHz:10 GHz:0.5 GHz", ["9 GHz", "9.5 GHz", "10 GHz"]),
        (".5,08,1e-2,True", [0.5, 8, 0.01, True]),
        ("none,left-right,'a,b'", ["none", "left-right", "a,b"]),
        ("[0.5, 0.6],0.5", [[0.5, 0.6], 0.5]),
        ('{family = "domino"}', [{"family": "domino"}]),
        (r"C:\data\a.ffd,../b.ffd", [r"C:\data\a.ffd", "../b.ffd"]),
        ("1+1,open('x'),nan,2020-01-01,1 # 2", ["1+1", "open('x')", "nan", "2020-01-01", "1 # 2"]),
    ],
)
def test_values_are_data(text, values):
    assert repr(parse_vary([f"key={text}"])) == repr({"key": values})


@pytest.mark.parametrize(
    ("option", "complaint"),
    [
        ("tiles.large", "write KEY=VALUES"),
        ("=1", "write KEY=VALUES"),
        ("a=1,,2", "a value is empty"),
        ("a=1:", "1: is not a range"),
        ("a=1:5:0", "never reaches a second value"),
        ("a=100:10:150", "never reaches a second value; write FIRST:LAST:STEP"),
        ("a=0.5:0.7", "needs a step"),
        ("a=1GHz:2000MHz", "mixes units"),
        ("a=1:1000000000000", "past the limit of 10,000"),
        ("a=[1,2", "check its brackets and quotes"),
        ("B=2", "B is varied twice"),
    ],
)
def test_bad_values_are_explained(option, complaint):
    with pytest.raises(InputError, match=re.escape(f"--vary {option}: ") + ".*" + re.escape(complaint)):
        parse_vary(["b=1", option])


_SCALARS = st.integers(-999, 999) | st.floats(-1e9, 1e9) | st.booleans() | st.text("ab1.:,'\" -[", max_size=6)


@given(_SCALARS | st.lists(_SCALARS, max_size=3) | st.dictionaries(st.sampled_from(["a", "2x2"]), _SCALARS))
def test_a_written_value_reads_back(value):
    assert parse_vary([f"key={written(value)}"]) == {"key": [value]}
