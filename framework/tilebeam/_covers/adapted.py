"""A family on a lattice, or with edges, that its own placements and theorems were not written for."""

from collections.abc import Mapping
from itertools import groupby
from typing import NoReturn

from pydantic import InstanceOf

from tilebeam._base.arrays import IntArray
from tilebeam._base.errors import InputError
from tilebeam._covers.family import TileFamily
from tilebeam._covers.periodic import periodic_layout
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.clipping import overhanging
from tilebeam._geometry.finder import Finder
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.shape import Shape


class ShapesAlone(TileFamily):
    """Only the name and the shapes of another family. `cause` is the spec's key that rules out the rest."""

    own_name: str
    parts: tuple[InstanceOf[Shape], ...]
    cause: str

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.own_name

    def shapes(self) -> tuple[Shape, ...]:
        return self.parts

    def encoding(self, placements: Placements) -> NoReturn:
        raise InputError(
            f"the optimizer needs an integer coding, and the family '{self.name}' has none with {self.cause}; "
            'set optimizer.name = "anneal"'
        )


class Clipped(ShapesAlone):
    """Those shapes, free to overhang the outline. `caps` is by their names."""

    caps: Mapping[str, int]

    def placements(self, aperture: Aperture) -> Placements:
        return overhanging(aperture, self._ranks())

    def cover(self, placements: Placements) -> IntArray | None:
        for rank in self._ranks():
            if (labels := periodic_layout(placements.aperture, rank)) is not None:
                tiles = Finder(placements).tiles(labels)
                return tiles if tiles.min() >= 0 else None
        return None

    def _ranks(self) -> list[list[Shape]]:
        """A tile is cut from a part that has no cap if it can be, and from the smallest."""

        def rank(shape: Shape) -> tuple[bool, bool]:
            return shape.name in self.caps, self.caps.get(shape.name) == 0

        ordered = sorted(self.parts, key=lambda shape: (rank(shape), shape.size))
        return [list(shapes) for _, shapes in groupby(ordered, rank)]
