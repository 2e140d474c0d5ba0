"""Small designs for the tests of tolerances and exports."""

import csv

import numpy as np

import tilebeam
from tilebeam._cli.app import main
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.shape import Shape
from tilebeam._geometry.tiling import tiling_of

HOSTILE = "=1+1 <script>[red] $x^\\ 😀"


def two_squares(rows, columns, seed, small=1, spacing=(0.5, 0.5)):
    """A random tiling by squares of two sizes, on a lattice of `rows` x `columns` small ones."""
    random, free, tiles = np.random.default_rng(seed), np.ones((rows, columns), dtype=bool), []
    for row, column in np.ndindex(rows, columns):
        if free[row, column]:
            large = int(free[row : row + 2, column : column + 2].sum() == 4 and random.random() < 0.4)
            free[row : row + 1 + large, column : column + 1 + large] = False
            tiles.append((large, row * small, column * small))
    aperture = Aperture(np.ones((rows * small, columns * small), dtype=bool), *spacing)
    shapes = tuple(Shape.rectangle(side, side) for side in (small, 2 * small))
    return tiling_of(Placements(aperture, shapes, *np.array(tiles).T))


def designed(folder, labels=None, **tables):
    """A judged layout of 1x1 and 2x2 tiles, which by default is a mixed one of 6 x 8."""
    labels = two_squares(6, 8, seed=3).labels if labels is None else labels
    np.savetxt(folder / "given.csv", labels, fmt="%d", delimiter=",")
    spec = {
        "aperture": {"rows": labels.shape[0], "columns": labels.shape[1]},
        "tiles": {"family": "two-square", "small": 1, "large": 2},
        **tables,
    }
    return tilebeam.check(spec, layout=folder / "given.csv")


def uniform(rows, columns):
    return np.arange(1, rows * columns + 1).reshape(rows, columns)


def stored(design, folder):
    """A run's folder with only design.nc, which saves drawing its report."""
    from tilebeam._output.designfile import write_design

    write_design(design._result, folder / "run" / "design.nc")
    return folder / "run"


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def run(capsys, *words):
    """The exit status, standard output and standard error of a command."""
    try:
        main([str(word) for word in words])
    except SystemExit as end:
        return end.code, *capsys.readouterr()
    raise AssertionError("the command did not exit")
