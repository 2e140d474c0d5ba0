"""Active reflection: what comes back out of each port while the whole array is driven."""

import math

import numpy as np

from tilebeam._arrays import ComplexArray, FloatArray
from tilebeam._element.model import Coupling
from tilebeam._tiling.placements import Tiling


def active_reflection(
    tiling: Tiling, weights: ComplexArray, coupling: Coupling
) -> tuple[FloatArray, FloatArray]:
    """|Γ| of each element, of shape (rows, columns), and of each tile's port. An undriven port gets 0.

    A tile's divider is taken to be ideal: matched, isolated and in phase, so Γ = Σ a* b / Σ |a|², which for
    equal weights is the mean of its elements' Γ.
    """
    elements = np.divide(coupling.outgoing(weights), weights, out=np.zeros_like(weights), where=weights != 0)
    return np.abs(elements), np.hypot(tiling.mean(elements.real), tiling.mean(elements.imag))


def vswr(reflection: float) -> float:
    """The standing-wave ratio; infinite where a port gives back as much as it is given, or more."""
    return (1 + reflection) / (1 - reflection) if reflection < 1 else math.inf
