"""Schedules against doing nothing, in money: a cost-benefit appraisal.

In each year, against the same year without any new line:

    benefits = travellers' gain + fares and other revenue + the price of the exhaust that is saved
    costs    = building + running the further buses

Travellers' gain is the fall in the mode choice's logsum, at the value of time (Small and Rosen 1981;
de Jong et al. 2007). It counts drivers as well as riders, and is net of what riders pay, so fares count
on top of it. Year t is discounted by (1 + rate)^t. After the last evaluation year, that year's gains and
running costs go on unchanged to the end of the life.

A line is worth what a plan has over the same plan without it.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from evoplan.model import Floats, Ints

from .assignments import Assignments, Outcomes
from .budget import Schedules
from .schema import Prices


class PresentValues(NamedTuple):
    """Discounted sums, in the unit of the lines' costs. All fields have one shape."""

    travellers: Floats
    revenue: Floats
    exhaust: Floats
    building: Floats
    running: Floats

    @property
    def benefits(self) -> Floats:
        """All that is gained."""
        return self.travellers + self.revenue + self.exhaust

    @property
    def costs(self) -> Floats:
        """All that is spent."""
        return self.building + self.running

    @property
    def net(self) -> Floats:
        """The net benefit."""
        return self.benefits - self.costs

    @property
    def ratio(self) -> Floats:
        """Benefits over costs, or NaN where nothing is spent."""
        return self.benefits / np.where(self.costs > 0, self.costs, np.nan)

    def shortfall(self, least_ratio: float) -> Floats:
        """The further benefits that it would take to reach a `least_ratio`. 0 or less is enough."""
        return least_ratio * self.costs - self.benefits


class Effects(NamedTuple):
    """What one schedule has over another in each year from 1, which is the last axis.

    All but `building` are for the peak hour.
    """

    hours_saved: Floats
    riders: Floats
    revenue: Floats
    co: Floats
    building: Floats
    bus_hours: Floats
    bus_km: Floats

    @classmethod
    def levels(cls, outcomes: Outcomes) -> Effects:
        """The figures of some `outcomes` themselves. Only their differences have a meaning."""
        names = ("passengers", "revenue", "co", "construction_cost", "bus_hours", "bus_km")
        levels = [-outcomes.expected_hours, *map(outcomes.criterion, names)]
        return cls(*(level[:, 1:] for level in levels))

    def between(self, rows: Ints, others: Ints) -> Effects:
        """What the schedules in these `rows` have over those in `others`."""
        return Effects(*(level[rows] - level[others] for level in self))

    def priced(self, prices: Prices, overrun: float = 0.0) -> PresentValues:
        """The worth of these effects at some `prices`, if building costs a share `overrun` more."""
        years = self.building.shape[-1]
        discounts = (1 + prices.discount_rate) ** -np.arange(1.0, prices.life + 1)
        lasting = np.r_[discounts[: years - 1], discounts[years - 1 :].sum()]
        a_gain = lasting * prices.demand_hours / prices.cost_unit
        a_service = lasting * prices.service_hours / prices.cost_unit
        running = prices.bus_hour * self.bus_hours + prices.bus_km * self.bus_km
        return PresentValues(
            travellers=prices.value_of_time * self.hours_saved @ a_gain,
            revenue=self.revenue @ a_gain,
            exhaust=-prices.co * self.co @ a_gain,
            building=(1 + overrun) * self.building @ discounts[:years],
            running=running @ a_service,
        )


def without_each_line(schedules: Schedules) -> Schedules:
    """[schedule, line left out, line]. Leaving out a line never breaks a building rule."""
    return schedules[:, None, :] * (1 - np.eye(schedules.shape[1], dtype=schedules.dtype))


class Comparison:
    """Some schedules against doing nothing, and against themselves without each line.

    Args:
        assignments: Measures schedules.
        schedules: Ones that the building rules allow.
    """

    def __init__(self, assignments: Assignments, schedules: Schedules) -> None:
        self._assignments = assignments
        self._schedules = schedules

    @cached_property
    def whole(self) -> Effects:
        """[schedule, year]: against doing nothing."""
        nothing = np.zeros_like(self._schedules[:, None, :])
        return Effects(*(effect[:, 0] for effect in self._against(nothing)))

    @cached_property
    def by_line(self) -> Effects:
        """[schedule, line, year]: what each line adds. That is 0 for one that is not built."""
        return self._against(without_each_line(self._schedules))

    def shortfalls(self, prices: Prices, least_ratio: float, overrun: float = 0.0) -> Floats:
        """[schedule, each line and then the whole plan]: the `shortfall` at `prices` and an `overrun`.

        Two lines that are useless apart can each reach the `least_ratio` against the other alone,
        and yet lose money together. So the whole must reach it too.
        """
        parts = (self.by_line, self.whole)
        return np.column_stack(
            [part.priced(prices, overrun).shortfall(least_ratio) for part in parts]
        )

    def _against(self, others: Schedules) -> Effects:
        """`others` is [schedule, alternative, line]. Many are the same, and are measured once."""
        together = np.concatenate([self._schedules[:, None, :], others], axis=1)
        flat = together.reshape(-1, together.shape[-1])
        distinct, places = np.unique(flat, axis=0, return_inverse=True)
        rows = places.reshape(together.shape[:2])
        levels = Effects.levels(self._assignments.outcomes(distinct))
        return levels.between(rows[:, :1], rows[:, 1:])
