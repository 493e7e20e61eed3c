"""What a week's plan reaches, on its real timetable.

A period's access is the mean over its hours, each by its median journey. One median for a long period would
not notice if the buses stopped for nearly half of it.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...core.arrays import Floats, Ints
from ...core.remembering import remembered
from ...transit import Period, Slot, WeekEdit, WeekPlan
from ...transit.street_times import Draw
from ...transit.week.periods import HOUR
from ...workers.threads import ThreadWorkers
from ..exact import LEAST_KEPT, measured_origins
from ..expectation import HELD_OUT_SEED, SEARCH_SEED, lateness
from .probes import Probe, Weather
from .problem import WeekProblem

DRAWS = 8
FEW_DEPARTURES = 11  # an hour. No usual headway is a multiple of the time between them.
_MOST_WORK = 4e9  # origins × stops × departures, in one measurement
_ORIGINS_A_DRAW = 150


class WeekReach(NamedTuple):
    """What each origin reaches on the timetable as written. It is 0 in a period without buses.

    Attributes:
        hourly: [limit, day, period, origin]: the mean over the hours. The scenario's own limit is the first.
        whole: [day, period, origin]: by the median over the whole period, within that limit.
    """

    hourly: Floats
    whole: Floats


class WeekMeasure:
    """Measures the plans of one `problem`.

    Attributes:
        origins: The zones that are measured, as in `ExactEvaluator`.
        residents: How many people each stands for.
        weights: How many of those who count in the objective, as shares that sum to 1.
        limits: In minutes: the scenario's, and its `other_limits`.
        work: Origins × stops × departures, which a measurement's time goes with.
    """

    def __init__(self, problem: WeekProblem) -> None:
        self._problem = problem
        self._week = week = problem.week
        whole = problem.whole
        self.origins, self.stands_for = measured_origins(whole)
        self.residents = whole.residents[self.origins] * self.stands_for
        self.weights = whole.weights[self.origins] * self.stands_for
        self.weights /= self.weights.sum()
        self._unmeasured = max(0.0, 1 - len(self.origins) / np.count_nonzero(whole.residents))
        self.limits = [problem.parameters.within, *problem.parameters.other_limits]
        self._measured = [
            (day, period)
            for day, period in np.ndindex(week.bus_hours.shape)
            if problem.slot_of(day, period) in week.slots
        ]
        hours = sum(self.hours_in(period) for _, period in self._measured)
        work = len(self.origins) * week.network.stops.count_today * hours
        self._departures = next(
            (own for own in (60, 30) if work * own <= _MOST_WORK), FEW_DEPARTURES
        )
        self.work = work * self._departures

    def hours_in(self, period: int) -> int:
        """Into how many parts of about an hour the `period` with this number is cut."""
        return max(1, round(self._week.periods[period].seconds / HOUR))

    @functools.cached_property
    def today(self) -> WeekReach:
        """What today's timetable reaches."""
        return self.reach(self._week.today())

    @remembered(16)
    def reach(self, plan: WeekPlan) -> WeekReach:
        """What a `plan` reaches."""
        shape = (*self._week.bus_hours.shape, len(self.origins))
        reach = WeekReach(np.zeros((len(self.limits), *shape)), np.zeros(shape))
        probes = [
            Probe(
                self._problem,
                day,
                self._week.periods[period],
                self.origins,
                limits=self.limits,
                departures=self._departures,
                parts=self.hours_in(period),
            )
            for day, period in self._measured
        ]
        for (day, period), reached in zip(self._measured, _routed(probes, plan), strict=True):
            reach.hourly[:, day, period] = reached[:, : self.hours_in(period)].mean(axis=1)
            reach.whole[day, period] = reached[0, -1]
        return reach

    def by_period(self, reach: WeekReach) -> Floats:
        """[limit, day, period]: the opportunities of the mean resident, in a `reach`."""
        return reach.hourly @ self.weights

    def access(self, reach: WeekReach) -> Floats:
        """[limit]: the same over the week."""
        return (self.by_period(reach) * self._problem.weights).sum(axis=(1, 2))

    def gains(self, reach: WeekReach) -> Floats:
        """[day, period]: the share by which the mean resident reaches more than today, in a `reach`."""
        return _kept(self.by_period(reach)[0], self.by_period(self.today)[0]) - 1

    def least_gains(self, reach: WeekReach) -> Floats:
        """As `gains` in a `reach`, or that by one median over the whole period, whichever is less."""
        whole = _kept(reach.whole @ self.weights, self.today.whole @ self.weights) - 1
        return np.minimum(self.gains(reach), whole)

    def kept_share(self, reach: WeekReach) -> Floats:
        """[day, period, origin]: a `reach` as a share of today's, by whichever mean or median is worse."""
        today = self.today
        return np.minimum(_kept(reach.hourly[0], today.hourly[0]), _kept(reach.whole, today.whole))

    def losers(self, reach: WeekReach) -> Floats:
        """[day, period]: the share of residents who lose over a fifth in a `reach`.

        Where only a sample of the zones is measured, two standard errors are added.
        """
        shares = (self.kept_share(reach) < LEAST_KEPT) @ self.residents / self.residents.sum()
        return shares + 2 * np.sqrt(shares * self._unmeasured / len(self.origins))

    @remembered(2)
    def _draws(self, seed: int) -> list[Draw]:
        return self._week.street_times.draws(DRAWS, seed)

    def any_weather(self, rng: Generator) -> Weather | None:
        """One that a search may use, drawn by an `rng`. None unless the scenario is robust."""
        if not self._problem.parameters.robust:
            return None
        draw = self._draws(SEARCH_SEED)[rng.integers(DRAWS)]
        return Weather(draw, lateness(rng, 1, self._week.network.stops.count_today)[0])

    @functools.cached_property
    def _shares(self) -> list[Ints]:
        """For each draw, the places of the origins that measure it. Each measures as many as any other."""
        groups = min(DRAWS, 2 ** int(math.log2(max(1, len(self.origins) / _ORIGINS_A_DRAW))))
        worths = self.weights * self.today.hourly[0].sum(axis=(0, 1))
        ranks = np.argsort(np.argsort(worths, kind="stable"))
        return [np.flatnonzero(ranks % groups == draw * groups // DRAWS) for draw in range(DRAWS)]

    @remembered(32)
    def under_draws(self, plan: WeekPlan) -> Floats:
        """[draw, slot]: a `plan`'s access on draws that no search sees, each by its own share of the origins.

        The mean over the draws is the expected access.
        """
        slots = self._week.slots
        late = lateness(
            np.random.default_rng(HELD_OUT_SEED), DRAWS, self._week.network.stops.count_today
        )
        weathers = list(map(Weather, self._draws(HELD_OUT_SEED), late))
        probes = [
            self._drawn(slot, weathers[draw], self._shares[draw], draw)
            for draw in range(DRAWS)
            for slot in slots
        ]
        groups = DRAWS * len(self.origins) / sum(map(len, self._shares))
        access = [
            groups * reached[0, : self.hours_in(slot.period)].mean(axis=0) @ self.weights[share]
            for (share, slot), reached in zip(
                itertools.product(self._shares, slots), _routed(probes, plan), strict=True
            )
        ]
        return np.reshape(access, (DRAWS, len(slots)))

    def under(self, plan: WeekPlan, weather: Weather) -> float:
        """A `plan`'s access in one `weather`."""
        slots = self._week.slots
        probes = [self._drawn(slot, weather, np.arange(len(self.origins)), 0) for slot in slots]
        return sum(
            self._problem.weight_of(slot)
            * reached[0, : self.hours_in(slot.period)].mean(axis=0)
            @ self.weights
            for slot, reached in zip(slots, _routed(probes, plan), strict=True)
        )

    def _drawn(self, slot: Slot, weather: Weather, places: Ints, draw: int) -> Probe:
        later = draw * HOUR // (FEW_DEPARTURES * DRAWS)
        return Probe(
            self._problem,
            self._week.usual_days[slot.kind],
            Period(*(time + later for time in self._week.periods[slot.period])),
            self.origins[places],
            limits=self.limits[:1],
            departures=FEW_DEPARTURES,
            parts=self.hours_in(slot.period),
            weather=weather,
        )

    def surprises(self, plan: WeekPlan) -> Floats:
        """[draw]: by how much a `plan` gains more under each draw than as written, on the same origins."""
        week = self._week
        weights = np.array(list(map(self._problem.weight_of, week.slots)))
        drawn = (self.under_draws(plan) - self.under_draws(week.today())) @ weights
        gains = self.reach(plan).hourly[0] - self.today.hourly[0]
        written = weights @ [gains[week.usual_days[kind], period] for kind, period in week.slots]
        groups = DRAWS * len(self.origins) / sum(map(len, self._shares))
        return drawn - [groups * written[share] @ self.weights[share] for share in self._shares]


def _kept(planned: Floats, today: Floats) -> Floats:
    return np.where(today > 0, planned / np.maximum(today, 1e-300), 1)


def _routed(probes: Sequence[Probe], plan: WeekPlan) -> list[Floats]:
    """On all cores. The timetables are made first, since what they remember is not safe to share."""
    for probe in probes:
        probe.take(WeekEdit(added=plan))
    return [reached for _, reached in ThreadWorkers(None).each(_reached, probes)]


def _reached(_: None, probe: Probe) -> Floats:
    return probe.reached()
