"""The paper's MS-ETM: try every tiling."""

from typing import ClassVar

from pydantic import Field

from tilebeam.plugin import Optimizer, Search, hookimpl


class Exhaustive(Optimizer):
    """Scores every tiling, and so proves the optimum of a small aperture."""

    name: ClassVar[str] = "exhaustive"

    max_tilings: int = Field(
        50_000_000, ge=1, description="Refuse at once an aperture with more tilings than this."
    )

    def run(self, search: Search) -> None:
        census = search.enumerate(self.max_tilings)
        remark = (
            f"This design is optimal; the tilings that are as good number {len(census.optima):,}, itself included."
            if census.complete
            else "The enumeration was stopped, so this design is not proved optimal."
        )
        distribution = None
        if census.counts.size:
            figures = {
                key: getattr(census, key) for key in ("best_db", "worst_db", "mean_db", "variance_db2")
            }
            distribution = {**figures, "edges_db": census.edges_db.tolist(), "counts": census.counts.tolist()}
            remark += " Worst excess over the limits on sidelobes:" if census.over_masks else " Sidelobes:"
            remark += " best {best_db:.2f} dB, worst {worst_db:.2f} dB, mean {mean_db:.2f} dB.".format(
                **figures
            )
        search.report(
            tilings=census.tilings,
            complete=census.complete,
            optima=len(census.optima),
            distribution=distribution,
            remark=remark,
        )


@hookimpl
def tilebeam_optimizers() -> list[type[Optimizer]]:
    return [Exhaustive]
