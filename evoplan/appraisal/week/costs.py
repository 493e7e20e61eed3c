"""What it takes to run a week's plan: buses, paid hours and kilometres, and their price for a year."""

from __future__ import annotations

import functools
import itertools
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError, refuse, suggest
from ...core.geometry import Positions
from ...core.remembering import remembered
from ...formats.gtfs.paths import HopPaths
from ...transit import Service, WeekPlan
from ...transit.blocks import BlockTotals, best_blocks
from ...transit.drawing import LinePaths
from .problem import WeekProblem

_WEEKS_A_YEAR = 365.25 / 7
_WORKING_DAYS = 5


class Resources(NamedTuple):
    """What all the buses of a plan take, with its operators' lines that no plan changes.

    Attributes:
        buses: At the peak.
        paid_hours: [day]: on one date.
        km: [day]: with riders and empty.
    """

    buses: int
    paid_hours: Floats
    km: Floats


class WeekCosts:
    """Prices the plans of one `problem`.

    Attributes:
        days_a_year: For each of its days.

    Raises:
        InputError: If `costs.days` names no kind of day.
    """

    def __init__(self, problem: WeekProblem) -> None:
        self._problem = problem
        self._prices = problem.parameters.costs
        week = problem.week
        given = self._prices.days if self._prices else {}
        refuse(
            f"{problem.scenario.path}: parameters.costs.days: there is no kind of day {kind!r}. "
            f"{suggest(kind, week.kinds)}"
            for kind in given
            if kind not in week.kinds
        )
        self.days_a_year = _WEEKS_A_YEAR * problem.times
        if not problem.parameters.week:  # one day stands for all the days like it
            date = week.days[0].service.date
            self.days_a_year *= (
                7 if date is None else _WORKING_DAYS if date.weekday() < _WORKING_DAYS else 1
            )
        for kind, count in given.items():
            days = problem.days_of(week.kinds.index(kind))
            self.days_a_year[days] *= count / self.days_a_year[days].sum()

    @functools.cached_property
    def paths(self) -> LinePaths:
        """The way that buses drive from stop to stop."""
        shapes = HopPaths(self._problem.scenario.sources["feed"].path, None)
        return LinePaths(self._problem.week.network, shapes)

    @remembered(100_000)
    def _hop_km(self, here: int, there: int) -> float:
        network = self._problem.week.network
        if (here, there) in network.hops:
            return float(Positions(self.paths.of_a_hop(here, there), True, "km").steps().sum())
        try:
            return network.new_hops.course(here, there).km
        except InputError:  # a hop of a line that is set aside
            return network.new_hops.straight_km(here, there)

    def _km(self, service: Service) -> float:
        """That the runs of a `service` drive."""
        stops = service.calls.stop.astype(np.int64)
        keys = np.delete(
            stops * len(service.stops) + np.roll(stops, -1), service.first_call[1:] - 1
        )
        distinct, counts = np.unique(keys, return_counts=True)
        hops = np.column_stack(np.divmod(distinct, len(service.stops))).tolist()
        return float(counts @ list(itertools.starmap(self._hop_km, hops)))

    @remembered(32)
    def resources(self, plan: WeekPlan) -> Resources:
        """Those of a `plan`'s best blocks."""
        problem = self._problem
        totals = []
        km = []
        for day in range(len(problem.week.days)):
            whole = problem.timetabler.service(day, plan)
            service = whole.with_runs(problem.week.is_of_the_fleet(whole))
            blocks = best_blocks(service, np.arange(len(service.runs)), problem.block_rules)
            totals.append(BlockTotals.of(blocks, problem.block_rules))
            km.append(self._km(service) + totals[-1].empty_km)
        paid_hours = np.array([own.paid_hours for own in totals])
        return Resources(max(own.blocks for own in totals), paid_hours, np.array(km))

    def money(self, plan: WeekPlan) -> dict[str, float]:
        """What a `plan` costs in a year, for its paid hours, kilometres and buses. Empty without `costs`."""
        if self._prices is None:
            return {}
        own = self.resources(plan)
        return {
            "paid hours": self._prices.hour * float(self.days_a_year @ own.paid_hours),
            "kilometres": self._prices.km * float(self.days_a_year @ own.km),
            "buses": self._prices.bus * own.buses,
        }
