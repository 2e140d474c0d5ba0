"""Planes that lie above the field from which a level is measured.

A level is a ratio of two magnitudes, and both are convex in the pieces' shares. Tangent planes serve for the
lobe. The reference needs the opposite: rows whose sum over any tiling's pieces is at least its magnitude,
whatever phase and polarization that tiling gives it.
"""

import math
from dataclasses import replace

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._covers.space import TilingSpace
from tilebeam._element.model import ElementPattern, Radiators
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import spherical
from tilebeam._search.relaxation.fields import Fields

_ELEMENT_RINGS, _TILE_STEPS = 48, 12


def above_field(space: TilingSpace, fields: Fields, u: float, v: float) -> FloatArray:
    """Two rows above |E| in one direction, by the triangle inequality.

    The first is exact where all pieces are in phase. A tiling covers each site once, so any fields that sum to
    nothing over the sites may be taken off its pieces; the second row takes off what puts the sites in phase.
    """
    terms = fields.towards(u, v)
    per_element = terms / (space.sites @ space.site_sizes)[:, None]
    usual = (space.covering @ per_element) * (space.site_sizes / np.diff(space.covering.indptr))[:, None]
    strengths = np.linalg.norm(usual, axis=1, keepdims=True) + 1e-100
    offsets = usual - strengths / strengths.sum() * usual.sum(axis=0)
    return np.linalg.norm([terms, terms - space.sites @ offsets], axis=2)


def above_peak(fields: Fields, beam: Beam, reach: float) -> FloatArray:
    """One row above |E| anywhere within `reach` of a beam in (u, v): the most that each piece gives there."""
    strongest = np.array([_strongest(each, beam, reach) for each in fields.radiators.patterns])
    in_phase = abs(fields.weights) @ strongest[fields.kinds]
    if fields.radiators.index is not None or reach >= 1:
        return in_phase[None]
    return np.minimum(in_phase, strongest[0] * _highest_factors(fields, beam, reach))[None]


def above_incident(space: TilingSpace, fields: Fields, pieces: IntArray) -> FloatArray:
    """One row above the root of the incident power: its tangent at the tiling of these pieces."""
    powers, elements = abs(fields.weights).power(2).sum(axis=1), space.sites @ space.site_sizes
    root = math.sqrt(powers[pieces].sum())
    return (powers / root + elements / space.site_sizes.sum() * root)[None] / 2


def _strongest(element: ElementPattern, beam: Beam, reach: float) -> float:
    """An element's highest field within reach, from a grid that closes in on its highest point."""
    centre, steps = np.array([[beam.u], [beam.v]]), np.linspace(-1, 1, 2 * _ELEMENT_RINGS + 1)
    best, span = centre, min(reach, 2)
    for _ in range(3):
        offsets = best + span * np.reshape(np.meshgrid(steps, steps), (2, -1)) - centre
        points = centre + offsets * np.minimum(reach / np.maximum(np.hypot(*offsets), 1e-100), 1)
        power = element.power(*spherical(*points))
        best, span, steps = points[:, [power.argmax()]], span * (steps[1] - steps[0]), np.linspace(-1, 1, 17)
    return math.sqrt(power.max())


def _highest_factors(fields: Fields, beam: Beam, reach: float) -> FloatArray:
    """Above each piece's array factor within reach: its highest on a grid, and what it can add between points."""
    step = reach / _TILE_STEPS
    du, dv = np.reshape(np.meshgrid(*[np.arange(-_TILE_STEPS, _TILE_STEPS + 1) * step] * 2), (2, -1))
    du, dv = (each[np.hypot(du, dv) <= reach + 1.5 * step] for each in (du, dv))
    bare = replace(fields, radiators=Radiators((Unit(),)))
    highest = np.zeros(fields.weights.shape[0])
    for some in np.array_split(np.arange(len(du)), _TILE_STEPS):
        terms = bare.along(beam.u + du[some], beam.v + dv[some], np.array([[1.0 + 0j], [0.0]]))
        highest = np.maximum(highest, np.abs(terms).max(axis=0))
    # The error of bilinear interpolation is step² / 8 times the second derivatives about the piece's centre.
    amplitudes = abs(fields.weights)
    totals = np.maximum(amplitudes.sum(axis=1), 1e-100)
    spread = sum(amplitudes @ each**2 - (amplitudes @ each) ** 2 / totals for each in fields.positions)
    return highest + (2 * np.pi * step) ** 2 / 8 * np.maximum(spread, 0)


class Unit(ElementPattern):
    """A field of 1 in every direction, which leaves the array factor."""

    def field(self, theta_rad: FloatArray, phi_rad: FloatArray) -> np.ndarray:
        return np.array([np.ones_like(theta_rad), np.zeros_like(theta_rad)], dtype=complex)
