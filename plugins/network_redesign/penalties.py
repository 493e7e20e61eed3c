"""The prices by which the search keeps its limits, as in Lagrangian relaxation.

A move is made if the access that it adds is more than the price of the bus-hours, the losers and the
lost coverage that it adds. So a saving on one line pays for a gain on another, though no single move
does both. Every price is in the objective's unit: opportunities for the mean resident.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .tuning import SearchParameters


@dataclass
class HourPenalty:
    """What a bus-hour costs. It drifts up while the budget is overspent, and down while there is room.

    Attributes:
        budget: In bus-hours.
        usual: The price when the budget is just spent.
        least: A floor, for a user who puts a weight on saving bus-hours.
        tuning: How fast the price moves.
    """

    budget: float
    usual: float
    least: float
    tuning: SearchParameters

    def _overspent(self, hours: float) -> float:
        """From -1 to 1."""
        return min(max((hours / self.budget - 1) / self.tuning.full_response, -1.0), 1.0)

    def drift(self, hours: float) -> None:
        """Take one step, for a network that now costs these `hours`."""
        self.usual *= np.exp(self.tuning.price_step * (self._overspent(hours) + 0.1))

    def at(self, hours: float) -> float:
        """The price for a network that now costs these `hours`."""
        return max(self.usual * np.exp(0.5 * self._overspent(hours)), self.least)


class Penalty(NamedTuple):
    """A harm of which little is allowed. Its price rises with its use, or the first move would take all.

    Attributes:
        amount: What is allowed, as a share of the residents.
        full_price: For each unit, once all is used.
        steepness: The price goes with this power of the share that is used.
    """

    amount: float
    full_price: float
    steepness: int

    def price(self, used: float) -> float:
        """What one more unit costs, when this much is `used`."""
        fullness = (used + 1e-5) / (self.amount + 1e-5)
        return self.full_price * min(max(fullness, 0.0), 2.0) ** self.steepness

    def cost(self, before: float, after: float) -> float:
        """Of going from one use to another."""
        return self.price((before + after) / 2) * (after - before)
