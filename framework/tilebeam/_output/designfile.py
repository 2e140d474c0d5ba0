"""design.nc: a whole design in one netCDF file. docs/outputs.md describes the format."""

import json
import os
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from tilebeam._base.errors import InputError
from tilebeam._base.netcdf import open_dataset, write_dataset
from tilebeam._element.store import read_element, write_element
from tilebeam._geometry.aperture import MAX_SIDE, MAX_SIDE_WAVELENGTHS, Aperture, Beam, lattice_of
from tilebeam._geometry.shape import Shape, is_clipped, true_cells, unchecked, whole
from tilebeam._geometry.tiling import Tiling, cells_by_label
from tilebeam._output.bound import MASK_EXCESS, SIDELOBE_LEVEL, Bound
from tilebeam._output.result import Original, Result, RunRecord, SearchRecord
from tilebeam._pattern.bench import Cases
from tilebeam._pattern.figures import Figure
from tilebeam._pattern.verdict import Verdict
from tilebeam._spec.spec import Spec

FORMAT, FORMAT_VERSION = "tilebeam-design", 2
_PACKAGES = ("tilebeam", "numpy", "scipy", "numba")
_CELLS, _TRIAL = ("row", "column"), "trial_"


def write_design(result: Result, path: Path) -> None:
    tiling, aperture, verdict = result.tiling, result.tiling.aperture, result.verdict
    search = asdict(result.search) if result.search else None
    history = [
        (run["seed"], *point) for run in (search["runs"] if search else ()) for point in run.pop("history")
    ]
    seeds, evaluations, levels = zip(*history, strict=True) if history else ((), (), ())
    weights = result.pattern.weights
    documents = {
        "metrics": {key: asdict(figure) for key, figure in verdict.figures.items()},
        "original": result.original and asdict(result.original),
        "search": search,
        "amplitude_step": result.amplitude_step,
        "bound": result.bound and asdict(result.bound),
        "cut_from": {
            index: true_cells(whole(shape)).tolist()
            for index in np.unique(tiling.shape_index).tolist()
            if is_clipped(shape := tiling.shapes[index])
        },
        "plugins": result.plugins,
        "commands": result.commands,
        "versions": {package: metadata.version(package) for package in _PACKAGES},
    }
    variables = {
        **_positions(aperture),
        "aperture": (_CELLS, aperture.mask.astype("i1")),
        "layout": (_CELLS, tiling.labels),
        "amplitude": (_CELLS, np.abs(weights)),
        "phase_deg": (_CELLS, np.degrees(np.angle(weights))),
        "tile": (("tile",), np.arange(1, len(tiling) + 1, dtype="i4")),
        "tile_shape": (("tile",), tiling.shape_index.astype("i4")),
        "feed_weight_real": (("tile",), result.feed_weights.real),
        "feed_weight_imag": (("tile",), result.feed_weights.imag),
        "element_reflection": (_CELLS, verdict.element_reflection),
        "tile_reflection": (("tile",), verdict.tile_reflection),
        "history_seed": (("improvement",), np.array(seeds, "i8")),
        "history_evaluations": (("improvement",), np.array(evaluations, "i8")),
        "history_sidelobes_db": (("improvement",), np.array(levels, "f8")),
        **{
            _TRIAL + key: (("trial",), each)
            for key, each in (result.built.values if result.built else {}).items()
        },
    }

    def fill(file: netCDF4.Dataset) -> None:
        file.setncatts({"format": FORMAT, "format_version": FORMAT_VERSION, "title": result.spec.name})
        file.setncatts({"spec": result.spec.text, "passed": int(verdict.passed)})
        file.setncatts({"dx_wavelengths": aperture.dx_wavelengths, "dy_wavelengths": aperture.dy_wavelengths})
        file.setncatts(
            {"lattice": aperture.lattice, "shape_names": json.dumps([shape.name for shape in tiling.shapes])}
        )
        file.setncatts({name: json.dumps(document) for name, document in documents.items()})
        if result.search:
            file.setncattr("seed", result.search.seed)
        for name, (dimensions, values) in variables.items():
            if values is not None:
                _write_variable(file, name, dimensions, values)
        frequencies = result.spec.tables.frequencies_hz
        write_element(file.createGroup("element"), result.element, aperture, frequencies)

    write_dataset(path, fill)


def read_design(path: Path) -> Result:
    if not os.path.lexists(path):
        raise InputError(f"{path}: there is no such design; name a folder that `tilebeam design` wrote")
    try:
        with open_dataset(path) as file:
            _refuse_other_formats(file, path)
            return _vetted(_read(file, path))
    except InputError:
        raise
    except (OSError, RuntimeError, LookupError, AttributeError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged or is no design ({error}); restore it, or design again"
        ) from error


def _positions(aperture: Aperture) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
    x, y = aperture.positions_wavelengths
    if lattice_of(aperture).is_staggered:
        return {"x_wavelengths": (_CELLS, x), "y_wavelengths": (_CELLS, y)}
    return {"x_wavelengths": (("column",), x[0]), "y_wavelengths": (("row",), y[:, 0])}


def _write_variable(
    file: netCDF4.Dataset, name: str, dimensions: tuple[str, ...], values: np.ndarray
) -> None:
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    file.createVariable(name, values.dtype, dimensions, zlib=True)[:] = values


def _refuse_other_formats(file: netCDF4.Dataset, path: Path) -> None:
    if getattr(file, "format", None) != FORMAT:
        raise InputError(f"{path} is not a tilebeam design; name a run's folder or its design.nc")
    if (version := int(file.getncattr("format_version"))) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than this tilebeam reads; upgrade tilebeam"
        )
    sizes = {name: len(dimension) for name, dimension in file.dimensions.items()}
    if max(sizes["row"], sizes["column"]) > MAX_SIDE or max(sizes.values()) > 10**7:
        raise ValueError("its dimensions are too large")


def _read(file: netCDF4.Dataset, path: Path) -> Result:
    def document(name: str) -> Any:
        return json.loads(file.getncattr(name))

    spec = Spec.parse(file.getncattr("spec"), str(path)).with_value("name", file.getncattr("title"))
    spacing = float(file.getncattr("dx_wavelengths")), float(file.getncattr("dy_wavelengths"))
    lattice, cut_from = "rectangular", {}
    if int(file.getncattr("format_version")) > 1:
        lattice, cut_from = file.getncattr("lattice"), document("cut_from")
    is_sound = all(0 < each < np.inf for each in spacing) and lattice == spec.tables.aperture.lattice
    if not is_sound or not file["aperture"][:].any():
        raise ValueError("impossible lattice")
    aperture = Aperture(file["aperture"][:].astype(bool), *spacing, spec.tables.frequency, lattice)
    names = document("shape_names")
    wholes = {int(index): Shape(names[int(index)], cells, lattice) for index, cells in cut_from.items()}
    tiling = _tiling(aperture, file["layout"][:], [(names[i], wholes.get(i)) for i in file["tile_shape"][:]])
    reflections = (
        file[name][:] for name in ("element_reflection", "tile_reflection") if name in file.variables
    )
    original, bound = document("original"), document("bound") if "bound" in file.ncattrs() else None
    trials = {name.removeprefix(_TRIAL): file[name][:] for name in file.variables if name.startswith(_TRIAL)}
    return Result(
        spec,
        tiling,
        file["feed_weight_real"][:] + 1j * file["feed_weight_imag"][:],
        read_element(file["element"]),
        Verdict(_figures(document("metrics")), spec.tables.requirements, *reflections),
        tuple(document("plugins")),
        tuple(map(tuple, document("commands"))),
        document("search") and _search(file, document("search")),
        original and Original(original["element"], _figures(original["figures"])),
        document("amplitude_step"),
        bound and Bound(**bound),
        Cases(spec.tables.requirements, trials) if trials else None,
    )


def _vetted(result: Result) -> Result:
    """Refuse values that no design has. Another program may have edited the file."""
    aperture, search, step = result.tiling.aperture, result.search, result.amplitude_step
    figures, bound = result.verdict.figures, result.bound
    needed = {"sll_db", "tiles", *(limit.quantity.key for limit in result.verdict.requirements.limits())}
    is_sound = {
        "lattice": max(aperture.size_wavelengths) <= MAX_SIDE_WAVELENGTHS,
        "weights": np.isfinite(result.feed_weights).all() and result.feed_weights.any(),
        "metrics": needed <= set(figures) and np.isfinite([f.value or 0 for f in figures.values()]).all(),
        "yield": not result.verdict.requirements.min_yield or ("yield" in figures and bool(result.built)),
        "search": not search or any(run.seed == search.seed for run in search.runs),
        "amplitude_step": step is None or isinstance(step, dict),
        "bound": bound is None
        or (bound.figure in (SIDELOBE_LEVEL, MASK_EXCESS) and np.isfinite(bound.gap_db or 0)),
    }
    for part, sound in is_sound.items():
        if not sound:
            raise ValueError(f"impossible {part}")
    return result


def _tiling(aperture: Aperture, labels: np.ndarray, kinds: list[tuple[str, Shape | None]]) -> Tiling:
    """`kinds` has each tile's name, and the shape that it is cut from if it is clipped."""
    shapes: dict[Shape, int] = {}
    seen: dict[object, int] = {}
    tiles, lattice = [], aperture.lattice
    for (name, part), cells in zip(kinds, cells_by_label(labels).values(), strict=True):
        # Making a shape is slow, and a large array has few. A lattice repeats every two rows and columns.
        corner = cells.min(axis=0)
        if (key := (name, part, (cells - corner + corner % 2).tobytes())) not in seen:
            shape = unchecked(name, cells, lattice, part) if part else Shape(name, cells.tolist(), lattice)
            seen[key] = shapes.setdefault(shape, len(shapes))
        tiles.append((seen[key], *corner.tolist()))
    return Tiling(aperture, tuple(shapes), *np.array(tiles).T)


def _figures(stored: dict[str, Any]) -> dict[str, Figure]:
    def figure(value: float | None, beam: Any, frequency_hz: float | None, direction: Any) -> Figure:
        return Figure(value, beam and Beam(**beam), frequency_hz, direction and Beam(**direction))

    return {key: figure(**each) for key, each in stored.items()}


def _search(file: netCDF4.Dataset, stored: dict[str, Any]) -> SearchRecord:
    seeds, evaluations, levels = (
        file[f"history_{name}"][:] for name in ("seed", "evaluations", "sidelobes_db")
    )
    runs = []
    for run in stored["runs"]:
        own = seeds == run["seed"]
        runs.append(
            RunRecord(**run, history=tuple(zip(evaluations[own].tolist(), levels[own].tolist(), strict=True)))
        )
    return SearchRecord(
        stored["optimizer"], stored["seed"], stored["seconds"], tuple(runs), stored["interrupted"]
    )
