"""Judging a move on as few travellers as it takes.

Most moves are plainly bad, and a hundred travellers show it. Only a close call is tried on thousands.
This is racing (Maron and Moore 1994), on the difference that the move makes to each traveller. Every heat
has fresh travellers, so the search cannot learn one sample.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from evoplan.appraisal import Patterns, Trial
from evoplan.model import Floats
from evoplan.transit import Edit

from .context import SearchContext


class Race:
    """Judges changes to a network.

    Args:
        context: The problem.
        weights: The share of the objective that each zone has.
        importance: A factor from 1 up for each zone, for those who are close to losing too much.
        rng: Draws the travellers.

    Attributes:
        batches: How many have been routed.
    """

    def __init__(
        self, context: SearchContext, weights: Floats, importance: Floats, rng: Generator
    ) -> None:
        self._tuning = context.tuning.race
        self._surrogate = context.surrogate
        self._weights = weights * importance / weights.sum()
        self._importance = importance
        self._rng = rng
        self.batches = 0

    def gain(self, network: Patterns, change: Edit, batches: int) -> float:
        """What a `change` to a `network` adds to the mean resident's access, on this many `batches`."""
        gains = Trial(self._surrogate, network, change, self._weights).sample(batches, self._rng)
        return float((gains.amounts / self._importance[gains.origins]).mean())

    def gain_if_over(
        self, network: Patterns, change: Edit, needed: float, rate: float
    ) -> float | None:
        """What a `change` to a `network` adds to the mean resident's access.

        The race ends once it could win less than other moves do, which is `rate` for each batch.

        Returns:
            None unless that seems to be more than `needed`, when zones count by their importance.
        """
        trial = Trial(self._surrogate, network, change, self._weights)
        total = 0.0
        squares = 0.0
        plain_total = 0.0
        travellers = 0
        done = 0
        for batches in self._tuning.heats:
            amounts, origins = trial.sample(batches - done, self._rng)
            total += amounts.sum()
            squares += np.vdot(amounts, amounts)
            plain_total += (amounts / self._importance[origins]).sum()
            travellers += amounts.size
            self.batches += batches - done
            done = batches
            mean = total / travellers
            lead = mean - needed
            error = math.sqrt(max(squares / travellers - mean**2, 0) / travellers)
            if lead + self._tuning.lag_to_stay * error <= self._tuning.impatience * rate * batches:
                break
            if (
                batches >= self._tuning.early_from_batches
                and lead > self._tuning.lead_to_win_early * error
            ):
                break
        return float(plain_total / travellers) if lead > self._tuning.lead_to_win * error else None
