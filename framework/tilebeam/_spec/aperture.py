"""The `[aperture]` table."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from tilebeam._base.arrays import BoolArray
from tilebeam._base.errors import InputError
from tilebeam._base.grid import read_grid
from tilebeam._base.options import SpecPath
from tilebeam._geometry.aperture import MAX_SIDE, MAX_SIDE_WAVELENGTHS, Aperture
from tilebeam._geometry.lattice import LATTICES, LatticeName, mask_of
from tilebeam._spec.lengths import Length, is_length, wavelengths
from tilebeam._spec.outline import SIZE_KEYS, Hole, Outline, Side
from tilebeam._spec.regions import Pair, Region, Sheet
from tilebeam._spec.scale import doubt_units

MAX_HOLES = 200

Holes = Annotated[tuple[Hole, ...], Field(max_length=MAX_HOLES)]

_UNITS = 'a bare length is in wavelengths, so write a physical one with its unit, as in "4.19 mm"'


class ApertureTable(Outline):
    """Validating this opens no file: a stored design carries its own mask."""

    rows: Side | None = Field(
        default=None, description="The elements along y. By default, the outline's height over the spacing."
    )
    columns: Side | None = Field(
        default=None, description="The elements along x. By default, the outline's width over the spacing."
    )
    lattice: LatticeName = Field(
        default="rectangular",
        description="On a triangular lattice, odd rows lie half a pitch further along +x. A honeycomb has an "
        "element in each triangular cell.",
    )
    # One length alone is the side of equilateral triangles.
    spacing: tuple[Length, ...] = Field(
        0.5,
        validate_default=True,
        description="The pitch, or [dx, dy]. One length on a triangular lattice or a honeycomb is the side of "
        "equilateral triangles.",
    )
    mask: SpecPath | None = Field(
        default=None,
        description="A CSV file that gives the outline in place of `shape`: a line for each row, lowest y first, "
        "with 1 for an element and 0 for none.",
    )
    holes: Holes = Field(default=(), description="Figures whose elements are removed.")
    block: Side = Field(
        default=1,
        description="Draw the outline in blocks of this many elements a side, each in or out by its centre. Each "
        "value of a `mask` then stands for a block.",
    )

    @field_validator("spacing", mode="before", json_schema_input_type=Length | tuple[Length, Length])
    @classmethod
    def _one_or_two(cls, spacing: Any, info: ValidationInfo) -> Any:
        pair = spacing if isinstance(spacing, list | tuple) else (spacing, spacing)
        if len(pair) != 2 or not all(map(is_length, pair)):
            raise ValueError(
                f'{spacing} will not do; give wavelengths above 0, a length like "4.19 mm", or [dx, dy]'
            )
        return pair if pair is spacing or info.data.get("lattice") == "rectangular" else (spacing,)

    @field_validator("holes", mode="before", json_schema_input_type=Hole | Holes)
    @classmethod
    def _one_or_many(cls, holes: Any) -> Any:
        return [holes] if isinstance(holes, Mapping) else holes

    @model_validator(mode="after")
    def _suits_lattice(self) -> Self:
        lattice = LATTICES[self.lattice]
        if lattice.turns != 6 and "hexagon" in (self.kind, *(hole.kind for hole in self.holes)):
            raise ValueError(
                f'shape = "hexagon" does not suit lattice = "{self.lattice}"; set lattice = "triangular" or '
                '"honeycomb", or draw a polygon with vertices'
            )
        if lattice.is_staggered and self.block > 1:
            raise ValueError(
                f'block draws squares, which lattice = "{self.lattice}" lacks; remove one of them'
            )
        return self

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.mask:
            if other := [*["shape"] * bool(self.shape), *self.size_keys]:
                raise ValueError(f"mask and {other[0]} both give the outline; keep one")
            return self
        if self.kind == "polygon" and not self.vertices:
            raise ValueError("vertices is missing; add it, as in vertices = [[0, 0], [8, 0], [4, 7]]")
        if self.kind == "hexagon" and not self.side:
            raise ValueError("side is missing; add it, as in side = 6 for six cells along each edge")
        if self.side and (self.rows or self.columns):
            raise ValueError(f"side and {'rows' if self.rows else 'columns'} both give the size; keep side")
        if self.kind == "circle" and (self.rows or self.columns):
            return self
        keys = SIZE_KEYS[self.kind]
        for count, key in (("rows", keys[-1]), ("columns", keys[0])):
            if getattr(self, count) is None and getattr(self, key) is None:
                raise ValueError(f"{count} is missing; add it, or give {key}")
        return self

    def build(self, frequency_hz: float | None) -> Aperture:
        lattice = LATTICES[self.lattice]
        base, *height = (wavelengths(length, frequency_hz, "aperture.spacing") for length in self.spacing)
        dx, dy = base * lattice.pitch[0], height[0] if height else base * lattice.pitch[1]
        for key, count in (("rows", self.rows), ("columns", self.columns)):
            if count and count % self.block:
                raise InputError(
                    f"aperture.{key} = {count} is not a multiple of aperture.block = {self.block}; "
                    f"try {count - count % self.block + self.block}"
                )
        pitch = dx * self.block, dy * self.block
        sheet = self._outline(frequency_hz, pitch, (base, dy))
        outline, blocks = sheet.cells, sheet.cells.copy()
        for number, hole in enumerate(self.holes, start=1):
            removed = sheet.inside(
                hole.placed(frequency_hz, f"aperture.holes[{number}]", sheet.centre, (base, dy))
            )
            if not (removed & outline).any():
                raise InputError(
                    f"aperture.holes[{number}] holds no element's centre; enlarge it, move it or remove it"
                )
            blocks &= ~removed
        if not blocks.any():
            fix = "make its holes smaller" if outline.any() else "enlarge its outline"
            raise InputError(f"the aperture has no elements; {fix}")
        if lattice.is_staggered and self._is_drawn:
            blocks = self._trimmed(blocks)
        mask = blocks.repeat(self.block, 0).repeat(self.block, 1)
        aperture = Aperture(mask, dx, dy, frequency_hz, self.lattice)
        side = max(aperture.size_wavelengths)
        if side > MAX_SIDE_WAVELENGTHS:
            raise InputError(
                f"the aperture is {side:g} wavelengths across, past the limit of {MAX_SIDE_WAVELENGTHS}; "
                'a bare aperture.spacing is in wavelengths, so write a length with its unit, as in "4.19 mm"'
            )
        doubt_units(self, self.spacing, aperture)
        return aperture

    @property
    def _is_drawn(self) -> bool:
        """Whether a figure gives the outline, and not a mask or the whole lattice."""
        return bool(self.size_keys) or self.kind != "rectangle"

    def _outline(self, frequency_hz: float | None, pitch: Pair, spacing: Pair) -> Sheet:
        """The blocks that the mask gives, or whose centres are in the outline."""
        lattice = LATTICES[self.lattice]
        if self.mask:
            return Sheet.of(self._read(self.mask), lattice, pitch)
        given = [count and count // self.block for count in (self.columns, self.rows)]
        # A row that is shifted by half a pitch must not reach the edge on one side alone.
        width, height = (
            (count - 1e-6 * lattice.is_staggered) * step if count else math.inf
            for count, step in zip(given, pitch, strict=True)
        )
        region = self.region(frequency_hz, "aperture", (0.0, 0.0), (width, height), spacing)
        columns, rows = (self._blocks_across(region, axis, given[axis], pitch[axis]) for axis in (0, 1))
        if not self._is_drawn:
            return Sheet.of(np.ones((rows, columns), dtype=bool), lattice, pitch)
        if lattice.is_staggered:
            # Lines to spare, in a number that keeps the lattice's pivot in the middle. `_trimmed` removes them.
            rows, columns = (
                own + 4 if own else least + 4 * (count // 4 + 2)
                for own, count, least in zip(given[::-1], (rows, columns), lattice.centred, strict=True)
            )
        return Sheet.drawn(region, (rows, columns), lattice, pitch)

    def _trimmed(self, cells: BoolArray) -> BoolArray:
        """Without the spare lines. Lines go in pairs from the low side, so that each cell keeps its kind."""
        if not self.rows and not self.columns:
            cells = mask_of(LATTICES[self.lattice].cornered(np.argwhere(cells)))
        for axis, (key, given) in enumerate((("rows", self.rows), ("columns", self.columns))):
            first, last = np.flatnonzero(cells.any(axis=1 - axis))[[0, -1]]
            kept = range(2, given + 2) if given else range(first - first % 2, last + 1)
            if first < kept[0] or last > kept[-1]:
                raise InputError(
                    f"the {self.kind} reaches past aperture.{key} = {given} on the {self.lattice} lattice; "
                    f"remove aperture.{key}, or shrink the outline"
                )
            if len(kept) > MAX_SIDE:
                raise InputError(
                    f"the {self.kind} takes {len(kept):,} {key}, past the limit of {MAX_SIDE}; shrink it"
                )
            cells = cells.take(kept, axis)
        return cells

    def _blocks_across(self, region: Region, axis: int, given: int | None, pitch: float) -> int:
        key, size = ("columns", "rows")[axis], region.size[axis]
        needed = max(math.floor(min(size / max(pitch, 1e-12), 1e12) + 0.5 + 1e-9), 1)
        found = f"the {self.kind} is {size:g} wavelengths across, which takes {needed * self.block:,} {key}"
        if needed * self.block > MAX_SIDE and not given:
            fix = "lower aperture.side" if self.side else _UNITS
            raise InputError(f"{found}, past the limit of {MAX_SIDE}; {fix}")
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
