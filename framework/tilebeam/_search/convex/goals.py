"""What the convex step lowers, and what it holds."""

from collections.abc import Mapping
from dataclasses import dataclass

from tilebeam._pattern.masks import Mask
from tilebeam._pattern.requirements import Requirements
from tilebeam._search.problem import decibels_per_unit, excesses, rank

Values = Mapping[str, float | None]


@dataclass(frozen=True)
class Goal:
    """The figure `key`, which is a level in a mask's region. It may never pass `cap_db`, and is improved
    against `limit_db` if that is set. Both are multiplied by `sign`, so that more is always worse.
    """

    key: str
    mask: Mask
    reference: str
    cap_db: float
    limit_db: float | None

    @property
    def sign(self) -> int:
        return -1 if self.mask.is_floor else 1


def missed_floors(requirements: Requirements, values: Values) -> list[Mask]:
    """While there are any, the beam has to be shaped: it may widen, and only a stated limit holds its sidelobes."""
    excess = excesses(requirements, values)
    masks = zip(requirements.mask_quantities(), requirements.masks, strict=True)
    return [mask for quantity, mask in masks if mask.is_floor and excess[quantity.requirement] > 1e-9]


def list_goals(requirements: Requirements, original: Values) -> list[Goal]:
    """A floor that is met is only held."""
    goals, is_shaping, sidelobes = [], bool(missed_floors(requirements, original)), Mask(max_db=0)
    if is_shaping and (limit_db := requirements.max_sll_db) is not None:
        goals.append(
            Goal("sll_db", sidelobes, "steering", max(limit_db, original["sll_db"] or limit_db), limit_db)
        )
    elif not is_shaping and original["sll_db"] is not None:
        limit_db = requirements.sidelobe_limits().get("sll_db")
        goals.append(Goal("sll_db", sidelobes, "steering", original["sll_db"], limit_db))
    for quantity, mask in zip(requirements.mask_quantities(), requirements.masks, strict=True):
        limit_db, level_db = quantity.sign * mask.limit_db, original[quantity.key]
        cap_db = limit_db if level_db is None else max(limit_db, quantity.sign * level_db)
        is_held = mask.is_floor and not is_shaping
        goals.append(Goal(quantity.key, mask, mask.reference, cap_db, None if is_held else limit_db))
    return goals


def breach_db(requirements: Requirements, values: Values, original: Values) -> float:
    """The most by which a requirement is missed anew or by more, or the sidelobe level has risen."""
    allowed, excess = excesses(requirements, original), excesses(requirements, values)
    breaches = [
        (excess[limit.name] - max(allowed[limit.name], 0)) * decibels_per_unit(limit)
        for limit in requirements.limits()
        if limit.name in excess
    ]
    was, now = (-300.0 if (level := each["sll_db"]) is None else level for each in (original, values))
    return max(0, *breaches, 0 if missed_floors(requirements, original) else now - was)


def is_no_worse(requirements: Requirements, values: Values, original: Values) -> bool:
    ranks = [rank(requirements, "lowest-sll", each) for each in (values, original)]
    return not breach_db(requirements, values, original) and ranks[0] <= ranks[1]
