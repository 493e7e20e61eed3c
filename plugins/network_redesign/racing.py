"""Judging a move on as few travellers as it takes.

Most moves are plainly bad, and a hundred travellers show it. Only a close call is tried on thousands.
This is racing (Maron and Moore 1994), on the difference that the move makes to each traveller. After
every accepted move the race starts on other travellers, so the search cannot learn one sample.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from evoplan.model import Floats

from evoplan.appraisal.surrogate import Estimator, Panel
from evoplan.access.sampled_kernels import Patterns

_POOL_BLOCKS = 128
_HEATS = (1, 2, 4, 8, 16, 32)  # blocks in all, after each
_DOUBT = 1.0  # a move stays in the race while it is within this many standard errors of winning
_FINAL = 1.25  # and wins if it is ahead by this many at the end
_SURE = 2.5
_SURE_FROM_BLOCKS = 8


class Race:
    """Compares networks with the current one.

    Args:
        estimator: Does the routing.
        weights: The share of the objective that each zone has.
        concern: A factor from 1 up for each zone, for those who are close to losing too much.
        network: The current one.
        rng: Draws the travellers.
    """

    def __init__(
        self,
        estimator: Estimator,
        weights: Floats,
        concern: Floats,
        network: Patterns,
        rng: Generator,
    ) -> None:
        drawn = weights * concern
        self._panel = Panel(estimator, estimator.across_the_city(_POOL_BLOCKS, drawn, rng), network)
        self._scale = drawn.sum() / weights.sum()
        self._concern = concern[self._panel.blocks.origins]
        self._order = np.arange(_POOL_BLOCKS)

    def move_to(self, network: Patterns) -> None:
        """Make this the current network."""
        self._panel.move_to(network)
        self._order = np.roll(self._order, -_HEATS[-1] - 1)

    def gain(self, network: Patterns, blocks: int) -> float:
        """What a network adds to the mean resident's access, on this many blocks."""
        chosen = self._order[:blocks]
        differences = self._panel.on(network, chosen) - self._panel.now(chosen)
        return float(self._scale * (differences / self._concern[chosen]).mean())

    def gain_if_over(self, network: Patterns, needed: float) -> float | None:
        """What a network adds to the mean resident's access.

        Returns:
            None unless that seems to be more than `needed`, when zones count by their concern.
        """
        total = 0.0
        squares = 0.0
        plain_total = 0.0
        done = 0
        for blocks in _HEATS:
            chosen = self._order[done:blocks]
            differences = self._scale * (self._panel.on(network, chosen) - self._panel.now(chosen))
            total += differences.sum()
            squares += np.square(differences).sum()
            plain_total += (differences / self._concern[chosen]).sum()
            done = blocks
            lanes = blocks * differences.shape[1]
            lead = total / lanes - needed
            error = np.sqrt(max(squares / lanes - (total / lanes) ** 2, 0) / lanes)
            if lead + _DOUBT * error <= 0:
                return None
            if blocks >= _SURE_FROM_BLOCKS and lead > _SURE * error:
                break
        return float(plain_total / lanes) if lead > _FINAL * error else None
