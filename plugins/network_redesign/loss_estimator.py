"""Keeping watch, during a search, on who is close to losing too much.

Only a real timetable says who loses a fifth, and that takes a second to work out. So each zone has a
few sampled travellers of its own. What they reach now, over what they reach today, is corrected by
how wrong that was when the timetable was last measured. A smooth count of the zones near or below
the limit then serves as a penalty.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from evoplan.model import Floats, Ints

from evoplan.appraisal.surrogate import LANES_A_ZONE, Panel
from evoplan.access.sampled_kernels import LANES, Patterns
from evoplan.appraisal.exact import LARGE_LOSS, Reach
from .tools import Tools

_BLUR = 0.035  # the width of the smooth step at the limit, as a share of today's access
_TRUST = 0.7  # in the last correction, of which the rest was the luck of one timetable
_ZONES_A_BLOCK = LANES // LANES_A_ZONE


class Watch:
    """Estimates each zone's access as a share of today's."""

    def __init__(self, tools: Tools, rng: Generator) -> None:
        instance = tools.instance
        timetables = tools.timetables
        estimator = tools.estimator
        self._timetables = timetables
        self._zone_count = len(instance.zone_km)
        self._order = estimator.in_map_order(timetables.origins)
        self._zones = timetables.origins[self._order]
        today = estimator.network(instance.today())
        self._panel = Panel(estimator, estimator.zone_by_zone(self._zones, rng), today)
        self._every_block = np.arange(len(self._panel.blocks.origins))
        self._today = _by_zone(self._panel.now(self._every_block))
        self._shares = self._as_blocks(timetables.residents / timetables.residents.sum())
        self._shares[self._today == 0] = 0
        self._correction = np.zeros_like(self._today)
        self._last_kept = np.ones_like(self._today)

    def _as_blocks(self, by_origin: Floats) -> Floats:
        padded = np.zeros(self._today.size)
        padded[: len(self._zones)] = by_origin[self._order]
        return padded.reshape(self._today.shape)

    def _as_zones(self, by_block: Floats) -> Floats:
        values = np.zeros(self._zone_count)
        values[self._zones] = by_block.ravel()[: len(self._zones)]
        return values

    def _kept(self, reached: Floats, chosen: Ints) -> Floats:
        return _by_zone(reached) / np.maximum(self._today[chosen], 1e-9) + self._correction[chosen]

    def move_to(self, network: Patterns) -> None:
        """Make this the current network."""
        self._panel.move_to(network)

    def correct(self, reach: Reach) -> None:
        """Learn from the current network's true figures."""
        kept = self._timetables.kept_share(reach)
        truth = self._as_blocks((kept.min(axis=0) + kept.mean(axis=0)) / 2)
        self._correction[:] = 0
        estimate = self._kept(self._panel.now(self._every_block), self._every_block)
        self._correction = _TRUST * np.clip(truth - estimate, -1, 1)

    def losers(self) -> float:
        """The smooth share of residents who lose too much now."""
        kept = self._kept(self._panel.now(self._every_block), self._every_block)
        return float((self._shares * _is_losing(kept)).sum())

    def added_losers(self, network: Patterns, growth: Floats | None) -> float:
        """How much that share would grow on another network.

        Args:
            network: The current one with a change.
            growth: For each zone, the share by which the buses near it grow. Only the zones that
                this could take across the limit are looked at. With None, all are.
        """
        chosen = self._every_block
        if growth is not None:
            grows = self._as_blocks(growth[self._timetables.origins])
            room = self._last_kept - LARGE_LOSS + 1.5 * np.minimum(grows, 0)
            chosen = np.flatnonzero(
                ((grows != 0) & (self._shares > 0) & (room < 2 * _BLUR)).any(axis=1)
            )
        before = _is_losing(self._kept(self._panel.now(chosen), chosen))
        after = _is_losing(self._kept(self._panel.on(network, chosen), chosen))
        return float((self._shares[chosen] * (after - before)).sum())

    def urgency(self) -> Floats:
        """For each zone: how much the share of losers falls for each opportunity that it gains."""
        self._last_kept = self._kept(self._panel.now(self._every_block), self._every_block)
        losing = _is_losing(self._last_kept, 2 * _BLUR)
        return self._as_zones(
            self._shares * losing * (1 - losing) / (2 * _BLUR) / np.maximum(self._today, 1e-9)
        )

    def reached(self) -> Floats:
        """What each zone reaches now."""
        return self._as_zones(_by_zone(self._panel.now(self._every_block)))


def _by_zone(reached: Floats) -> Floats:
    return reached.reshape(len(reached), _ZONES_A_BLOCK, LANES_A_ZONE).mean(axis=2)


def _is_losing(kept: Floats, blur: float = _BLUR) -> Floats:
    return 0.5 + 0.5 * np.tanh((LARGE_LOSS - kept) / (2 * blur))
