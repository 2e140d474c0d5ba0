"""How far a design can be from the best: the record, and its words."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

SIDELOBE_LEVEL, MASK_EXCESS = "sll_db", "mask_excess_db"
_NAMES = {SIDELOBE_LEVEL: "a sidelobe level", MASK_EXCESS: "a worst excess over the masks at stated angles"}


@dataclass(frozen=True)
class Bound:
    """No tiling within the spec's rules has a lower `figure` than `bound_db`, under `condition`.

    `value_db` is the design's own figure. Where there is no bound, `reason` says why. `out_of_reach` has each
    missed requirement that no tiling can meet, with the condition of that proof or None.

    `branches` counts the branches that were made.
    """

    figure: str
    value_db: float | None
    bound_db: float | None = None
    condition: str | None = None
    reason: str | None = None
    out_of_reach: Mapping[str, str | None] = field(default_factory=dict)
    branches: int = 0

    @property
    def gap_db(self) -> float | None:
        """The most that another tiling could gain."""
        return None if self.value_db is None or self.bound_db is None else self.value_db - self.bound_db

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        entries = list(asdict(self).items())
        return dict([*entries[:3], ("gap_db", self.gap_db), *entries[3:]])


def sentences(bound: Bound, missed: list[str]) -> list[str]:
    """The bound for people, and what it says of the `missed` requirements on sidelobes."""
    if bound.bound_db is None or bound.gap_db is None:
        found = [f"There is no bound: {bound.reason}."]
    else:
        # Rounding must not claim more than is proved.
        gap_db, bound_db = max(bound.gap_db + 0.004999, 0), bound.bound_db - 0.004999
        found = [
            f"Within {gap_db:.2f} dB of the best possible: no tiling has {_NAMES[bound.figure]} under "
            f"{bound_db:z.2f} dB.{_only(bound.condition)}"
        ]
        if bound.figure == MASK_EXCESS and bound.bound_db > 0 and not bound.out_of_reach:
            found.append("So no tiling can meet all of those masks at once.")
    for name in (name for name in missed if name.startswith(("max_sll_", "max_mask_"))):
        if name in bound.out_of_reach:
            found.append(f"{name} is proved out of reach.{_only(bound.out_of_reach[name])}")
        elif bound.bound_db is not None:
            found.append(f"{name} is not proved out of reach.")
    return found


def _only(condition: str | None) -> str:
    return f" That holds {condition}." if condition else ""
