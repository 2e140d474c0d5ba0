"""The contract of a tile family."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._base.options import Plugin
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.shape import Shape, carried

Genes = tuple[int, ...]


class Encoding(Protocol):
    """Tilings as strings of integers, for genetic algorithms. Every string that it gives is a tiling.

    A coding may also have `encode(tiling) -> Genes`, which lets `iga` begin with a tiling within the limits.
    """

    @property
    def length(self) -> int:
        """The number of genes."""

    def random(self, rng: np.random.Generator) -> Genes:
        """A random string."""

    def cross(self, head: Genes, tail: Genes, point: int) -> Genes:
        """The genes of `head` before `point` and those of `tail` from there on, mended where they clash."""

    def mutate(self, genes: Genes, position: int, rng: np.random.Generator) -> Genes:
        """A string with another gene at `position`, if there can be one, and little else changed."""

    def decode(self, genes: Genes) -> IntArray:
        """The indices of the tiling's placements."""


class TileFamily(Plugin):
    """A set of tile shapes. A spec chooses one with `[tiles] family = NAME`.

    Only `shapes` is required. The other methods let a family use what it knows; each may return None.
    They are asked only about whole tiles, on the lattice for which `shapes` are given.
    """

    @abstractmethod
    def shapes(self) -> Sequence[Shape]:
        """Every shape, in each orientation that may be used."""

    def shapes_on(self, lattice: str) -> Sequence[Shape]:
        """The shapes on another lattice: by default `Shape.on`, in all its turns where a shape has all its own."""
        return carried(self.shapes(), lattice)

    def placements(self, aperture: Aperture) -> Placements:
        """Where the shapes may stand: by default, anywhere. Defining it rules out other lattices and clipping."""
        return Placements.everywhere(aperture, self.shapes())

    def obstacle(self, aperture: Aperture) -> str | None:
        """Why the aperture has no exact cover, and what would have one, where a theorem says so."""
        return None

    def count(self, aperture: Aperture) -> int | None:
        """The exact number of tilings."""
        return None

    def fewest_tiles(self, aperture: Aperture) -> int | None:
        """The fewest tiles that any tiling has."""
        return None

    def cover(self, placements: Placements) -> IntArray | None:
        """The indices of placements that do not overlap and that cover as many elements as any can."""
        return None

    def encoding(self, placements: Placements) -> Encoding | None:
        """An integer coding of the tilings by these placements, which `iga` needs."""
        return None
