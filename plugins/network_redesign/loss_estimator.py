"""Keeping watch, during a search, on who is close to losing too much.

Only a real timetable says who loses a fifth, and that takes a second to work out. So each zone has a
few sampled travellers of its own. What they reach now, over what they reach today, is corrected by
how wrong that was when the timetable was last measured. A smooth count of the zones near or below
the limit then serves as a penalty.
"""

from __future__ import annotations

import numpy as np

from evoplan.appraisal import (
    LANES,
    LANES_A_ZONE,
    LEAST_KEPT,
    Panel,
    Patterns,
    Reach,
)
from evoplan.model import Floats, Ints

from .context import SearchContext

_ZONES_A_BATCH = LANES // LANES_A_ZONE


class LossEstimator:
    """Estimates each zone's access as a share of today's.

    Args:
        context: The problem.
        correction: That of another estimator, to start with.

    Attributes:
        correction: What is added to each estimate.
    """

    def __init__(self, context: SearchContext, correction: Floats | None = None) -> None:
        problem = context.problem
        exact = context.exact
        surrogate = context.surrogate
        self._exact = exact
        self._blur = context.tuning.blur
        self._trust = context.tuning.trust
        self._zone_count = len(problem.zone_km)
        self._order, travellers, reached_today = context.watched
        self._zones = exact.origins[self._order]
        self._panel = Panel(surrogate, travellers, surrogate.patterns(problem.network.today()))
        self._every_batch = np.arange(len(travellers.origins))
        self._today = _by_zone(reached_today)
        self._shares = self._as_batches(exact.residents / exact.residents.sum())
        self._shares[self._today == 0] = 0
        self.correction = np.zeros_like(self._today) if correction is None else correction
        self._last_kept = np.ones_like(self._today)

    def _as_batches(self, by_origin: Floats) -> Floats:
        padded = np.zeros(self._today.size)
        padded[: len(self._zones)] = by_origin[self._order]
        return padded.reshape(self._today.shape)

    def _as_zones(self, by_batch: Floats) -> Floats:
        values = np.zeros(self._zone_count)
        values[self._zones] = by_batch.ravel()[: len(self._zones)]
        return values

    def _kept(self, reached: Floats, chosen: Ints) -> Floats:
        return _by_zone(reached) / np.maximum(self._today[chosen], 1e-9) + self.correction[chosen]

    def move_to(self, network: Patterns) -> None:
        """Make this the current network."""
        self._panel.move_to(network)

    def correct(self, reach: Reach) -> None:
        """Learn from the current network's true figures."""
        kept = self._exact.kept_share(reach)
        truth = self._as_batches((kept.min(axis=0) + kept.mean(axis=0)) / 2)
        self.correction = np.zeros_like(self._today)
        estimate = self._kept(self._panel.now(self._every_batch), self._every_batch)
        self.correction = self._trust * np.clip(truth - estimate, -1, 1)

    def losers(self) -> float:
        """The smooth share of residents who lose too much now."""
        return float(self.losing().sum())

    def losing(self) -> Floats:
        """Each zone's part in `losers`."""
        kept = self._kept(self._panel.now(self._every_batch), self._every_batch)
        return self._as_zones(self._shares * _is_losing(kept, self._blur))

    def added_losers(self, network: Patterns, growth: Floats | None) -> float:
        """How much that share would grow on another network.

        Args:
            network: The current one with a change.
            growth: For each zone, the share by which the buses near it grow. Only the zones that
                this could take across the limit are looked at. With None, all are.
        """
        chosen = self._every_batch
        if growth is not None:
            grows = self._as_batches(growth[self._exact.origins])
            room = self._last_kept - LEAST_KEPT + 1.5 * np.minimum(grows, 0)
            chosen = np.flatnonzero(
                ((grows != 0) & (self._shares > 0) & (room < 2 * self._blur)).any(axis=1)
            )
        before = _is_losing(self._kept(self._panel.now(chosen), chosen), self._blur)
        after = _is_losing(self._kept(self._panel.on(network, chosen), chosen), self._blur)
        return float((self._shares[chosen] * (after - before)).sum())

    def urgency(self) -> Floats:
        """For each zone: how much the share of losers falls for each opportunity that it gains."""
        self._last_kept = self._kept(self._panel.now(self._every_batch), self._every_batch)
        losing = _is_losing(self._last_kept, 2 * self._blur)
        return self._as_zones(
            self._shares * losing * (1 - losing) / (2 * self._blur) / np.maximum(self._today, 1e-9)
        )

    def reached(self) -> Floats:
        """What each zone reaches now."""
        return self._as_zones(_by_zone(self._panel.now(self._every_batch)))


def _by_zone(reached: Floats) -> Floats:
    return reached.reshape(len(reached), _ZONES_A_BATCH, LANES_A_ZONE).mean(axis=2)


def _is_losing(kept: Floats, blur: float) -> Floats:
    return 0.5 + 0.5 * np.tanh((LEAST_KEPT - kept) / (2 * blur))
