"""How many ride, given the times by car, when crowded buses put riders off.

Riders cause crowding, and crowding loses riders. The balance is the minimum of one convex function:
the area under the crowded cost curves, plus the entropy term whose slope is the inverse of the logit.
Evans's method (1976) finds it. Each round takes the best strategies at the present costs, and the
riders whom the logit would give them, and moves towards those by the best step. On its own that
zigzags, so each direction is made conjugate to the last (Mitradjieva and Lindberg 2013).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from .choice import logit_shares
from .line_search import best_step
from .pairs import Pairs
from .strategies.network import Mix, TransitNetwork

_MOST_ROUNDS = 200
_TINY = 1e-300
_MOST_OF_LAST_TARGET = 0.99999
_PROBE = 1e-4  # the share of a direction over which the change of the slopes is measured


class Logit(NamedTuple):
    """The choice between transit and the car: `TravelParameters`' `transit_constant` and `time_weight`."""

    constant: float
    weight: float

    def shares(self, transit_cost: Floats, car_minutes: Floats) -> Floats:
        """Of transit, for each pair. A cost that is not finite means that the mode has no way."""
        utilities = {
            "car": -self.weight * _or_nan(car_minutes),
            "transit": self.constant - self.weight * _or_nan(transit_cost),
        }
        return logit_shares(utilities)["transit"]

    def expected_minutes(self, transit_cost: Floats, car_minutes: Floats) -> Floats:
        """The logsum of each pair, in minutes (Williams 1977). Its fall is what a traveller gains.

        Where time has no weight the logsum has no scale, and the mean over the two modes stands in.
        """
        if not self.weight:
            riding = self.shares(transit_cost, car_minutes)
            by_transit = riding * np.nan_to_num(transit_cost, posinf=0)
            return by_transit + (1 - riding) * np.nan_to_num(car_minutes, posinf=0)
        car = -self.weight * np.nan_to_num(car_minutes, nan=np.inf, posinf=np.inf)
        transit = self.constant - self.weight * np.nan_to_num(
            transit_cost, nan=np.inf, posinf=np.inf
        )
        return -np.logaddexp(car, transit) / self.weight


def _or_nan(costs: Floats) -> Floats:
    return np.where(np.isinf(costs), np.nan, costs)


class _Loading(NamedTuple):
    """Riders on their strategies, in terms that mix in proportion.

    Attributes:
        flows: As in a `Mix`.
        riders: Of each pair.
        totals: By [pair, amount], for all its riders: the waiting, and then a mix's `sums`.
    """

    flows: Floats
    riders: Floats
    totals: Floats

    def towards(self, target: _Loading, step: float) -> _Loading:
        return _Loading(
            *(now + step * (then - now) for now, then in zip(self, target, strict=True))
        )


class Ridership:
    """The riders on one set of lines, who can be brought into balance with any times by car.

    Args:
        network: The lines.
        pairs: All trips, by either mode, between the network's nodes.
        logit: The mode choice.
        crowding: As for `TransitNetwork.assign`.
        car_minutes: Of each pair, to start from.

    Attributes:
        route_gap: The share of their cost that riders could save by other strategies.
    """

    def __init__(
        self,
        network: TransitNetwork,
        pairs: Pairs,
        logit: Logit,
        crowding: float,
        car_minutes: Floats,
    ) -> None:
        self._network = network
        self._pairs = pairs
        self._logit = logit
        self._crowding = crowding
        self._best = network.best_strategies(pairs)  # at the present costs
        self._costs = network.crowded_costs(self._best.flows, 0.0)
        self._now = self._wanted_loading(car_minutes)
        self.route_gap = 0.0
        self._look_again()

    @property
    def riders(self) -> Floats:
        """Of each pair."""
        return self._now.riders

    @property
    def skims(self) -> pd.DataFrame:
        """What one rider of each pair goes through."""
        riders = self.riders[:, None]
        each = np.divide(self._now.totals, riders, out=_amounts(self._best), where=riders > 0)
        return self._network.load_of(
            self._best._replace(waiting=each[:, 0], sums=each[:, 1:])
        ).skims

    @property
    def boardings(self) -> Floats:
        """The riders who board each line."""
        flows = self._now.flows
        if not self._crowding:
            flows = self._network.best_strategies(self._pairs._replace(trips=self.riders)).flows
        return self._network.by_line(flows)

    def imbalance(self, car_minutes: Floats) -> float:
        """The share of the riders who would change mode, or the `route_gap` if that is larger."""
        changing = np.abs(self._wanted(car_minutes) - self.riders).sum()
        return max(float(changing / (self.riders.sum() or 1.0)), self.route_gap)

    def balance(self, car_minutes: Floats, tolerance: float) -> None:
        """Change the riders and their strategies until the `imbalance` is within `tolerance`."""
        if not self._crowding:
            self._now = self._wanted_loading(car_minutes)
            return
        slopes = _Slopes(
            self._crowded_costs, self._pairs.trips, self._logit, self._best, car_minutes
        )
        last_target = None
        for _ in range(_MOST_ROUNDS):
            if self.imbalance(car_minutes) <= tolerance:
                return
            target = self._wanted_loading(car_minutes)
            if last_target is not None:
                target = slopes.conjugate(self._now, target, last_target)
            step = best_step(slopes.at, slopes.state(self._now), slopes.state(target))
            last_target = target if 0 < step < 1 else None
            self._now = self._now.towards(target, step)
            self._look_again()

    def _wanted(self, car_minutes: Floats) -> Floats:
        """The riders whom the logit gives each pair, at the present costs by transit."""
        return self._pairs.trips * self._logit.shares(self._best.least, car_minutes)

    def _wanted_loading(self, car_minutes: Floats) -> _Loading:
        riders = self._wanted(car_minutes)
        mix = self._best  # without crowding, its flows are never looked at
        if self._crowding:
            mix = self._network.best_strategies(self._pairs._replace(trips=riders), self._costs)
        return _Loading(mix.flows, riders, riders[:, None] * _amounts(mix))

    def _look_again(self) -> None:
        """Find each pair's least cost at the present loads."""
        if not self._crowding:
            return
        self._costs = self._crowded_costs(self._now.flows)
        pairs = self._pairs._replace(trips=self.riders)
        self._best = self._network.best_strategies(pairs, self._costs)
        paid = self._costs @ self._now.flows
        self.route_gap = float(1 - self._costs @ self._best.flows / paid) if paid else 0.0

    def _crowded_costs(self, flows: Floats) -> Floats:
        return self._network.crowded_costs(flows, self._crowding)


def _amounts(mix: Mix) -> Floats:
    return np.column_stack([mix.waiting, mix.sums])


class _Slopes:
    """The gradient of the convex function. A state is the flows, then the riders who have a choice."""

    def __init__(
        self,
        costs_at: Callable[[Floats], Floats],
        trips: Floats,
        logit: Logit,
        best: Mix,
        car_minutes: Floats,
    ) -> None:
        self._costs_at = costs_at
        self._edge_count = len(best.flows)
        self._can_choose = (trips > 0) & np.isfinite(best.least) & np.isfinite(car_minutes)
        self._trips = trips[self._can_choose]
        self._weight = logit.weight
        # The cost by transit at which half would ride.
        self._even_cost = car_minutes[self._can_choose] + logit.constant / logit.weight

    def state(self, loading: _Loading) -> Floats:
        return np.concatenate([loading.flows, loading.riders[self._can_choose]])

    def at(self, state: Floats) -> Floats:
        flows = state[: self._edge_count]
        riders = state[self._edge_count :]
        log_odds = np.log(np.maximum(riders, _TINY)) - np.log(
            np.maximum(self._trips - riders, _TINY)
        )
        return np.concatenate([self._costs_at(flows), log_odds / self._weight - self._even_cost])

    def conjugate(self, now: _Loading, target: _Loading, last_target: _Loading) -> _Loading:
        """The mix of two targets that does not undo the last step."""
        here, new, last = map(self.state, (now, target, last_target))
        bend = self.at(here + _PROBE * (last - here)) - self.at(here)
        across = bend @ (new - last)
        share = float(bend @ (new - here) / across) if across else 0.0
        return target.towards(last_target, share if 0 < share < _MOST_OF_LAST_TARGET else 0.0)
