"""The commands and the table that docs/elements.md shows, on files of the names that they give."""

import re
import shlex
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import far_field_exports as ex
import tilebeam
from tilebeam._cli.app import main
from tilebeam.farfield import read_far_field

PAGE = (Path(__file__).parents[2] / "docs/elements.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.M | re.S)


def checked(save, side, element=""):
    spec = f'frequency = "10 GHz"\n[aperture]\nrows = {side}\ncolumns = {side}\nspacing = 0.5\n'
    layout = "\n".join(",".join(map(str, row)) for row in np.arange(side**2).reshape(side, side) + 1)
    path = save(f'{spec}[tiles]\nfamily = "fully-populated"\n{element}', "spec.toml")
    return tilebeam.check(path, layout=save(layout, "layout.csv"))


def save_array(save, side, patterns, matrix):
    for n, (row, column) in enumerate(np.ndindex(side, side), 1):
        at = (np.array([column, row, (side - 1) / 2]) - (side - 1) / 2) / 2
        save(
            ex.ffs(np.arange(0, 181, 10.0), np.arange(0, 360, 10.0), partial(ex.antenna, at=at)),
            patterns.format(n),
        )
    save(ex.touchstone(np.eye(side**2) / 3), matrix)


def test_the_commands(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(ex.ffd(), "patch.ffd")
    save_array(save, 4, "port{}.ffs", "array.s16p")
    checked(save, 2).save(tmp_path / "runs/radar")
    for line in "".join(blocks("sh")).splitlines():
        words = shlex.split(line, comments=True)[1:]
        with pytest.raises(SystemExit) as stopped:
            main(
                [
                    str(each)
                    for word in words
                    for each in (sorted(Path().glob(word)) if "*" in word else [word])
                ]
            )
        assert stopped.value.code == 0, line
    assert read_far_field("array.nc").ports == tuple(f"port{n}" for n in range(1, 17))
    assert Path("patch.png").exists()


def test_the_element_table(save):
    save_array(save, 5, "cst/farfield_[{}].ffs", "cst/array.s25p")
    design = checked(save, 5, blocks("toml")[0])
    assert design.to_dict()["active_vswr"] == pytest.approx(2)
    assert design.realized_gain_dbi == pytest.approx(10 * np.log10(25 * 3 * ex.RADIATED_W / 0.008), abs=0.02)
