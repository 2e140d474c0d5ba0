"""Small judged designs that need no search."""

import numpy as np

import tilebeam

# 4 x 6, with no symmetry, so that a transposed or mirrored plot shows.
MIXED = [[1, 1, 2, 3, 4, 5], [1, 1, 6, 7, 7, 8], [9, 10, 11, 7, 7, 12], [13, 14, 15, 16, 17, 18]]
HOSTILE = '=1+1 </title><script>document.title="ran"</script> $\\frac{$ {{7*7}} [red] 漢'


def uniform(rows, columns):
    return np.arange(1, rows * columns + 1).reshape(rows, columns)


def judged(folder, labels=MIXED, **tables):
    rows, columns = np.shape(labels)
    np.savetxt(folder / "given.csv", labels, fmt="%d", delimiter=",")
    spec = {
        "name": "case",
        "aperture": {"rows": rows, "columns": columns},
        "tiles": {"family": "two-square", "small": 1, "large": 2},
        **tables,
    }
    return tilebeam.check(spec, layout=folder / "given.csv")


def direct_db(design, u, v, peak):
    """The isotropic, half-wave array's level by a plain sum over its elements."""
    row, column = np.indices(design.weights.shape)

    def power(u, v):
        phases = np.pi * (np.multiply.outer(u, column) + np.multiply.outer(v, row))
        return np.abs((design.weights * np.exp(1j * phases)).sum(axis=(-2, -1))) ** 2

    return 10 * np.log10(power(u, v) / power(peak.u, peak.v) + 1e-30)
