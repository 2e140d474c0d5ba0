"""The `[aperture]` table."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from tilebeam._base.arrays import BoolArray, FloatArray
from tilebeam._base.errors import InputError
from tilebeam._base.grid import read_grid
from tilebeam._base.options import SpecPath
from tilebeam._geometry.aperture import MAX_SIDE, MAX_SIDE_WAVELENGTHS, Aperture
from tilebeam._spec.lengths import Length, is_length, wavelengths
from tilebeam._spec.outline import SIZE_KEYS, Hole, Outline
from tilebeam._spec.regions import Region
from tilebeam._spec.scale import doubt_units

MAX_HOLES = 200

Side = Annotated[int, Field(ge=1, le=MAX_SIDE)]

_UNITS = 'a bare length is in wavelengths, so write a physical one with its unit, as in "4.19 mm"'


class ApertureTable(Outline):
    """Validating this opens no file: a stored design carries its own mask."""

    rows: Side | None = None
    columns: Side | None = None
    spacing: tuple[Length, Length] = (0.5, 0.5)
    mask: SpecPath | None = None
    holes: Annotated[tuple[Hole, ...], Field(max_length=MAX_HOLES)] = ()
    block: Side = 1

    @field_validator("spacing", mode="before")
    @classmethod
    def _one_or_two(cls, spacing: Any) -> Any:
        pair = spacing if isinstance(spacing, list | tuple) else (spacing, spacing)
        if len(pair) != 2 or not all(map(is_length, pair)):
            raise ValueError(
                f'{spacing} will not do; give wavelengths above 0, a length like "4.19 mm", or [dx, dy]'
            )
        return pair

    @field_validator("holes", mode="before")
    @classmethod
    def _one_or_many(cls, holes: Any) -> Any:
        return [holes] if isinstance(holes, Mapping) else holes

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.mask:
            if other := [*["shape"] * bool(self.shape), *self.size_keys]:
                raise ValueError(f"mask and {other[0]} both give the outline; keep one")
            return self
        if self.kind == "polygon" and not self.vertices:
            raise ValueError("vertices is missing; add it, as in vertices = [[0, 0], [8, 0], [4, 7]]")
        if self.kind == "circle" and (self.rows or self.columns):
            return self
        keys = SIZE_KEYS[self.kind]
        for count, key in (("rows", keys[-1]), ("columns", keys[0])):
            if getattr(self, count) is None and getattr(self, key) is None:
                raise ValueError(f"{count} is missing; add it, or give {key}")
        return self

    def build(self, frequency_hz: float | None) -> Aperture:
        dx, dy = (wavelengths(length, frequency_hz, "aperture.spacing") for length in self.spacing)
        for key, count in (("rows", self.rows), ("columns", self.columns)):
            if count and count % self.block:
                raise InputError(
                    f"aperture.{key} = {count} is not a multiple of aperture.block = {self.block}; "
                    f"try {count - count % self.block + self.block}"
                )
        pitch = dx * self.block, dy * self.block
        blocks, centre = (self._read(self.mask), (0.0, 0.0)) if self.mask else self._draw(frequency_hz, pitch)
        x, y = (_centres(*each) for each in zip(centre, blocks.shape[::-1], pitch, strict=True))
        outline = blocks.copy()
        for number, hole in enumerate(self.holes, start=1):
            removed = hole.placed(frequency_hz, f"aperture.holes[{number}]", centre).holds(x, y)
            if not (removed & outline).any():
                raise InputError(
                    f"aperture.holes[{number}] holds no element's centre; enlarge it, move it or remove it"
                )
            blocks &= ~removed
        if not blocks.any():
            fix = "make its holes smaller" if outline.any() else "enlarge its outline"
            raise InputError(f"the aperture has no elements; {fix}")
        aperture = Aperture(blocks.repeat(self.block, 0).repeat(self.block, 1), dx, dy, frequency_hz)
        side = max(aperture.size_wavelengths)
        if side > MAX_SIDE_WAVELENGTHS:
            raise InputError(
                f"the aperture is {side:g} wavelengths across, past the limit of {MAX_SIDE_WAVELENGTHS}; "
                'a bare aperture.spacing is in wavelengths, so write a length with its unit, as in "4.19 mm"'
            )
        doubt_units(self, self.spacing, aperture)
        return aperture

    def _draw(
        self, frequency_hz: float | None, pitch: tuple[float, float]
    ) -> tuple[BoolArray, tuple[float, float]]:
        """The blocks whose centres are in the outline, and the lattice's centre in the outline's coordinates."""
        given = [count and count // self.block for count in (self.columns, self.rows)]
        width, height = (
            count * step if count else math.inf for count, step in zip(given, pitch, strict=True)
        )
        region = self.region(frequency_hz, "aperture", (0.0, 0.0), (width, height))
        x, y = (
            _centres(
                region.centre[axis], self._blocks_across(region, axis, given[axis], pitch[axis]), pitch[axis]
            )
            for axis in (0, 1)
        )
        return region.holds(x, y), region.centre

    def _blocks_across(self, region: Region, axis: int, given: int | None, pitch: float) -> int:
        key, size = ("columns", "rows")[axis], region.size[axis]
        needed = max(math.floor(min(size / max(pitch, 1e-12), 1e12) + 0.5 + 1e-9), 1)
        found = f"the {self.kind} is {size:g} wavelengths across, which takes {needed * self.block:,} {key}"
        if needed * self.block > MAX_SIDE and not given:
            raise InputError(f"{found}, past the limit of {MAX_SIDE}; {_UNITS}")
        if given and size >= (given + 1) * pitch:
            raise InputError(
                f"{found}, but aperture.{key} = {given * self.block}; remove aperture.{key}, or shrink the outline"
            )
        return given or needed

    def _read(self, path: Path) -> BoolArray:
        values, lines = read_grid(path)
        if (wrong := (values != 0) & (values != 1)).any():
            row, column = np.argwhere(wrong)[0]
            raise InputError(
                f"{path}, line {lines[row]}, value {column + 1}: {values[row, column]:g} is neither 0 nor 1; "
                "write 1 for an element and 0 for none, with no header row or index column"
            )
        if not values.any():
            raise InputError(f"{path} holds no element; write 1 where there is one")
        for key, given, count in zip(
            ("rows", "columns"), (self.rows, self.columns), values.shape, strict=True
        ):
            found = f"{path} gives {count * self.block} {key}"
            if given not in (None, count * self.block):
                raise InputError(
                    f"{found}, but aperture.{key} = {given}; remove aperture.{key}, or correct the file"
                )
            if count * self.block > MAX_SIDE:
                raise InputError(f"{found}, past the limit of {MAX_SIDE}; use a smaller aperture")
        return values == 1


def _centres(middle: float, count: int, pitch: float) -> FloatArray:
    return middle + (np.arange(count) - (count - 1) / 2) * pitch
