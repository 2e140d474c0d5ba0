"""Designing for every combination of some spec values, and finding the Pareto front."""

from tilebeam._sweep.result import Sweep, SweepPoint
from tilebeam._sweep.run import sweep

__all__ = ["Sweep", "SweepPoint", "sweep"]
