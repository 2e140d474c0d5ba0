"""Finding the worst beam of a scan for each figure: a sample of beams, and then a climb from the worst of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from tilebeam._base.arrays import FloatArray
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import cosines
from tilebeam._geometry.regions import Wedge
from tilebeam._pattern.conditions import Condition, Operation
from tilebeam._pattern.figures import decibels
from tilebeam._pattern.lobes import commanded_points
from tilebeam._pattern.masks import Mask
from tilebeam._pattern.model import PatternModel, batches
from tilebeam._pattern.opposites import distinct_conditions
from tilebeam._pattern.raster import Raster
from tilebeam._pattern.requirements import Requirements
from tilebeam._pattern.scans import Scan
from tilebeam._pattern.verdict import Inquiry, Verdict

# A climb ends when it is not expected to beat the worst beam so far by this much.
_PRECISION_DB = 0.03
_MOST_CLIMBS, _MOST_ROUNDS = 6, 12
# A region that is fixed to the aperture is screened with this many beams to a lobe, but no more in all.
_BEAMS_PER_LOBE, _MOST_SCREENED = 3, 4000


def survey(
    model: PatternModel, operation: Operation, requirements: Requirements, *, extras: bool = True
) -> Verdict:
    """The verdict over every beam of every scan, at every frequency."""
    # A tiling has one verdict, whatever beams a search has added.
    conditions = replace(operation, added=()).conditions(fine=True)
    inquiry = Inquiry(model, conditions, requirements, extras=extras)
    index, distinct = distinct_conditions(model.tiling.aperture, model.feed_weights, conditions, requirements)
    sample = inquiry.measure(distinct)
    masks = {
        each.key: mask for each, mask in zip(requirements.mask_quantities(), requirements.masks, strict=True)
    }
    for key, bad in sample.items():
        # Scan loss comes with directivity. A figure that does not exist is as bad as can be, or is nowhere.
        if (key == "scan_loss_db" and len(operation.channels) == 1) or not np.isfinite(bad.max()):
            continue
        climbs: list[_Climb] = []
        for channel, scan in product(operation.channels, operation.scans):
            if scan.has_extent:
                places = scan.places(fine=True)
                heights = bad[[index[channel.frequency_hz, beam] for beam in scan.beams_at(places)]]
                climbs += _starts(channel, scan, places, heights)
                if key in masks and (
                    masks[key].measured_from == "boresight" or masks[key].region(Beam()).caps
                ):
                    climbs += _screened(inquiry, key, masks[key], channel, scan)
        _climb(inquiry, key, climbs)
    return inquiry.verdict()


@dataclass
class _Climb:
    """`height` is how bad the figure is at `place`, and `reach` how much worse it may be within two steps."""

    channel: Condition
    scan: Scan
    place: FloatArray
    step_deg: float
    height: float
    reach: float

    def trials(self) -> FloatArray:
        """The neighbours that the border has not pushed back onto this place."""
        return self._around[self._is_new]

    def advance(self, heights: FloatArray) -> None:
        """Go to the worst trial, if it is worse than here, and shorten the step."""
        changes = np.zeros((2, 2))
        changes[self._is_new] = np.nan_to_num(heights - self.height, neginf=0)
        # A parabola's top is an eighth of the larger drop above its best sample. A figure is less regular; but one
        # that falls away from the border seldom has a top just inside it.
        shares = np.where(self._is_new.all(axis=1), 0.3, 0.03)
        self.reach = max(float(np.abs(changes).max(axis=1) @ shares), changes.max())
        if changes.max() > 0:
            self.place, self.height = self.trials()[heights.argmax()], heights.max()
        self.step_deg *= 0.7 if changes.max() > 0 else 0.5

    @property
    def _around(self) -> FloatArray:
        return self.scan.neighbours(self.place, self.step_deg)

    @property
    def _is_new(self) -> np.ndarray:
        return np.linalg.norm(self._around - self.place, axis=-1) > 1e-6 * self.step_deg


def _starts(channel: Condition, scan: Scan, places: FloatArray, heights: FloatArray) -> Iterator[_Climb]:
    """A climb from each place that is as bad as its nearest."""
    for n in np.argsort(-heights, kind="stable")[:100]:
        distances = np.linalg.norm(places - places[n], axis=1)
        nearest = np.argsort(np.where(distances > 1e-9, distances, np.inf), kind="stable")[:4]
        nearest = nearest[distances[nearest] > 1e-9]
        if np.isfinite(heights[n]) and heights[n] >= heights[nearest[:2]].max():
            drop = np.nan_to_num(heights[n] - heights[nearest], posinf=1).max()
            yield _Climb(channel, scan, places[n], distances[nearest].mean() / 2, heights[n], drop)


def _climb(inquiry: Inquiry, key: str, climbs: list[_Climb]) -> None:
    unit = inquiry.requirements.quantities()[key].unit
    # One per cent of a beamwidth weighs as much as half a decibel.
    precision = _PRECISION_DB * (1 if unit.startswith("dB") else abs(inquiry.worst(key)) / 50)
    # Beams that mirror each other are equally bad, and one stands for them all.
    distinct = {round(each.height / precision * 100): each for each in reversed(climbs)}
    climbs = sorted(distinct.values(), key=lambda each: -each.height)
    for _ in range(_MOST_ROUNDS):
        climbs = [each for each in climbs if each.height + each.reach > inquiry.worst(key) + precision]
        climbs = sorted(climbs[:_MOST_CLIMBS], key=lambda each: each.channel.frequency_ratio)
        if not climbs:
            return
        trials = [
            [replace(each.channel, beam=beam) for beam in each.scan.beams_at(each.trials())]
            for each in climbs
        ]
        heights = inquiry.measure([each for own in trials for each in own], only=key)[key]
        if inquiry.worst(key) == math.inf:
            return
        for each, own in zip(climbs, np.split(heights, np.cumsum(list(map(len, trials)))[:-1]), strict=True):
            each.advance(own)


def _screened(inquiry: Inquiry, key: str, mask: Mask, channel: Condition, scan: Scan) -> list[_Climb]:
    """Climbs for a region that the lobes sweep across, between the sampled beams. Each has to pass an edge."""
    raster = Raster.of(inquiry.model.tiling.aperture, channel.frequency_ratio)
    lobe = min(raster.lobe_widths)
    places = scan.places_every(
        math.degrees(lobe) / _BEAMS_PER_LOBE, _MOST_SCREENED // len(channel.radiators.patterns)
    )
    fixed = mask.region(Beam())
    fixed = fixed if mask.measured_from == "boresight" else replace(fixed, wedges=(Wedge(),))
    u, v = fixed.edges(horizon=False).points(lobe / _BEAMS_PER_LOBE)
    if not len(u):
        return []
    heights = []
    for batch, pattern in batches(
        inquiry.model, [replace(channel, beam=beam) for beam in scan.beams_at(places)]
    ):
        beams, each = [each.beam for each in batch], np.arange(len(batch))[:, None]
        levels = decibels(pattern.power(u, v, each))
        if mask.reference in ("peak", "edge"):
            levels -= decibels(commanded_points(pattern, beams).power)[:, None]
        levels = (-levels if mask.is_floor else levels) - mask.region(*beams).level_db(u, v, each)
        if not mask.includes_main_lobe:
            aim_u, aim_v = cosines([each.aim for each in batch])[..., None]
            levels[
                np.hypot((u - aim_u) / raster.lobe_widths[0], (v - aim_v) / raster.lobe_widths[1]) < 1.2
            ] = -np.inf
        heights.append(levels.max(axis=1))
    climbs = list(_starts(channel, scan, places, np.concatenate(heights)))[: 4 * _MOST_CLIMBS]
    if climbs:
        beams = scan.beams_at(np.array([each.place for each in climbs]))
        found = inquiry.measure([replace(channel, beam=beam) for beam in beams], only=key)[key]
        climbs = [replace(each, height=height) for each, height in zip(climbs, found, strict=True)]
    return [each for each in climbs if math.isfinite(each.height)]
