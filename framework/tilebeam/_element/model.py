"""The contract between element models and the pattern evaluators."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._base.options import Plugin
from tilebeam._geometry.aperture import Aperture


class ElementPattern(ABC):
    """The far field of one element at one frequency, with its phase referred to the element's own cell."""

    @abstractmethod
    def field(self, theta_rad: FloatArray, phi_rad: FloatArray) -> ComplexArray:
        """E-theta and E-phi, of shape (2, *angles). The angles share a shape, and cover the whole sphere.

        A pattern that ends at the horizon gives its front value at exactly theta = π/2.
        """

    def power(self, theta_rad: FloatArray, phi_rad: FloatArray) -> FloatArray:
        """The total power, |E-theta|² + |E-phi|², in the shape of the angles."""
        return np.sum(np.abs(self.field(theta_rad, phi_rad)) ** 2, axis=0)


class Coupling(Protocol):
    """The scattering matrix of the element ports, laid over the lattice."""

    def outgoing(self, incident: ComplexArray) -> ComplexArray:
        """The waves b = S a that leave the elements, for incident waves a. Both are (rows, columns)."""


@dataclass(frozen=True, eq=False)
class Radiators:
    """The elements of a whole aperture at one frequency: the e(m, n) of eq. 2.

    `index` has the shape (rows, columns) and says which of `patterns` each cell has; None means that there is
    one pattern for all. `is_realized_gain` says that a pattern's power is the realized gain of its port, and
    `is_polarized` that its two components and their relative phase are real data. `description` and
    `assumptions` are shown to the user with every result.

    `coupling` is a `Coupling`, or None.
    """

    patterns: tuple[ElementPattern, ...]
    index: IntArray | None = None
    is_realized_gain: bool = False
    is_polarized: bool = False
    coupling: Coupling | None = None
    description: str = ""
    assumptions: tuple[str, ...] = ()


class ElementModel(Plugin):
    """A source of element patterns. A spec chooses one with `[element] model = NAME`."""

    @abstractmethod
    def radiators(self, aperture: Aperture, frequency_hz: float | None) -> Radiators:
        """The elements at `frequency_hz`, which is None where the spec states no frequency.

        It may differ from `aperture.frequency_hz`, at which the lattice is measured. The result is pickled
        for worker processes, which may not see the user's files.
        """

    def frequencies_hz(self) -> tuple[float, ...]:
        """The frequencies at which the model has data, rising; empty if it serves any frequency."""
        return ()
