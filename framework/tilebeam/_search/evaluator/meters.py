"""The powers of a tiling that are sums over its tiles, from which gains, EIRP and G/T are measured."""

from typing import NamedTuple

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._search.problem import Problem


class Reading(NamedTuple):
    """Σ|w|² at the elements; that power in watts; and Σ|w|² times the noise temperature. Some may go unused."""

    incident: float
    watts: float
    noise: float


class Meters:
    """`incident` and `noise` have what each piece adds to a `Reading`, and `hardest` its hardest-driven tile."""

    def __init__(self, problem: Problem) -> None:
        space, self.system = problem.space, problem.operation.nominal.system
        driven = np.abs(problem.weights) ** 2 * space.placements.sizes
        self.incident = space.members @ (driven / self.system.shape_losses(space.placements))
        self.noise = self.incident
        if self.system.noise_figure_db is not None:
            self.noise = self.system.noise(self.incident, space.members @ driven)
        self.hardest = space.members.multiply(driven).max(axis=1).toarray().ravel()

    def read(self, pieces: IntArray, *, hardest: float | None = None) -> Reading:
        incident, watts = float(self.incident[pieces].sum()), 1.0
        if self.system.tile_power_w:
            watts = self.system.incident_w(incident, hardest or float(self.hardest[pieces].max()) or 1.0)
        return Reading(incident, watts, float(self.noise[pieces].sum()))
