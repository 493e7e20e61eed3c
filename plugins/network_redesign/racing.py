"""Judging a move on as few travellers as it takes.

Most moves are plainly bad, and a hundred travellers show it. Only a close call is tried on thousands.
This is racing (Maron and Moore 1994), on the difference that the move makes to each traveller. After
every accepted move the race starts on other travellers, so the search cannot learn one sample.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from evoplan.appraisal import (
    Panel,
    Patterns,
)
from evoplan.model import Floats

from .context import SearchContext


class Race:
    """Compares networks with the current one.

    Args:
        context: The problem.
        weights: The share of the objective that each zone has.
        importance: A factor from 1 up for each zone, for those who are close to losing too much.
        network: The current one.
        rng: Draws the travellers.
    """

    def __init__(
        self,
        context: SearchContext,
        weights: Floats,
        importance: Floats,
        network: Patterns,
        rng: Generator,
    ) -> None:
        self._tuning = context.tuning.race
        surrogate = context.surrogate
        drawn = weights * importance
        travellers = surrogate.across_the_city(self._tuning.pool_batches, drawn, rng)
        self._panel = Panel(surrogate, travellers, network)
        self._scale = drawn.sum() / weights.sum()
        self._importance = importance[self._panel.batches.origins]
        self._order = np.arange(self._tuning.pool_batches)

    def move_to(self, network: Patterns) -> None:
        """Make this the current network."""
        self._panel.move_to(network)
        self._order = np.roll(self._order, -self._tuning.heats[-1] - 1)

    def gain(self, network: Patterns, batches: int) -> float:
        """What a network adds to the mean resident's access, on this many batches."""
        chosen = self._order[:batches]
        differences = self._panel.on(network, chosen) - self._panel.now(chosen)
        return float(self._scale * (differences / self._importance[chosen]).mean())

    def gain_if_over(self, network: Patterns, needed: float) -> float | None:
        """What a network adds to the mean resident's access.

        Returns:
            None unless that seems to be more than `needed`, when zones count by their importance.
        """
        total = 0.0
        squares = 0.0
        plain_total = 0.0
        done = 0
        for batches in self._tuning.heats:
            chosen = self._order[done:batches]
            differences = self._scale * (self._panel.on(network, chosen) - self._panel.now(chosen))
            total += differences.sum()
            squares += np.square(differences).sum()
            plain_total += (differences / self._importance[chosen]).sum()
            done = batches
            lanes = batches * differences.shape[1]
            lead = total / lanes - needed
            error = np.sqrt(max(squares / lanes - (total / lanes) ** 2, 0) / lanes)
            if lead + self._tuning.lag_to_stay * error <= 0:
                return None
            if (
                batches >= self._tuning.early_from_batches
                and lead > self._tuning.lead_to_win_early * error
            ):
                break
        return float(plain_total / lanes) if lead > self._tuning.lead_to_win * error else None
