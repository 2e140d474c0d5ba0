"""A port keeps its name and its place from import to the HFSS sources file."""

import csv
from functools import partial

import netCDF4
import numpy as np
import pytest

import far_field_exports as ex
import tilebeam
from tilebeam import InputError, TilebeamWarning
from tilebeam._output.designfile import write_design
from tilebeam.farfield import read_far_field, write_far_field

# Four ports that count along y first, in wavelengths, and their settings for a beam at 30° towards +x.
PLACES = np.array([(-1, -1, 0), (-1, 1, 0), (1, -1, 0), (1, 1, 0)]) / 4
SETTINGS = [("1W", "45deg")] * 2 + [("1W", "315deg")] * 2
NAMES = ["A[1,1]:1", "A[1,2]:1", "A[2,1]:1", "A[2,2]:1"]
NUMBERED = [f"Port{n}:1" for n in (1, 2, 3, 4)]


@pytest.fixture
def run(save, tmp_path):
    """Check and store a design with the given `[element]` table."""

    def stored(side=2, **element):
        spec = {
            "frequency": "10 GHz",
            "aperture": {"rows": side, "columns": side, "spacing": 0.5},
            "tiles": {"family": "fully-populated"},
            "beam": {"theta_deg": 30, "phi_deg": 0},
            "element": {"model": "per-element"} | element,
        }
        layout = "\n".join(",".join(map(str, row)) for row in np.arange(side**2).reshape(side, side) + 1)
        design = tilebeam.check(spec, layout=save(layout, "layout.csv"))
        write_design(design._result, tmp_path / "run" / "design.nc")
        return tmp_path / "run"

    return stored


def index(save, names=NAMES, places=PLACES):
    for n in range(len(names)):
        save(ex.ffd(), f"p{n}.ffd")
    return save(ex.index("xml", names, places * ex.LIGHT / ex.HERTZ), "index.xml")


def sources(folder, **options):
    done = tilebeam.export(folder, folder / "out", formats=["hfss"], force=True, **options)
    with done.files["hfss"].open() as stream:
        return {name: tuple(rest) for name, *rest in list(csv.reader(stream))[1:]}


def steered(names):
    return dict(zip(names, SETTINGS, strict=True))


@pytest.mark.parametrize("way", ["index", "files", "imported", "embedded", "stored without a map"])
def test_sources_keep_their_names_and_places(way, run, save, tmp_path):
    path = index(save)
    write_far_field(read_far_field(path), tmp_path / "set.nc")
    source = {"files": tmp_path / "p*.ffd", "imported": tmp_path / "set.nc"}.get(way, path)
    folder = run(source=str(source), **({"model": "embedded", "port": 2} if way == "embedded" else {}))
    if way == "stored without a map":
        with netCDF4.Dataset(folder / "design.nc", "a") as file:
            file["element"].delncattr("model_ports")
    assert sources(folder) == steered(NAMES)


def test_a_mode_that_is_not_driven_gets_no_power(run, save):
    second = [name.replace(":1", ":2") for name in NAMES]
    folder = run(source=str(index(save, NAMES + second, np.tile(PLACES, (2, 1)))), ports="*:2")
    assert sources(folder) == steered(second) | dict.fromkeys(NAMES, ("0W", "0deg"))


@pytest.mark.parametrize("name", ["f [{}].ffs", "element{}.ffs"])
def test_files_lend_their_numbers(name, run, save):
    paths = [
        str(save(ex.ffs(field=partial(ex.antenna, at=PLACES[n])), name.format(n + 1))) for n in (2, 0, 3, 1)
    ]
    folder = run(source=paths)
    assert sources(folder) == steered(NUMBERED)
    assert sources(folder, source_names="T{port:02}") == steered(["T01", "T02", "T03", "T04"])


@pytest.mark.parametrize("names", [NAMES, ()])
def test_the_order_of_an_arrays_touchstone_file_is_followed(names, run, save):
    matrix = save(ex.touchstone(np.eye(4) / 10, names=names), "a.s4p")
    folder = run(model="embedded", source=str(save(ex.ffd())), touchstone=str(matrix), order="+y+x")
    assert sources(folder) == steered(names or NUMBERED)


def test_a_pattern_that_moves_the_imported_names_draws_a_warning(run, save):
    folder = run(source=str(index(save, NUMBERED)))
    with pytest.warns(TilebeamWarning, match="puts 2 sources, such as Port2:1, elsewhere"):
        assert sources(folder, source_names="Port{n}:1")["Port2:1"] == ("1W", "315deg")


def test_a_smaller_array_lends_no_names(run, save):
    with pytest.warns(TilebeamWarning, match="has no interior element"):
        folder = run(3, source=str(index(save)))
    assert list(sources(folder)) == [f"Port{n}:1" for n in range(1, 10)]
    assert "those of a smaller array" in " ".join(
        tilebeam.export(folder, folder / "b", formats=["hfss"]).notes
    )
    with pytest.raises(InputError, match="needs an imported port for each element"):
        sources(folder, source_names="{name}")


def test_a_name_that_a_spreadsheet_would_run_is_not_written(run, save):
    folder = run(source=str(index(save, [f"={name}" for name in NUMBERED])))
    with pytest.raises(InputError, match=r"a port is named '=Port1:1'.*give --source-names"):
        sources(folder)
    assert sources(folder, source_names="Port{port}:1") == steered(NUMBERED)
