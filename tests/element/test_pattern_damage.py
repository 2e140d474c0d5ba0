"""Files as people really save them read alike, and damaged ones give our own error and nothing else."""

import contextlib
import os
import re
import tracemalloc
import warnings

import numpy as np
import pytest

import far_field_exports as ex
from tilebeam import InputError, TilebeamWarning
from tilebeam._element.importing.touchstone import read_network
from tilebeam.farfield import read_far_field, write_far_field

SMALL = (np.arange(0, 181, 30.0), np.arange(0, 361, 30.0))
TEXTS = {name: write(*SMALL) for name, write in ex.WRITERS.items()}
INDEXES = {
    kind: ex.index(kind, ["A[1,1]", "A[1,2]"], [(0, 0, 0), (0.015, 0, 0)]) for kind in ("txt", "xml", "json")
}
TOUCHSTONE = ex.touchstone(np.full((3, 3), 0.1 + 0.2j), gigahertz=(9, 10))


def _decimal_commas(text):
    if text.count(",") > text.count("\n"):
        text = text.replace(",", ";")
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "a title in a code page": lambda text: ("Hornstrahler, Größe 3 ±2°\n" + text).encode("cp1252"),
    "upper case": str.upper,
    "lower case": str.lower,
    "blank rows": lambda text: text.replace("\n", "\n\n  \n"),
    "no last line end": str.rstrip,
    "decimal commas": _decimal_commas,
    "semicolons": lambda text: re.sub(r"(?<=\de[-+]\d\d) (?=-?\d)", ";", _decimal_commas(text)),
}


@pytest.mark.parametrize("name", TEXTS)
def test_the_way_a_file_is_saved_changes_nothing(name, save):
    clean = read_far_field(save(TEXTS[name]))
    for way, change in SAVED.items():
        data = read_far_field(save(change(TEXTS[name]), f"{way}.dat"))
        assert np.array_equal(data.field, clean.field), way
        assert (data.frequencies_hz, data.normalization) == (clean.frequencies_hz, clean.normalization), way


@pytest.fixture
def with_patterns(save):
    save(TEXTS["hfss-ffd"], "p0.ffd")
    save(TEXTS["hfss-ffd"], "p1.ffd")
    return save


@pytest.mark.parametrize("kind", INDEXES)
def test_the_way_an_index_is_saved_changes_nothing(kind, with_patterns):
    for way, change in SAVED.items():
        if kind == "txt" or not re.search("title|commas|semicolons", way):
            data = read_far_field(with_patterns(change(INDEXES[kind])))
            assert data.positions_m.tolist() == [[0, 0, 0], [0.015, 0, 0]], way
            assert (data.incident_w is None) == (kind == "txt"), way


def test_the_way_a_touchstone_file_is_saved_changes_nothing(save):
    for way, change in SAVED.items():
        assert np.allclose(read_network(save(change(TOUCHSTONE), "A.S3P")).s, 0.1 + 0.2j), way


@pytest.mark.parametrize("name", TEXTS)
def test_a_nan_is_named_by_its_line(name, save):
    lines = TEXTS[name].split("\n")
    for word, pattern in (("NaN", r"^[^ ,]+"), ("-1.#IND", r"[^ ,]+$"), ("inf", r"[^ ,]+$")):
        spoilt = [*lines[:-4], re.sub(pattern, word, lines[-4]), *lines[-3:]]
        with pytest.raises(
            InputError, match=rf"export\.dat, line {len(lines) - 3}: '{word}' in a row is not a"
        ):
            read_far_field(save("\n".join(spoilt)))


@pytest.mark.parametrize("name", TEXTS)
def test_a_file_that_is_cut_short_is_refused(name, save):
    text = TEXTS[name]
    ends = [len(text) - 2, len(text) - 7, len(text) - 40]
    # A wide report that ends early is a sound report of fewer angles.
    for end in ends + [text.rindex("\n", 0, -1) + 1] * ("wide" not in name):
        with pytest.raises(InputError, match=r"export\.dat, line \d+: .*again"):
            read_far_field(save(text[:end]))


@pytest.mark.parametrize(
    ("name", "count", "promise"),
    [
        ("hfss-ffd", "0 180 7", "0 180 2000000000"),
        ("hfss-ffd", "Frequencies 1", "Frequencies 2000000000"),
        ("cst-ffs", "13 7", "90 90"),
        ("feko-ffe", "Samples: 7", "Samples: 2000000000"),
        ("grasp-cut", " 7 0.0", " 2000000000 0.0"),
        ("grasp-grd", "13 7 0", "99999 99999 1"),
    ],
)
def test_a_header_that_promises_too_much_allocates_nothing(name, count, promise, save):
    read_far_field(save(TEXTS[name]))
    path = save(TEXTS[name].replace(count, promise, 1))
    tracemalloc.start()
    with pytest.raises(InputError, match=r"export\.dat, line \d+: .*cut short"):
        read_far_field(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e6


def test_a_missing_pattern_is_named_with_its_line(save):
    save(TEXTS["hfss-ffd"], "patterns/p0.ffd")
    with pytest.raises(InputError, match=r"index\.txt, line 3: p1\.ffd is missing"):
        read_far_field(save(INDEXES["txt"], "index.txt"))
    assert len(read_far_field(save(TEXTS["hfss-ffd"], "patterns/P1.FFD").parents[1] / "index.txt").ports) == 2


def test_an_entity_bomb_is_refused(save):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    text = (
        f'<?xml version="1.0"?>\n<!DOCTYPE Metadata [<!ENTITY e0 "x">{entities}]>\n<Metadata>&e12;</Metadata>'
    )
    with pytest.raises(InputError, match=r"export\.dat, line 2: it declares XML entities"):
        read_far_field(save(text))


def test_a_touchstone_file_is_never_unpickled(save, tmp_path):
    marker = tmp_path / "ran"
    with pytest.raises(InputError, match=r"array\.s3p"):
        read_network(save(f"cos\nmkdir\n(V{marker.as_posix()}\ntR.", "array.s3p"))
    assert not marker.exists()


@pytest.mark.parametrize(
    ("text", "name", "fault"),
    [
        (TOUCHSTONE[:-30], "a.s3p", "line 7: 3 ports need 19 numbers"),
        (TOUCHSTONE, "a.s99999p", "line 7: 99999 ports need"),
        (
            TOUCHSTONE.replace("0.200000000", "nan", 1),
            "a.s3p",
            "line 2: 'nan' in a row is not a finite number",
        ),
    ],
    ids=["cut", "ports", "nan"],
)
def test_a_damaged_touchstone_file(text, name, fault, save):
    with pytest.raises(InputError, match=fault):
        read_network(save(text, name))


WORDS = [
    "",
    "0",
    "-1",
    "1e99",
    "1e999",
    "nan",
    "2.5",
    "99999999999",
    "x",
    "\n",
    ",",
    ";",
    '"',
    "#",
    "\0",
    "[",
    "1e-99",
]


def mutated(text, random):
    """The text with a few words or lines changed, mostly in the header, where the logic is."""
    for _ in range(random.integers(1, 4)):
        pieces = re.split(r"(\n)" if random.random() < 0.3 else r"([\s,<>'\"()\[\]]+)", text)
        at = int(len(pieces) * random.random() ** 4)
        other = pieces[int(len(pieces) * random.random() ** 4)]
        pieces[at:] = [
            [WORDS[random.integers(len(WORDS))], *pieces[at + 1 :]],
            [other, *pieces[at + 1 :]],
            [other, *pieces[at:]],
            pieces[at + 2 :],
            [],
        ][random.choice(5, p=[0.45, 0.2, 0.15, 0.15, 0.05])]
        text = "".join(pieces)
    return text


@pytest.mark.parametrize("name", [*TEXTS, *INDEXES, "touchstone"])
def test_fuzz(name, with_patterns):
    rounds = int(os.environ.get("TILEBEAM_FUZZ_ROUNDS", 40))
    random, messages = np.random.default_rng(0), []
    for _ in range(rounds):
        path = with_patterns(mutated((TEXTS | INDEXES).get(name, TOUCHSTONE), random), "fuzz.s3p")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TilebeamWarning)
            try:
                read_network(path) if name == "touchstone" else read_far_field(path).directivity_dbi()
            except InputError as error:
                messages.append(str(error))
    assert len(messages) > rounds / 5
    assert all(each.startswith(str(path)) for each in messages)


def test_binary_files_that_are_cut_short_or_spoilt(save, tmp_path):
    openems = ex.write_openems(tmp_path / "nf2ff.h5")
    write_far_field(read_far_field(openems), tmp_path / "element.nc")
    for path in (openems, tmp_path / "element.nc"):
        content = path.read_bytes()
        for end in np.linspace(9, len(content) - 9, 6).astype(int):
            with pytest.raises(InputError, match=r"export\.dat: it is damaged or cut short"):
                read_far_field(save(content[:end]))
            with warnings.catch_warnings(), contextlib.suppress(InputError):
                warnings.simplefilter("ignore", TilebeamWarning)
                read_far_field(
                    save(content[:end] + b"\xff" * 8 + content[end + 8 :], f"{path.stem}{end}.dat")
                )
