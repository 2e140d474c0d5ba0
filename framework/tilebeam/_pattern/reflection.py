"""Active reflection: what comes back out of each port while the whole array is driven."""

import math

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._element.model import Coupling
from tilebeam._geometry.tiling import Tiling


def element_reflection(weights: ComplexArray, coupling: Coupling) -> ComplexArray:
    """Γ = b/a of each element, of shape (rows, columns). An undriven one gets 0."""
    return np.divide(coupling.outgoing(weights), weights, out=np.zeros_like(weights), where=weights != 0)


def active_reflection(
    tiling: Tiling, weights: ComplexArray, coupling: Coupling
) -> tuple[FloatArray, FloatArray]:
    """|Γ| of each element, and of each tile's port.

    A tile's divider is taken to be ideal: matched, isolated and in phase. A wave passes an element's shifter on its
    way out and again on its way back, so |Γ| = |Σ a b| / Σ |a|². For equal weights that is the mean of their Γ.
    """
    elements = element_reflection(weights, coupling)
    returned = elements * np.exp(2j * np.angle(weights))
    return np.abs(elements), np.hypot(tiling.mean(returned.real), tiling.mean(returned.imag))


def vswr(reflection: float) -> float:
    """The standing-wave ratio; infinite where a port gives back as much as it is given, or more."""
    return (1 + reflection) / (1 - reflection) if reflection < 1 else math.inf
