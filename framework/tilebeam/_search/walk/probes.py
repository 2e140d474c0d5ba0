"""The requirements on the main beam, as bounds on the powers at a few probe directions."""

from collections.abc import Mapping

import numpy as np

from tilebeam._base.arrays import FloatArray
from tilebeam._search.evaluator.scorer import HALF_POWER_DB, Snapshot
from tilebeam._search.evaluator.terms import Terms
from tilebeam._search.walk.walk_kernel import MainBeam

# A bound with more room than this cannot be reached within one stretch of moves.
_ROOM_DB = 0.5
_INCIDENT = -1


class Probes:
    """The probes of all samplers. A walk tracks their powers exactly, and the rest of each figure is held fixed.

    Directivity, for instance, is the power at the beam over the incident power, times a factor that changes
    slowly and is taken afresh from each snapshot.
    """

    def __init__(self, terms: Terms, incident: FloatArray) -> None:
        self._terms, self._incident = terms, incident
        samplers = terms.scorer.samplers
        self.samples = np.concatenate(
            [np.arange(each.peak, each.size) + terms.start[i] for i, each in enumerate(samplers)]
        )
        self.table = terms.table(self.samples)

    def bounds(self, snapshot: Snapshot, limits: Mapping[str, float], penalty: float) -> MainBeam:
        """The bounds for `limits`, which are by quantity, as they stand at a snapshot."""
        scorer = self._terms.scorer
        incident = float(scorer.incident_powers[snapshot.pieces].sum())
        powers = [
            power[sampler.peak :] for sampler, power in zip(scorer.samplers, snapshot.powers, strict=True)
        ]
        power = np.append(
            np.maximum(np.concatenate(powers).astype(float) / self._terms.unit**2, 1e-20), incident
        )
        level = np.zeros(len(self.samples))
        found: list[tuple[int, int, int, float]] = []
        peak = 0
        for sampler, figures in zip(scorer.samplers, snapshot.by_sampler, strict=True):
            shift = peak - sampler.peak
            edge = sampler.edge + shift
            # Where limits differ in what they are relative to, the first stands for all within a stretch.
            level[sampler.references[min(scorer.ceilings)] + shift] = 1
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
                elif key in ("directivity_dbi", "realized_gain_dbi"):
                    found.append((_INCIDENT, _INCIDENT, peak, limit - value))
                elif key == "scan_loss_db":
                    found.append((_INCIDENT, _INCIDENT, peak, value - limit))
            peak += sampler.size - sampler.peak
        near = np.array([bound for bound in found if bound[3] > -_ROOM_DB]).reshape(-1, 4)
        a, b, c = probes = near[:, :3].astype(np.int64).T
        scale = 10 ** (near[:, 3] / 10) * power[c] / np.sqrt(power[a] * power[b])
        self._incident[-1] = incident
        level = np.trim_zeros(level / (level.sum() * power[:-1]), "b")
        return MainBeam(level, np.ascontiguousarray(probes.T), scale, self._incident, penalty)
