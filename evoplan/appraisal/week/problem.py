"""A scenario's city and today's week, prepared once for everything else."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterator

import numpy as np

from ...access import Walks
from ...core.arrays import Floats
from ...core.errors import InputError, refuse, suggest
from ...core.remembering import remembered
from ...formats.counts import COUNT_TABLES, kind_of_date
from ...formats.scenario import Scenario
from ...transit import Slot, Week, WeekLine
from ...transit.blocks import BlockRules
from ...transit.week.days import read_days
from ...transit.week.periods import HOUR, label
from ...transit.week.timetabling import Timetabler
from ..constraints import Constraints
from ..problem import ProblemData, about, city_of, feeds_of, scope_of
from ..riders.guard import RiderGuard, require_counts
from .schema import RedesignParameters

_MOST_LEADING_SLOTS = 4


class WeekProblem:
    """The problem of a `scenario` that has periods.

    Attributes:
        parameters: The scenario's.
        week: Today's.
        timetabler: Makes its lines' trips.
        whole: The city, with all the week's routes. Its `locked` and `protected` hold for every period.
        block_rules: By which buses are counted.
        times: For each day, how many dates it stands for.
        weights: [day, period]: the shares of `access`, which sum to 1.
        riders: By the number of each kind of day that has counts.
        is_a_cut: Whether a plan must have fewer bus-hours or buses than today, and so may lose access.
    """

    def __init__(self, scenario: Scenario[RedesignParameters]) -> None:
        self.scenario = scenario
        self.parameters = parameters = scenario.parameters
        _refuse_what_does_not_fit(scenario)
        with about(scenario, "week" if parameters.week else "day"):
            days = read_days(feeds_of(scenario), week=parameters.week, day=parameters.day)
        scope = scope_of(scenario, days[0].service)
        with about(scenario, "periods"):
            self.week = week = Week(days, parameters.periods or "auto", scope)
        self.timetabler = Timetabler(week)
        self.whole = ProblemData(scenario, city_of(scenario, days[0].service), week.network)
        self.block_rules = BlockRules(parameters.trip_layover)
        self.times = np.array([day.times for day in week.days])
        with about(scenario, "period_weights"):
            self.weights = self._weights()
        require_counts(scenario)
        self.riders = dict(self._rider_guards())
        least_budget = np.min(parameters.budget)
        self.is_a_cut = bool(min(least_budget, parameters.max_buses or 1) < 1)

    @property
    def walks(self) -> Walks:
        """The city's, as the router's kernels take them."""
        return self._walks(len(self.whole.km))

    @remembered(1)
    def _walks(self, _: int) -> Walks:
        walks = self.whole.city.walks
        return walks._replace(transfers=walks.transfers.reversed())

    def _rider_guards(self) -> Iterator[tuple[int, RiderGuard]]:
        week = self.week
        for kind, day in enumerate(week.usual_days):
            tables = ["counts"]
            if self.parameters.week:
                tables = [COUNT_TABLES[kind_of_date(date)] for date in week.days[day].dates]
            if table := next((name for name in tables if name in self.scenario.sources), None):
                yield (
                    kind,
                    RiderGuard(
                        self.scenario, table, self.whole, week.days[day].service, week.edges
                    ),
                )

    def dates_of(self, kind: int) -> int:
        """How many dates are of one `kind`."""
        return int(self.times[self.days_of(kind)].sum())

    def slot_of(self, day: int, period: int) -> Slot:
        """That of a `period` of a `day`, which are given by their numbers."""
        return Slot(self.week.days[day].kind, period)

    def days_of(self, kind: int) -> list[int]:
        """The numbers of the days of one `kind`."""
        return [number for number, day in enumerate(self.week.days) if day.kind == kind]

    def weight_of(self, slot: Slot) -> float:
        """A `slot`'s share of `access`."""
        return float(self.weights[self.days_of(slot.kind), slot.period].sum())

    def _weights(self) -> Floats:
        week = self.week
        given = self.parameters.period_weights
        by_slot = week.bus_hours
        if given is not None:
            by_kind = np.zeros((len(week.kinds), len(week.periods)))
            for key, value in given.items() if isinstance(given, dict) else [("", given)]:
                is_named = self._named(key)
                if isinstance(value, list) and (
                    len(value) != len(week.periods) or not is_named.all(1).any()
                ):
                    raise InputError(
                        f"{value} should be a weight for each of the periods "
                        f"{', '.join(map(label, week.periods))}."
                    )
                by_kind = np.where(is_named, value, by_kind)
            by_slot = by_kind[[day.kind for day in week.days]] * (week.bus_hours > 0)
        weights = by_slot * self.times[:, None]
        weights *= [
            [self.slot_of(day, period) in week.slots for period in range(len(week.periods))]
            for day in range(len(week.days))
        ]
        if not weights.any():
            raise InputError("Every period in which buses run has the weight 0. Give one more.")
        return weights / weights.sum()

    def _named(self, key: str) -> np.ndarray:
        """[kind, period]: the slots that a `key` means. It may be a kind of day, a period, or both."""
        week = self.week
        is_named = np.zeros((len(week.kinds), len(week.periods)), bool)
        known = []
        for kind, period in np.ndindex(is_named.shape):
            names = [week.kinds[kind], label(week.periods[period]), week.label(Slot(kind, period))]
            is_named[kind, period] = not key or key in names
            known += names
        if not is_named.any():
            raise InputError(
                f"there is no day or period {key!r}. {suggest(key, list(dict.fromkeys(known)))}"
            )
        return is_named

    @functools.cached_property
    def period_scenario(self) -> Scenario[RedesignParameters]:
        """The scenario without the limits that only the whole week has to keep."""
        free = self.parameters.model_copy(
            update={"budget": 1.0, "max_changes": None, "max_stranded": None, "keep_riders": None}
        )
        sources = {
            name: own
            for name, own in self.scenario.sources.items()
            if name not in COUNT_TABLES.values()
        }
        return dataclasses.replace(self.scenario, parameters=free, sources=sources)

    @remembered(200)
    def in_slot(self, slot: Slot) -> ProblemData:
        """The problem of one `slot` alone."""
        return self.whole.on(self.week.network_in(slot), self.period_scenario.parameters)

    @functools.cached_property
    def leading_slots(self) -> list[Slot]:
        """A few slots on which routes are drawn: each kind's weightiest, and the busiest of all."""
        week = self.week
        by_weight = sorted(week.slots, key=self.weight_of, reverse=True)
        weightiest = {slot.kind: slot for slot in reversed(by_weight)}.values()

        def lines_running(slot: Slot) -> int:
            return sum(week.runs_today([base], slot) for base in range(len(week.network.routes)))

        leading = {max(by_weight, key=lines_running), *weightiest}
        return [slot for slot in by_weight if slot in leading][:_MOST_LEADING_SLOTS]

    @remembered(10)
    def _constraints_in(self, slot: Slot) -> Constraints:
        return Constraints(self.in_slot(slot), self.period_scenario)

    def is_drivable(self, line: WeekLine) -> bool:
        """Whether a `line` keeps a route of today, or has a sound shape."""
        return not self.week.is_redrawn(line) or any(
            self._constraints_in(slot).is_drivable(line.route) for slot in self.leading_slots
        )


def _refuse_what_does_not_fit(scenario: Scenario[RedesignParameters]) -> None:
    if "loads" in scenario.tables:
        raise InputError(
            f"{scenario.where('loads')}: loads are for one period, and this plan has several. Leave them "
            "out, and import with --counts."
        )
    refuse(
        f"{scenario.path}: parameters.headways: a bus every {minutes:g} minutes does not leave at the same "
        "minutes of each hour. Give headways that divide an hour, such as 12, 15 or 20, or whole hours."
        for minutes in scenario.parameters.headways
        if HOUR % round(60 * minutes) and round(60 * minutes) % HOUR
    )
