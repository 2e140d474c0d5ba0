"""From a family and the spec's rules to a space of tilings, and one tiling to start from."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, model_validator

from tilebeam._base.arrays import IntArray
from tilebeam._base.errors import InputError, suggest, warn
from tilebeam._base.options import Options
from tilebeam._covers.adapted import Clipped, ShapesAlone
from tilebeam._covers.family import TileFamily
from tilebeam._covers.feasibility import Survey
from tilebeam._covers.obstacles import Kit
from tilebeam._covers.space import TilingSpace
from tilebeam._covers.vetting import listed_shapes, stands_anywhere, vetted_shapes
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.lattice import lattice_named
from tilebeam._geometry.shape import LatticeError, forms_on
from tilebeam._geometry.symmetry import Symmetry

_Value = TypeVar("_Value")


class TilingRules(Options):
    """The keys of `[tiles]` that hold for every family."""

    symmetry: Symmetry = Field(
        default="none",
        description='The layout repeats under it: "left-right" mirrors x, "up-down" y, and "quadrant" both. The '
        "outline must have it too.",
    )
    cross_axes: bool = Field(
        default=True,
        description="Whether a tile that is its own image may lie across an axis of the symmetry.",
    )
    max_count: dict[str, Annotated[int, Field(ge=0, le=10**9, strict=True)]] = Field(
        default_factory=dict, description="The most tiles of each shape, as in { 12x12 = 30 }."
    )
    partial: bool = Field(
        default=False, description="Where no exact cover exists, leave out the fewest elements."
    )
    edges: Literal["whole", "clip"] = Field(
        default="whole",
        description='With "clip", a tile may overhang the outline, and its elements outside are not fitted.',
    )

    @model_validator(mode="after")
    def _has_axes(self) -> Self:
        if not self.cross_axes and self.symmetry == "none":
            raise ValueError('cross_axes = false needs axes; add symmetry = "quadrant", or remove it')
        return self


def adapted(family: TileFamily, lattice: str, rules: TilingRules) -> TileFamily:
    """The family as it serves on this lattice and with these edges. All that follows takes such a family."""
    shapes, key = listed_shapes(family, family.shapes()), f'tiles.family = "{family.name}"'
    is_foreign = any(shape.lattice != lattice for shape in shapes)
    if not is_foreign and rules.edges == "whole":
        return family
    cause = 'tiles.edges = "clip"' if rules.edges == "clip" else f'aperture.lattice = "{lattice}"'
    if not stands_anywhere(family):
        raise InputError(
            f"{key} places its own tiles, inside the outline on a {shapes[0].lattice} lattice, so it cannot "
            f"serve with {cause}; change that, or choose another family"
        )
    try:
        given = listed_shapes(family, family.shapes_on(lattice), "shapes_on") if is_foreign else shapes
        parts = forms_on(given, lattice_named(lattice))
    except LatticeError as error:
        example = ', such as "diamond"' * (lattice == "honeycomb")
        raise InputError(
            f'{key} does not suit aperture.lattice = "{lattice}": {error}; change the lattice, or choose '
            f"other tiles{example}"
        ) from None
    alone = ShapesAlone(own_name=family.name, parts=parts, cause=cause)
    return Clipped(**dict(alone), caps=shape_caps(alone, rules)) if rules.edges == "clip" else alone


def tiling_space(
    aperture: Aperture, family: TileFamily, rules: TilingRules, max_tiles: int | None
) -> tuple[TilingSpace, IntArray]:
    """The space, and the pieces of one tiling in it that keeps to every cap and to `max_tiles`."""
    found = survey(aperture, family, rules)
    if reason := refusal(found, rules):
        raise InputError(reason)
    best = found.best
    if max_tiles is not None and best.tiles > max_tiles:
        best.lessen_tiles(max_tiles, found.least_tiles())
        if best.tiles > max_tiles:
            raise InputError(_too_few_tiles(found, max_tiles))
    if best.left_out > found.shortfall.elements:
        warn(f"the partial cover {leaves_out(found)}")
    return best.result()


def survey(aperture: Aperture, family: TileFamily, rules: TilingRules) -> Survey:
    kit = Kit(
        vetted_shapes(family),
        rules.symmetry,
        shape_caps(family, rules),
        rules.cross_axes,
        rules.edges == "clip",
    )
    return Survey(aperture, family, kit, thorough=rules.partial)


def shape_caps(family: TileFamily, rules: TilingRules) -> dict[str, int]:
    """`max_count`, by the names as the family spells them."""
    return by_shape(family, rules.max_count, "tiles.max_count", "caps")


def by_shape(family: TileFamily, table: Mapping[str, _Value], key: str, verb: str) -> dict[str, _Value]:
    """A spec's table with a value for some shapes, by the names as the family spells them."""
    names = list(dict.fromkeys(shape.name for shape in vetted_shapes(family)))
    found = {}
    for written, value in table.items():
        if (name := shape_named(written, names)) is None:
            raise InputError(
                f"{key}.{written} is no shape of the family '{family.name}'; {suggest(written, names)}"
            )
        if name in found:
            raise InputError(f"{key} {verb} the shape '{name}' twice; keep one")
        found[name] = value
    return found


def shape_named(written: str, names: Sequence[str]) -> str | None:
    return written if written in names else next((n for n in names if _plain(n) == _plain(written)), None)


def refusal(found: Survey, rules: TilingRules) -> str:
    """Why the spec has no tiling to offer, and what to do; empty if it has one."""
    best = found.best
    if not best.left_out or (rules.partial and best.tiles):
        return ""
    reason = found.reason or (
        "found no exact cover of the aperture, though one may exist; add a smaller shape or relax the rules"
    )
    if not best.tiles:
        return reason
    amount = f"{best.left_out}" if best.left_out == found.shortfall.elements else f"at most {best.left_out}"
    elements = best.space.placements.aperture.element_count
    return f"{reason}, or set tiles.partial = true to leave out {amount} of the {elements} elements"


def leaves_out(found: Survey) -> str:
    """How good a partial cover is, as the end of a sentence."""
    left_out, least = found.best.left_out, found.shortfall.elements
    amount = f"leaves out {left_out} of the {found.best.space.placements.aperture.element_count} elements"
    if left_out == least:
        return f"{amount}, which is proved to be the fewest possible"
    return f"{amount}; that is the fewest found, but it is only proved that {least} must go"


def _too_few_tiles(found: Survey, max_tiles: int) -> str:
    best, limit = found.best, f"requirements.max_tiles = {max_tiles}"
    fix = f"raise it to {best.tiles}, or use larger tiles"
    covers = "tiling"
    if best.left_out:
        elements = f"{best.left_out} element{'s' * (best.left_out > 1)}"
        covers = f"cover{' on its lattice' * found.on_lattice} that leaves out only {elements}"
    if best.least_tiles == best.tiles:
        return f"{limit} cannot be met: the fewest tiles of any {covers} is {best.tiles}; {fix}"
    if best.least_tiles > max_tiles:
        return (
            f"{limit} cannot be met: every {covers} has at least {best.least_tiles} tiles, "
            f"and the fewest found is {best.tiles}; {fix}"
        )
    return f"found no {covers} within {limit}, though one may exist: the fewest found is {best.tiles}; {fix}"


def _plain(name: str) -> str:
    return "".join(name.casefold().replace("×", "x").replace("_", "-").split())
