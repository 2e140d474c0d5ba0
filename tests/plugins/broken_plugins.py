"""A sound plugin of each kind, and a way to break it in one place."""

from dataclasses import dataclass

import numpy as np

from tilebeam.farfield import FarField, PatternReader, grid_from_rows
from tilebeam.plugin import ElementModel, ElementPattern, Feed, Optimizer, Radiators, Shape, TileFamily


class Family(TileFamily):
    """Dominoes."""

    name = "sound"

    def shapes(self):
        return Shape.rectangle(1, 2).orientations()


class Even(Feed):
    """The same weight for every tile."""

    name = "sound"

    def weights(self, tiles, beam):
        return np.ones(len(tiles))


class Dice(Optimizer):
    """Five random tilings."""

    name = "sound"

    def run(self, search):
        for _ in range(5):
            search.score(search.cover(search.rng.random(len(search.placements))))


@dataclass(frozen=True)
class Dipole(ElementPattern):
    def field(self, theta, phi):
        return np.array([np.cos(theta) * np.cos(phi), -np.sin(phi)], dtype=complex)


class Element(ElementModel):
    """A short dipole."""

    name = "sound"

    def radiators(self, aperture, frequency_hz):
        return Radiators((Dipole(),), is_polarized=True, is_realized_gain=True)


class Reader(PatternReader):
    """A title, and rows of theta, phi and two real components."""

    name = "sound"

    @classmethod
    def recognizes(cls, file):
        return file.head.startswith("sound")

    def read(self, file):
        file.line("the title")
        return far_field(file.rows(4))


def far_field(rows, **facts):
    return FarField.from_grid(*grid_from_rows(rows[:, 0], rows[:, 1], rows[:, 2:].T + 0j), **facts)


def write_sample(path):
    theta, phi = np.mgrid[0:181:30, 0:360:30].reshape(2, -1)
    field = Dipole().field(np.radians(theta), np.radians(phi)).real
    np.savetxt(path, np.array([theta, phi, *field]).T, fmt="%.4f", header="sound", comments="")
    return path


def altered(base, **members):
    """A subclass with other members, at this module's top level so that it pickles."""
    name = f"Altered{len(globals())}"
    globals()[name] = type(base)(name, (base,), {"__module__": __name__, "__doc__": "Altered.", **members})
    return globals()[name]
