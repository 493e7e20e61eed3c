"""What a plan's use of its limits costs, in opportunities for the mean resident.

A move is made if it gains more than it adds to these costs. Each grows steeply near its limit, so that the
first moves do not use up all the room, and a move that makes room is rewarded.
"""

from __future__ import annotations

import math

import numpy as np

from evoplan.appraisal import WeekAccounts, WeekAppraiser
from evoplan.model import Floats

from .samples import Outcome, Samples
from .tuning import WeekTuning

_USUAL_LINES = 60  # in a city of more, one line matters less
_PEAK_BLUR = 1.5  # buses. Minutes that are this close to the peak count too.
_FREE_FLEET = 0.2  # the share of a bus's price that is paid however many are spare
_OVER_THE_FLEET = 10.0  # times the price of a bus
_OVER_THE_BUDGET = 20.0  # times the price's usual step
_SHORTFALL_PRICE = 3.0


class Prices:
    """The prices of one search.

    Args:
        appraiser: The problem.
        samples: The search's.
        tuning: Likewise.
        hour: The price of a bus-hour to start with. The default is a usual one.
        riders: What a share of today's riders is worth, as a share of today's access.

    Attributes:
        hour: It drifts up while little of the budget is left, and down while much is.
        hour_now: That, and at once a little more or less for the same reason.
        least_gain: What any move must gain.
        is_a_cut: Whether a period may lose.
    """

    def __init__(
        self,
        appraiser: WeekAppraiser,
        samples: Samples,
        tuning: WeekTuning,
        hour: float | None,
        riders: float,
    ) -> None:
        self._rules = appraiser.rules
        self._parameters = appraiser.problem.parameters
        self._samples = samples
        self._tuning = tuning
        self._access = float(samples.weights @ samples.access)
        self._usual_hour = tuning.usual_elasticity * self._access / self._rules.todays.sums.hours
        self._dates = appraiser.problem.times.sum()
        self._line_scale = self._access * min(1, _USUAL_LINES / len(self._rules.today))
        self._most_losers = tuning.losers_aim * self._parameters.max_losers + 1e-6
        self._riders = riders * self._access
        self.is_a_cut = appraiser.problem.is_a_cut
        self.hour = self.hour_now = hour or self._usual_hour
        self.least_gain = tuning.least_gain * self._line_scale

    def drift(self, hours: float, budget: float, reserve: float) -> None:
        """Take one step, for a plan that costs these `hours` and should leave a `reserve` of its `budget`."""
        if not (self._parameters.allows("headways") or self._parameters.allows("routes")):
            return
        tightness = max(1 + (hours / budget - 1) / reserve, -1)
        least, most = (share * self._usual_hour for share in self._tuning.price_range)
        is_over = hours > budget * (1 + 1e-9)
        step = self._tuning.price_step * (_OVER_THE_BUDGET if is_over else tightness)
        price = self.hour * math.exp(step)
        self.hour = min(max(price, least), 100 * most if is_over else most)
        self.hour_now = self.hour * math.exp(self._tuning.price_response * min(tightness, 2))

    def of_accounts(self, accounts: WeekAccounts, uncounted_buses: float) -> float:
        """That of all but the bus-hours in some `accounts`, whose `peak` lacks the `uncounted_buses`."""
        tuning = self._tuning
        excess = (accounts.unevenness - self._rules.most_unevenness) / tuning.unevenness_scale
        unevenness = tuning.unevenness_scale * sum(map(_barrier, excess.tolist()))
        return (
            tuning.waiting_price * self._usual_hour * accounts.sums.waiting_hours
            + tuning.change_price * self._line_scale * accounts.changes
            + tuning.unevenness_price * self._access * unevenness
            + self._of_buses(peak(accounts) + uncounted_buses)
            - self._riders * self._rules.added_riders(accounts)
        )

    def _of_buses(self, buses: float) -> float:
        price = self._tuning.bus_price * self._usual_hour * self._dates
        fleet = self._rules.most_buses
        if math.isinf(fleet):
            return _FREE_FLEET * price * buses
        scale = max(3.0, 0.01 * fleet)
        over = _OVER_THE_FLEET * max(buses - fleet - 0.5, 0)
        return price * (_FREE_FLEET * buses + scale * _barrier((buses - fleet) / scale) + over)

    def of_harm(self, outcome: Outcome | None = None) -> float:
        """That of the losers, and of periods that lag behind, perhaps after an `outcome`."""
        samples = self._samples
        worths = np.maximum(samples.weights, 0.5 / len(samples.weights)) * samples.access
        fullness = (samples.losing(outcome).sum(axis=1) / self._most_losers).clip(min=0)
        losers = self._most_losers * np.where(fullness < 2, fullness**4 / 4, 8 * fullness - 12)
        return float(
            worths @ (self._tuning.loser_price * losers + _SHORTFALL_PRICE * self._lag(outcome))
        )

    def _lag(self, outcome: Outcome | None) -> Floats:
        gains = self._samples.gains(outcome)
        if self.is_a_cut:
            return 0 * gains
        floor = self._tuning.shared_gain * max(self._samples.weights @ self._samples.gains(), 0)
        return np.maximum(floor - gains, 0) / 3 + np.maximum(-gains, 0)

    def is_too_harmful(self, outcome: Outcome) -> bool:
        """Whether an `outcome` takes some period past the aim for losers, or lets it lose."""
        samples = self._samples
        before, after = (samples.losing(own).sum(axis=1) for own in (None, outcome))
        if (after > np.maximum(before + 0.01 * self._most_losers, self._most_losers)).any():
            return True
        lowest = np.minimum(samples.gains(), 0) - 1e-12
        return not self.is_a_cut and bool((samples.gains(outcome) < lowest).any())

    def failing(self) -> np.ndarray:
        """Which slots are near the limit for losers or past it, or lose."""
        has_losers = (
            self._samples.losing().sum(axis=1)
            > (self._most_losers + self._parameters.max_losers) / 2
        )
        return has_losers | ((self._samples.gains() < 0) & (not self.is_a_cut))


def peak(accounts: WeekAccounts) -> float:
    """The most buses in use under some `accounts`, and a little more for each minute that comes close."""
    in_use = accounts.in_use
    most = in_use.max()
    return float(most + _PEAK_BLUR * np.log(np.exp((in_use - most) / _PEAK_BLUR).sum()))


def _barrier(excess: float) -> float:
    """Its slope is 1 from 0 up, and falls away below."""
    return math.exp(excess) if excess < 0 else 1 + excess
