"""Whether a spec's aperture can be tiled, and in how many ways."""

from dataclasses import dataclass
from decimal import Decimal

from tilebeam._covers.counting import QUICK_STEPS, count_within_caps
from tilebeam._covers.rules import leaves_out, refusal, survey
from tilebeam._geometry.placements import Placements
from tilebeam._spec.build import build_aperture, build_family
from tilebeam._spec.spec import Spec, SpecLike

# Here the count is the answer, so it is worth a few seconds.
_STEPS = 5 * QUICK_STEPS


@dataclass(frozen=True, repr=False)
class Count:
    """`count` is exact, or None where it is out of reach. `reason` says what was counted, or why there is none.

    `tileable` is None in the rare case that no tiling was found and none was proved impossible.

    `elements_left_out` is 0, but for a partial cover.
    """

    tileable: bool | None
    count: int | None
    reason: str
    elements_left_out: int = 0

    def __repr__(self) -> str:
        count = None if self.count is None else digits(self.count)
        return (
            f"Count(tileable={self.tileable}, count={count}, reason={self.reason!r}, "
            f"elements_left_out={self.elements_left_out})"
        )


def count(spec: SpecLike) -> Count:
    """Count the tilings that `[aperture]` and `[tiles]` allow. `[requirements]` plays no part.

    `spec` is a TOML file, an example's name, or a mapping. An aperture with no tiling is an answer, not an error.
    """
    loaded = Spec.load(spec)
    aperture, family, rules = build_aperture(loaded), build_family(loaded), loaded.tiles_keys
    with loaded.blamed():
        found = survey(aperture, family, rules)
        if reason := refusal(found, rules):
            return Count(False, 0, reason) if found.reason else Count(None, None, reason)
        space, _ = found.best.result()
        ways = count_within_caps(space, family, _STEPS)

    if found.best.left_out:
        remarks = [f"A partial cover {leaves_out(found)}."]
        remarks += ["Only covers on one lattice of blocks are counted."] * found.on_lattice
    else:
        remarks = [f"The tiles cover all {aperture.element_count} elements."]
    if rules.edges == "clip":
        remarks.append("Tiles may overhang the outline, and each layout of the elements counts once.")
    remarks += _unused_shapes(space.placements, ways)
    kept = ["tiles.symmetry"] * (rules.symmetry != "none") + ["tiles.max_count"] * bool(rules.max_count)
    if ways is None:
        remarks.append("An exact count is out of reach at this size.")
    elif kept:
        remarks.append(f"The count keeps to {' and '.join(kept)}.")
    if ways is not None and loaded.tables.requirements.max_tiles is not None:
        remarks.append("The count takes no account of requirements.max_tiles.")
    return Count(True, ways, " ".join(remarks), found.best.left_out)


def digits(number: int) -> str:
    """An integer in full. `str` refuses those of more than 4,300 digits."""
    return f"{Decimal(number):f}"


def _unused_shapes(placements: Placements, ways: int | None) -> list[str]:
    used = {placements.shapes[index].name for index in set(placements.shape_index.tolist())}
    unused = [name for name in dict.fromkeys(shape.name for shape in placements.shapes) if name not in used]
    if not unused:
        return []
    return [f"No {' or '.join(unused)} tile fits{', so there is nothing to choose' * (ways == 1)}."]
