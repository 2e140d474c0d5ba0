"""The contract of an element model."""

import pickle
from functools import lru_cache

import numpy as np

from tilebeam._element.data import sphere
from tilebeam._element.data.mesh import solid_angles_sr
from tilebeam._element.model import ElementPattern, Radiators
from tilebeam._element.snapshots import Snapshots
from tilebeam._element.store import exact_content
from tilebeam._geometry.aperture import Aperture
from tilebeam._pattern.conditions import fits
from tilebeam._studies.contracts.clause import Case, require
from tilebeam._studies.execution.job import _pickled

_THETA_DEG, _PHI_DEG = np.arange(0.0, 181, 2), np.arange(0.0, 360, 5)
_ANGLES = sphere.mesh_rad(_THETA_DEG, _PHI_DEG)
# Solvers' own exports integrate to within 0.6 dB of what they state.
_MOST_EFFICIENCY = 1.2


def _lists_frequencies(case: Case) -> None:
    """Its frequencies are positive, and rise."""
    listed = np.array(case.plugin.frequencies_hz(), dtype=float)
    require(listed.ndim == 1 and np.all(np.diff(listed, prepend=0) > 0), f"frequencies_hz() gave {listed}")


def _serves_each_cell(case: Case) -> None:
    """It gives a pattern for each cell."""
    radiators = _radiators(case)
    require(
        fits(radiators, _aperture(case)) and all(isinstance(p, ElementPattern) for p in radiators.patterns),
        "radiators() must return Radiators with one ElementPattern, or with several and an index of the "
        "aperture's shape",
    )
    require(
        not isinstance(radiators.assumptions, str), "assumptions must be a tuple of sentences, not one string"
    )


def _is_finite(case: Case) -> None:
    """Its fields are finite over the whole sphere, and not all zero."""
    for pattern in _patterns(case):
        for theta, phi in (_ANGLES, (np.array([0.1, 0.2, 0.3]), np.array([-1.0, 0.0, 1.0]))):
            field = np.asarray(pattern.field(theta, phi))
            wanted = (2, *theta.shape)
            require(field.shape == wanted, f"field() gave the shape {field.shape}, where {wanted} is needed")
            for angle in np.degrees(theta[~np.isfinite(field).all(axis=0)])[:1]:
                require(False, f"field() is not finite at theta = {angle:g}°")
        require(np.any(pattern.field(*_ANGLES)[:, _THETA_DEG < 90]), "field() is zero all over the front")


def _is_one_pattern(case: Case) -> None:
    """A direction has one field and one power, however it is asked for."""
    theta, phi = _ANGLES
    for pattern in _patterns(case):
        field = pattern.field(theta, phi)
        power = np.sum(np.abs(field) ** 2, axis=0)
        require(_close(pattern.power(theta, phi), power), "power() is not |E-theta|² + |E-phi|² of field()")
        require(_close(pattern.field(theta, phi - 2 * np.pi), field), "field() changes when phi turns by 2π")
        require(
            _close(pattern.field(theta[20:23, 7], phi[20:23, 7]), field[:, 20:23, 7], np.abs(field).max()),
            "field() depends on which other directions are asked for; do not scale it by their maximum",
        )
        if _radiators(case).is_polarized:
            # At broadside the two unit vectors turn with phi, while the field stays as it is.
            cos, sin = np.cos(phi[0]), np.sin(phi[0])
            x_and_y = np.array([[cos, -sin], [sin, cos]]) * field[None, :, 0]
            vector = x_and_y.sum(axis=1)
            require(
                np.abs(vector - vector[:, :1]).max() <= 0.1 * np.abs(field).max(),
                "at theta = 0 its polarization turns with phi; an x-polarized field is (cos φ, -sin φ) there",
            )


def _is_passive(case: Case) -> None:
    """A realized gain radiates no more than it is given, and coupling is finite and linear."""
    radiators = _radiators(case)
    for pattern in _patterns(case) if radiators.is_realized_gain else ():
        share = np.sum(pattern.power(*_ANGLES) * solid_angles_sr(_THETA_DEG, _PHI_DEG)) / (4 * np.pi)
        require(share < _MOST_EFFICIENCY, f"is_realized_gain is set, but it radiates {share:.3g} W for 1 W")
    if radiators.coupling is not None:
        mask, outgoing = _aperture(case).mask, radiators.coupling.outgoing
        one, other = mask * np.exp(2j * np.pi * np.random.default_rng(1).random((2, *mask.shape)))
        waves = np.asarray(outgoing(one))
        require(waves.shape == mask.shape and np.isfinite(waves).all(), "outgoing() lacks a wave for a cell")
        require(_close(outgoing(one + 2j * other), waves + 2j * outgoing(other)), "outgoing() is not linear")


def _travels(case: Case) -> None:
    """Its patterns are the same on a second call, and in a worker process."""
    again = case.plugin.radiators(_aperture(case), _aperture(case).frequency_hz)
    copy = pickle.loads(_pickled(again))
    for ours, theirs in zip(_patterns(case), copy.patterns, strict=False):
        require(_close(theirs.field(*_ANGLES), ours.field(*_ANGLES)), "a second call gave another field")


def _can_be_stored(case: Case) -> None:
    """It is smooth enough for design.nc to store, so that a design can be checked without it."""
    aperture = _aperture(case)
    if exact_content(case.plugin, aperture):
        return
    stored = Snapshots.take(case.plugin, aperture, [aperture.frequency_hz]).radiators(aperture.frequency_hz)
    theta, phi = np.random.default_rng(1).uniform(0, [np.radians(85), 2 * np.pi], (500, 2)).T
    for ours, theirs in zip(_patterns(case), stored.patterns, strict=False):
        field = ours.field(theta, phi)
        error = np.abs(theirs.field(theta, phi) - field).max() / np.abs(ours.field(*_ANGLES)).max()
        require(error < 0.01, f"its samples miss the field between them by {error:.0%} of the peak")


@lru_cache(maxsize=1)
def _aperture(case: Case) -> Aperture:
    given, own = case.aperture or Aperture.rectangle(4, 4), case.plugin.frequencies_hz()
    frequency_hz = given.frequency_hz or (own[len(own) // 2] if len(own) else 10e9)
    return Aperture(given.mask, given.dx_wavelengths, given.dy_wavelengths, frequency_hz, given.lattice)


@lru_cache(maxsize=1)
def _radiators(case: Case) -> Radiators:
    return case.plugin.radiators(_aperture(case), _aperture(case).frequency_hz)


def _patterns(case: Case) -> tuple[ElementPattern, ...]:
    return _radiators(case).patterns[:16]


def _close(found: np.ndarray, wanted: np.ndarray, scale: float | None = None) -> bool:
    tolerance = 1e-5 * (scale or np.abs(wanted).max())
    return np.shape(found) == np.shape(wanted) and bool(np.all(np.abs(found - wanted) <= tolerance))


CLAUSES = (
    _lists_frequencies,
    _serves_each_cell,
    _is_finite,
    _is_one_pattern,
    _is_passive,
    _travels,
    _can_be_stored,
)
