"""An element pattern between its samples, in angle and in frequency."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._element.data import mesh, sphere
from tilebeam._element.model import ElementPattern

# Directions are looked up in blocks that fit the cache.
_BLOCK = 1 << 14


@dataclass(frozen=True, eq=False)
class SampledPattern(ElementPattern):
    """A pattern from whole rings of samples, of shape (2, theta, phi). It is zero past the last ring.

    The Cartesian components, which are smooth at the poles, are referred to the pattern's own phase centre,
    refined once by a cubic spline, and then looked up bilinearly. A pattern that `is_summed` with others
    stays linear in its samples. Any other takes its magnitude from the interpolated power, which no phase
    ripple can spoil.
    """

    theta_deg: FloatArray
    phi_deg: FloatArray
    samples: ComplexArray
    has_phase: bool = True
    is_summed: bool = False

    def field(self, theta_rad: FloatArray, phi_rad: FloatArray) -> ComplexArray:
        return self._in_blocks(self._field, theta_rad, phi_rad, (2,), complex)

    def power(self, theta_rad: FloatArray, phi_rad: FloatArray) -> FloatArray:
        if self.is_summed:
            return super().power(theta_rad, phi_rad)
        return self._in_blocks(self._power, theta_rad, phi_rad, (), float)

    def __getstate__(self) -> dict[str, Any]:
        # The tables are larger than the samples, and quick to build again.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @staticmethod
    def _in_blocks(
        function: Any, theta: FloatArray, phi: FloatArray, lead: tuple[int, ...], kind: type
    ) -> Any:
        theta, phi = np.broadcast_arrays(theta, phi)
        shape, theta, phi = theta.shape, theta.ravel(), phi.ravel()
        result: Any = np.empty((*lead, theta.size), dtype=kind)
        for start in range(0, theta.size, _BLOCK):
            block = slice(start, start + _BLOCK)
            result[..., block] = function(theta[block].astype(float), phi[block].astype(float))
        return result.reshape(lead + shape)

    def _power(self, theta: FloatArray, phi: FloatArray) -> FloatArray:
        return self._look_up(self._power_table, theta, phi) * self._scale**2

    def _field(self, theta: FloatArray, phi: FloatArray) -> ComplexArray:
        if not self.has_phase:
            return np.stack([np.sqrt(self._power(theta, phi)), np.zeros(theta.shape)]).astype(complex)
        centre, table = self._vector_table
        field = sphere.from_cartesian(self._look_up(table, theta, phi), theta, phi)
        field *= self._scale * sphere.position_phase(centre, sphere.directions(theta, phi))
        return field if self.is_summed else _with_power(field, self._power(theta, phi))

    def _look_up(self, table: Any, theta: FloatArray, phi: FloatArray) -> Any:
        rows, columns = table.shape[-2:]
        reach = np.radians(self._reach_deg)
        row = np.abs(theta) * ((rows - 1) / reach)
        turns = np.where(theta < 0, phi + np.pi, phi) / (2 * np.pi) - self.phi_deg[0] / 360
        column = (turns - np.floor(turns)) * (columns - 1)
        i, j = np.minimum(row.astype(np.intp), rows - 2), np.minimum(column.astype(np.intp), columns - 2)
        down, right = np.minimum(row - i, 1.0), column - j
        flat, at = table.reshape(*table.shape[:-2], -1), i * columns + j
        inside = np.abs(theta) <= reach + 1e-9
        up, down, left = (1 - down) * inside, down * inside, 1 - right
        corners = ((0, up * left), (1, up * right), (columns, down * left), (columns + 1, down * right))
        return sum(flat.take(at + offset, axis=-1) * weight for offset, weight in corners)

    @cached_property
    def _scale(self) -> float:
        return float(np.abs(self.samples).max()) or 1.0

    @cached_property
    def _rings(self) -> int:
        """Zeros behind a ground plane are left out, since a spline would ring at the step."""
        lit = np.flatnonzero(np.abs(self.samples).max(axis=(0, 2)) > 1e-9 * self._scale)
        front = int(np.searchsorted(self.theta_deg, 90 - mesh.SAME_DEG)) + 1
        rings = max(lit[-1] + 1 if lit.size else 0, front)
        return int(rings) if rings < len(self.theta_deg) - 1 else len(self.theta_deg)

    @cached_property
    def _reach_deg(self) -> float:
        return mesh.reach_deg(self.theta_deg[: self._rings])

    @cached_property
    def _power_table(self) -> FloatArray:
        power = np.sum(np.abs(self.samples[:, : self._rings] / self._scale) ** 2, axis=0)
        return np.maximum(self._refine(power, 2.0), 0)

    @cached_property
    def _vector_table(self) -> tuple[FloatArray, ComplexArray]:
        angles = sphere.mesh_rad(self.theta_deg[: self._rings], self.phi_deg)
        vector = sphere.to_cartesian(self.samples[:, : self._rings] / self._scale, *angles)
        direction = sphere.directions(*angles)
        centre = sphere.phase_centre_wavelengths(vector, direction)
        table = self._refine(vector * sphere.position_phase(-centre, direction), 1.0)
        return centre, np.ascontiguousarray(table, dtype=np.complex64)

    def _refine(self, values: Any, finest_deg: float) -> Any:
        """The values on an even grid from the pole to the reach and round a whole turn."""
        closed = np.concatenate([values, values[..., :1]], axis=-1)
        # A pole is one direction, whose samples differ only by their rounding.
        for ring in np.flatnonzero(np.abs(np.abs(self.theta_deg[: self._rings] - 90) - 90) < mesh.SAME_DEG):
            closed[..., ring, :] = values[..., ring, :].mean(axis=-1, keepdims=True)
        phi = np.append(self.phi_deg, self.phi_deg[0] + 360)
        closed = _along(closed, -1, phi, (phi[0], phi[-1]), finest_deg)
        return _along(closed, -2, self.theta_deg[: self._rings], (0.0, self._reach_deg), finest_deg)


def _along(values: Any, axis: int, given: FloatArray, ends: tuple[float, float], finest_deg: float) -> Any:
    span = ends[1] - ends[0]
    steps = np.diff(given)
    step = np.median(steps) if np.ptp(steps) < 2 * mesh.SAME_DEG else max(steps.min(), span / 1800)
    count = max(round(span / step), 1) * int(np.ceil(step / finest_deg - 0.01))
    wanted = np.linspace(*ends, count + 1)
    if len(wanted) == len(given) and np.allclose(wanted, given, rtol=0, atol=1e-6):
        return values
    from scipy.interpolate import CubicSpline

    return CubicSpline(given, values, axis=axis, bc_type="periodic" if axis == -1 else "not-a-knot")(wanted)


def _with_power(field: ComplexArray, power: FloatArray) -> ComplexArray:
    found = np.sum(field.real**2 + field.imag**2, axis=0)
    scaled = field * np.sqrt(np.divide(power, found, out=np.zeros_like(found), where=found > 0))
    scaled[0] += np.where(found > 0, 0, np.sqrt(power))
    return scaled


def blend(
    low: ComplexArray, high: ComplexArray, share: float, theta_deg: FloatArray, phi_deg: FloatArray
) -> ComplexArray:
    """The (ports, 2, theta, phi) samples `share` of the way from one frequency to the next.

    The power is linear in frequency. The phase that a feed line or an offset adds is taken out before the
    fields are mixed, and is interpolated on its own.
    """
    angles = sphere.mesh_rad(theta_deg, phi_deg)
    direction = sphere.directions(*angles)
    # The drift of the phase centre is that of the two frequencies' product, summed over the ports.
    drift = sphere.phase_centre_wavelengths(np.sum(high * low.conj(), axis=(0, 1))[None], direction)
    high = high * sphere.position_phase(-drift, direction)
    overlap = np.sum(high * low.conj() * np.sin(angles[0]), axis=(1, 2, 3))
    common = np.angle(overlap.sum())
    turn = (common + np.angle(overlap * np.exp(-1j * common)))[:, None, None, None]
    mixed = ((1 - share) * low + share * high * np.exp(-1j * turn)) * np.exp(1j * share * turn)
    power = np.sum((1 - share) * np.abs(low) ** 2 + share * np.abs(high) ** 2, axis=1)
    mixed = _with_power(mixed.swapaxes(0, 1), power).swapaxes(0, 1)
    return mixed * sphere.position_phase(share * drift, direction)
