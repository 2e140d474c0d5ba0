"""The genetic algorithm on the paper's cases: python tests/benchmarks/genetic.py. It takes several minutes."""

import json

import tilebeam

SMALL = {
    "aperture": {"rows": 5, "columns": 8},
    "tiles": {"family": "two-square"},
    "optimizer": {"name": "iga", "population": 12, "generations": 100},
}
SMALL_OPTIMUM_DB = -13.06


def measure() -> dict[str, float]:
    """The targets are 98 optima in 100 runs on 5 x 8, and the paper's -18.54 dB as the best of ten on 15 x 20."""
    small = [tilebeam.design(SMALL, seed=seed).sll_db for seed in range(1, 101)]
    steered = [tilebeam.design("steered-15x20", optimizer="iga", seed=seed).sll_db for seed in range(1, 11)]
    radar = tilebeam.design("cubesat-radar", optimizer="iga", seed=1)
    return {
        "small_5x8_optima_in_100_runs": sum(round(level, 2) == SMALL_OPTIMUM_DB for level in small),
        "steered_15x20_best_of_ten_sll_db": min(steered),
        "steered_15x20_worst_of_ten_sll_db": max(steered),
        "domino_15x20_sll_db": tilebeam.design("steered-15x20-domino", optimizer="iga", seed=1).sll_db,
        "radar_sll_db": radar.sll_db,
        "radar_requirements_missed": sum(not each.passed for each in radar.requirements),
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
