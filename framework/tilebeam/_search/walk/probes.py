"""The requirements on the main beam, as bounds on the powers at a few probe directions."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import FloatArray
from tilebeam._search.evaluator.lobes_kernel import INCIDENT, METERS, NOISE, ONE
from tilebeam._search.evaluator.scorer import HALF_POWER_DB, Scorer, Snapshot
from tilebeam._search.evaluator.terms import Terms
from tilebeam._search.walk.guards import Guard
from tilebeam._search.walk.walk_kernel import MainBeam

# A bound with more room than this cannot be reached within one stretch of moves. A floor lies on
# the flank of the beam, which moves faster than its top.
_ROOM_DB, _FLOOR_ROOM_DB = 0.5, 2.0
_INCIDENT = -1
# A move shifts a lobe or a reflection far more than it does the main beam. At the full penalty, the walk would freeze.
_GUARDED_PENALTY = 0.1


class Probes:
    """The probes of all samplers. A walk tracks their powers exactly, and the rest of each figure is held fixed.

    Directivity, for instance, is the power at the beam over the incident power, times a factor that changes
    slowly and is taken afresh from each snapshot. In the `table`, the columns of any guards follow the probes'.
    """

    def __init__(self, terms: Terms, changes: sparse.csr_array) -> None:
        self._terms, self._incident = terms, changes @ terms.scorer.incident_powers
        samplers = terms.scorer.samplers
        self.samples = np.concatenate(
            [np.arange(each.peak, each.size) + terms.start[i] for i, each in enumerate(samplers)]
            + [terms.meters]
        )
        first = terms.scorer.snapshot(terms.scorer.problem.start).sights if terms.scorer.views else {}
        self._guards = [
            Guard(key, [view for _, view in views], first[key], changes)
            for key, views in terms.scorer.views.items()
        ]
        spare = sum(guard.width for guard in self._guards)
        self.table = np.pad(terms.table(self.samples), [(0, 0), (0, 0), (0, spare)])

    def refresh(self, head: FloatArray) -> None:
        """Bring a table that begins with this one up to the last `bounds`."""
        guarded = slice(len(self.samples), self.table.shape[2])
        head[:, :, guarded] = self.table[:, :, guarded]

    def bounds(self, snapshot: Snapshot, limits: Mapping[str, float], penalty: float) -> MainBeam:
        """The bounds for `limits`, which are by quantity, as they stand at a snapshot."""
        scorer = self._terms.scorer
        reading, first_reading = snapshot.reading, self._terms.first_reading
        meters = np.divide(
            [1, reading.incident, reading.noise], [1, first_reading.incident, first_reading.noise]
        )
        one, metered, noise = (len(self.samples) - len(METERS) + each for each in (ONE, INCIDENT, NOISE))
        powers = [
            power[sampler.peak :] for sampler, power in zip(scorer.samplers, snapshot.powers, strict=True)
        ]
        sampled = np.maximum(np.concatenate(powers).astype(float) / self._terms.unit**2, 1e-20)
        power = np.concatenate([sampled, meters[: len(self._terms.meters)] ** 2, [reading.incident]])
        level, rooms_db = np.zeros(len(self.samples)), np.full(len(self.samples), _ROOM_DB)
        found: list[tuple[int, int, int, float]] = []
        # Where limits differ in what they are relative to, the tightest stands for all within a stretch.
        peak, lead = (
            0,
            scorer.layers[max(scorer.ceilings, key=partial(_over_limit, scorer, snapshot))].reference,
        )
        for sampler, figures in zip(scorer.samplers, snapshot.by_sampler, strict=True):
            shift = peak - sampler.peak
            edge = sampler.edge + shift
            # For each reference, two probes whose geometric mean it follows.
            follows = {"isotropic": (one, metered), "eirp": (one, one)} | {
                name: (int(at[power[at + shift].argmin()]) + shift,) * 2
                for name, at in sampler.references.items()
                if len(at)
            }
            level[sampler.references[lead] + shift if lead in sampler.references else list(follows[lead])] = 1
            for key, limit in limits.items():
                if (value := figures.get(key)) is None:
                    continue
                if key in sampler.pairs:
                    (first, second), apart_deg = sampler.pairs[key]
                    excess_db = HALF_POWER_DB * apart_deg**2 * (1 / limit**2 - 1 / value**2)
                    found.append((first + shift, second + shift, peak, excess_db))
                elif key == "edge_directivity_dbi":
                    above_db = 10 * np.log10(power[edge] / power[edge].min())
                    found += [
                        (_INCIDENT, _INCIDENT, at, limit - value - db)
                        for at, db in zip(edge, above_db, strict=True)
                    ]
                elif key in sampler.floors and len((floor := sampler.floors[key])[0]):
                    probes, name = floor[0] + shift, floor[1]
                    rooms_db[probes] = _FLOOR_ROOM_DB
                    excesses_db = limit - value - 10 * np.log10(power[probes] / power[probes].min())
                    found += [(*follows[name], at, db) for at, db in zip(probes, excesses_db, strict=True)]
                elif key in ("eirp_dbw", "g_over_t_db_k"):
                    found.append(
                        (one, one if key == "eirp_dbw" else noise, follows["steering"][0], limit - value)
                    )
                elif key in ("directivity_dbi", "realized_gain_dbi"):
                    found.append((_INCIDENT, _INCIDENT, peak, limit - value))
                elif key == "scan_loss_db":
                    found.append((_INCIDENT, _INCIDENT, peak, value - limit))
            peak += sampler.size - sampler.peak
        near = np.array([each for each in found if each[3] > -rooms_db[each[2]]]).reshape(-1, 4)
        a, b, c = probes = near[:, :3].astype(np.int64).T
        scale = 10 ** (near[:, 3] / 10) * power[c] / np.sqrt(power[a] * power[b])
        column = len(self.samples)
        for guard in self._guards:
            if guard.key in limits:
                own = self.table[:, :, column : column + guard.width]
                over, under, scales = guard.bounds(snapshot.sights[guard.key], limits[guard.key], own)
                probes = np.hstack([probes, column + np.array([over, over, under])])
                scale = np.append(scale, scales)
            column += guard.width
        penalty *= _GUARDED_PENALTY if len(scale) > len(near) else 1
        self._incident[-1] = reading.incident
        level = np.trim_zeros(level / (level.sum() * power[:-1]), "b")
        return MainBeam(level, np.ascontiguousarray(probes.T), scale, self._incident, penalty)


def _over_limit(scorer: Scorer, snapshot: Snapshot, layer: int) -> float:
    level_db = snapshot.values[scorer.levels[layer]]
    return 0.0 if level_db is None else 10 ** (level_db / 10) / scorer.ceilings[layer]
