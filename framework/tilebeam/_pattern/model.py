"""A tiling with its feed and its elements, and the pattern that it has for one beam."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._base.errors import InputError, warn
from tilebeam._base.options import Frequency, Options, validate
from tilebeam._base.units import format_frequency
from tilebeam._element.importing.choose import ElementKeys, element_table
from tilebeam._element.model import ElementModel
from tilebeam._element.scale_model import scaled
from tilebeam._geometry.aperture import MAX_SIDE_WAVELENGTHS, Beam
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.array import ArrayPattern, batch_size
from tilebeam._pattern.conditions import MAX_BAND_FACTOR, Condition, channel_at
from tilebeam._pattern.excitation import element_weights
from tilebeam._pattern.factor import parts
from tilebeam._pattern.feed import Feed, FeedKeys, feed_weights
from tilebeam._pattern.figures import Figure, decibels, measure
from tilebeam._pattern.requirements import Requirements
from tilebeam._plugins.table import PluginTable, plain

_SOURCE = "PatternModel"


class _Arguments(Options):
    frequency: Frequency | None = None
    steering: Literal["phase-shifter", "true-time-delay"] = "phase-shifter"
    theta_deg: float = 0.0
    phi_deg: float = 0.0


class PatternModel:
    """A tiling with its feed and its elements: an array that can be steered.

    `feed` and `element` are each a name, a table as in a spec, or a plugin instance; `element` may be a pattern
    file too. `frequency` is the design frequency, in hertz or as text with a unit, and by default the aperture's.
    An aperture that was measured at another keeps its size in metres. `steering` says what the tiles' modules are,
    which matters only off the design frequency.

    It keeps its `tiling`.
    """

    _feed: Feed | None = None

    def __init__(
        self,
        tiling: Tiling,
        *,
        feed: str | Mapping[str, Any] | Feed = "isophoric",
        element: str | os.PathLike[str] | Mapping[str, Any] | ElementModel = "isotropic",
        frequency: float | str | None = None,
        steering: Literal["phase-shifter", "true-time-delay"] = "phase-shifter",
    ) -> None:
        if not isinstance(tiling, Tiling):
            raise InputError(f"{_SOURCE}: the tiling is no Tiling; make one with Tiling.from_layout")
        given = _arguments(frequency=frequency, steering=steering)
        tiling = _measured_at(tiling, given.frequency)
        frequency_hz = tiling.aperture.frequency_hz
        rule, keys = _feed_from(feed)
        element = _element_from(element, frequency_hz)
        channel = channel_at(tiling.aperture, element, frequency_hz, keys.shifters(given.steering))
        self._hold(tiling, None, [channel], element)
        self._feed = rule

    def _hold(
        self,
        tiling: Tiling,
        weights: ComplexArray | None,
        channels: Sequence[Condition],
        element: ElementModel | None,
    ) -> None:
        self.tiling, self._weights, self._element = tiling, weights, element
        self._channels = {channel.frequency_hz: channel for channel in channels}

    def __repr__(self) -> str:
        aperture, words = self.tiling.aperture, [f"{self._feed.name} feed"] if self._feed else []
        words += [channel.radiators.description for channel in self._channels.values()][:1]
        words += [format_frequency(aperture.frequency_hz)] if aperture.frequency_hz else []
        size = f"{len(self.tiling)} tiles on {aperture.rows} x {aperture.columns}"
        return f"<PatternModel: {', '.join([size, *filter(None, words)])}>"

    def steer(
        self, theta_deg: float = 0.0, phi_deg: float = 0.0, *, frequency: float | str | None = None
    ) -> "Pattern":
        """The pattern for one beam: at the design frequency, or at another with the same settings."""
        given = _arguments(theta_deg=theta_deg, phi_deg=phi_deg, frequency=frequency)
        if abs(given.theta_deg) >= 90:
            raise InputError(
                f"{_SOURCE}: theta_deg = {given.theta_deg:g} is on or past the horizon; theta is measured from "
                "broadside, so keep it below 90"
            )
        beam, model = Beam(given.theta_deg, given.phi_deg), self
        if self._feed:
            weights = feed_weights(self._feed, self.tiling, beam)
            model = fitted_model(self.tiling, weights, list(self._channels.values()), self._element)
        return Pattern(model, replace(self._channel(given.frequency), beam=beam))

    @property
    def feed_weights(self) -> ComplexArray:
        """Each tile's weight before steering."""
        if self._weights is None:
            assert self._feed
            self._weights = feed_weights(self._feed, self.tiling, Beam())
        return self._weights

    def _channel(self, frequency_hz: float | None) -> Condition:
        """The broadside condition at a frequency; by default at the design's."""
        design = next(iter(self._channels.values()))
        if frequency_hz is not None and frequency_hz not in self._channels:
            if design.frequency_hz is None or self._element is None:
                raise InputError(
                    f"{_SOURCE}: a pattern at {format_frequency(frequency_hz)} needs a design frequency, at which "
                    'the spacing is measured; give the model one, as in frequency="10 GHz"'
                )
            if not 1 / MAX_BAND_FACTOR <= frequency_hz / design.frequency_hz <= MAX_BAND_FACTOR:
                raise InputError(
                    f"{_SOURCE}: {format_frequency(frequency_hz)} must lie within a factor of {MAX_BAND_FACTOR} of "
                    f"the design frequency, {format_frequency(design.frequency_hz)}; check its unit"
                )
            self._channels[frequency_hz] = channel_at(
                self.tiling.aperture, self._element, frequency_hz, design
            )
        return self._channels.get(frequency_hz, design)


class Pattern:
    """One beam of a `PatternModel` at one frequency. A figure that does not exist is None.

    The figures are `sll_db`, `hpbw_az_deg`, `hpbw_el_deg`, `directivity_dbi` and `realized_gain_dbi`. `model` is
    the array that it is of.
    """

    def __init__(self, model: PatternModel, condition: Condition) -> None:
        self.model, self._condition = model, condition
        self._far_field = far_field(model, [condition])

    def __repr__(self) -> str:
        beam, level = self._condition.beam, self._figures["sll_db"].value
        return (
            f"<Pattern at theta {beam.theta_deg:g}°, phi {beam.phi_deg:g}°: {self.directivity_dbi:.2f} dBi, "
            f"sidelobe level {'none' if level is None else f'{level:.2f} dB'}>"
        )

    @property
    def sll_db(self) -> float | None:
        if self._figures["sll_db"].is_from_a_null:
            warn("the pattern has a null in the commanded direction, so it has no sidelobe level")
        return self._figures["sll_db"].value

    @property
    def hpbw_az_deg(self) -> float | None:
        return self._figures["hpbw_az_deg"].value

    @property
    def hpbw_el_deg(self) -> float | None:
        return self._figures["hpbw_el_deg"].value

    @property
    def directivity_dbi(self) -> float | None:
        return self._figures["directivity_dbi"].value

    @property
    def realized_gain_dbi(self) -> float | None:
        return self._figures.get("realized_gain_dbi", Figure(None)).value

    @property
    def weights(self) -> ComplexArray:
        """The excitation of each (row, column)."""
        return self._far_field.batch[0].copy()

    def dbi(self, theta_deg: ArrayLike, phi_deg: ArrayLike) -> FloatArray:
        """The directivity in any directions, in front of the aperture or behind it. The angles broadcast."""
        try:
            theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
        except (TypeError, ValueError):
            raise InputError("theta_deg and phi_deg must be numbers, in shapes that broadcast") from None
        is_angle = np.isfinite(theta + phi)
        theta, phi = np.where(is_angle, [theta, phi], 0)
        u, v, behind = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta) < -1e-12
        power = self._far_field.power(u, v)
        if behind.any():
            power = np.where(
                behind, np.sum(np.abs(self._far_field.field(u, v, behind=True)) ** 2, axis=0), power
            )
        return decibels(4 * np.pi * np.where(is_angle, power, math.nan) / self._far_field.radiated_power())

    @cached_property
    def _figures(self) -> dict[str, Figure]:
        measured = measure(self._far_field, [self._condition], Requirements(), extras=False)
        return {key: each.figure(0, self._condition) for key, each in measured.items()}


def fitted_model(
    tiling: Tiling,
    weights: ComplexArray,
    channels: Sequence[Condition] = (),
    element: ElementModel | None = None,
) -> PatternModel:
    """A model whose feed has given its `weights`, as a design's has. `channels` are as in an `Operation`."""
    model = PatternModel.__new__(PatternModel)
    model._hold(tiling, weights, channels, element)
    return model


def far_field(model: PatternModel, conditions: Sequence[Condition]) -> ArrayPattern:
    """A model's batch of patterns, for conditions at one frequency."""
    weights = np.array([element_weights(model.tiling, model.feed_weights, each) for each in conditions])
    return ArrayPattern(
        model.tiling.aperture, weights, conditions[0].radiators, conditions[0].frequency_ratio
    )


def batches(
    model: PatternModel, conditions: Sequence[Condition]
) -> Iterator[tuple[list[Condition], ArrayPattern]]:
    """Any conditions, in runs that `far_field` takes at once."""
    for (_, ratio), run in groupby(conditions, lambda each: (each.radiators, each.frequency_ratio)):
        alike = list(run)
        for part in parts(len(alike), batch_size(model.tiling.aperture, ratio)):
            yield alike[part], far_field(model, alike[part])


def _arguments(**given: Any) -> _Arguments:
    return validate(_Arguments, plain(given), source=_SOURCE)


def _measured_at(tiling: Tiling, frequency_hz: float | None) -> Tiling:
    aperture = tiling.aperture
    if frequency_hz is not None:
        ratio = frequency_hz / (aperture.frequency_hz or frequency_hz)
        dx, dy = aperture.dx_wavelengths * ratio, aperture.dy_wavelengths * ratio
        aperture = replace(aperture, dx_wavelengths=dx, dy_wavelengths=dy, frequency_hz=frequency_hz)
    if (side := max(aperture.size_wavelengths)) > MAX_SIDE_WAVELENGTHS:
        raise InputError(
            f"{_SOURCE}: the aperture is {side:g} wavelengths across, past the limit of {MAX_SIDE_WAVELENGTHS}; "
            "check its spacing and the frequency"
        )
    return tiling if aperture is tiling.aperture else replace(tiling, aperture=aperture)


def _feed_from(feed: object) -> tuple[Feed, FeedKeys]:
    if isinstance(feed, Feed):
        return feed, FeedKeys()
    if not isinstance(feed, str | Mapping):
        raise InputError(f"{_SOURCE}: the feed will not do; give a name, a table, or an instance of a Feed")
    table = PluginTable("feed", FeedKeys, {"kind": feed} if isinstance(feed, str) else plain(feed), _SOURCE)
    if table.keys.optimize_amplitudes or table.keys.optimize_phases:
        key = "optimize_amplitudes" if table.keys.optimize_amplitudes else "optimize_phases"
        raise InputError(
            f"{_SOURCE}: feed.{key} needs a spec's beams and requirements; use "
            "tilebeam.check(spec, layout=tiling).model"
        )
    return table.plugin, table.keys


def _element_from(element: object, frequency_hz: float | None) -> ElementModel:
    if isinstance(element, ElementModel):
        return element
    if not isinstance(element, str | os.PathLike | Mapping):
        raise InputError(
            f"{_SOURCE}: the element will not do; give a name, a file, a table, or an instance of an ElementModel"
        )
    written = plain(element) if isinstance(element, Mapping) else element_table(os.fspath(element))
    table = PluginTable("element-model", ElementKeys, written, _SOURCE)
    return scaled(table.plugin, frequency_hz) if table.keys.scale_model else table.plugin
