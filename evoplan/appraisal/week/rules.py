"""What a week's plan must respect, as far as that needs no routing."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...core.arrays import Flags, Floats
from ...core.errors import InfeasibleError, listing
from ...core.remembering import remembered
from ...transit import AS_TODAY, NEW, NO_SERVICE, WeekLine
from ...transit.scope import bus_routes
from ..constraints import CORRIDOR_BUSES, POOLED_SLACK
from ..riders.touched import served_stops
from .accounts import DayAccounts, WeekAccounts
from .holds import HeldConnection
from .line_days import LineDays
from .problem import WeekProblem

SPAN_MINUTES = 30
_EVEN_ENOUGH = 0.1  # a change of headway between periods makes about so much by itself
_SAME_HEADWAY = 0.2  # as a share, if a new route may not bring a new headway


class WeekRules:
    """Checks the plans of one `problem`.

    Attributes:
        today: The plan that changes nothing.
        todays: Its accounts.
        most_unevenness: As in `WeekAccounts`. It is today's, unless that is next to none.
        most_hours: The budget.
        least_hours: The low end of a range of budgets, or else the budget.

    Raises:
        InputError: For a fault in a `hold`.
        InfeasibleError: If the lines that must stay need more bus-hours or buses than there are.
    """

    def __init__(self, problem: WeekProblem) -> None:
        self.problem = problem
        self._week = week = problem.week
        self._parameters = parameters = problem.parameters
        self.line_days = LineDays(problem)
        self.today = week.today()
        self._holds = [HeldConnection(problem, hold) for hold in parameters.hold or ()]
        self.todays = WeekAccounts(self.line_days, self.today)
        self.most_unevenness = np.maximum(self.todays.unevenness, _EVEN_ENOUGH)
        self.least_hours = float(np.min(parameters.budget)) * self.todays.sums.hours
        self.most_hours = float(np.max(parameters.budget)) * self.todays.sums.hours
        self._require_a_possible_plan()

    @remembered(4)
    def _is_near(self, stop_count: int) -> sparse.csr_array:
        """[zone, each of the first stops]: 1 where the stop covers the zone."""
        near = self.problem.whole.zones_near[:stop_count]
        stops = np.repeat(np.arange(stop_count), list(map(len, near)))
        zones = [zone for own in near for zone in own]
        shape = (len(self.problem.whole.residents), stop_count)
        return sparse.csr_array((np.ones(len(zones)), (zones, stops)), shape)

    def _by_zone(self, by_stop: np.ndarray) -> np.ndarray:
        return self._is_near(len(by_stop)) @ by_stop

    @functools.cached_property
    def most_buses(self) -> float:
        """The fleet. It is infinite without `max_buses`."""
        share = self._parameters.max_buses
        return math.floor(share * self.todays.peak_buses() + 1e-9) if share else math.inf

    def violations(self, accounts: WeekAccounts) -> dict[str, float]:
        """By how much the plan of some `accounts` breaks each constraint that needs no routing or blocks."""
        by_day = []
        for number, day in enumerate(accounts.days):
            day.broken = day.broken or self._of_a_day(number, day, accounts.lines)
            by_day.append(day.broken)
        violations = self._of_the_week(accounts)
        for parts in (by_day, list(map(self.of_a_line, accounts.lines))):
            for name in parts[0]:
                # Days and lines that break a rule add up, so that mending one of them shows.
                amounts = [part[name] for part in parts]
                violations[name] = float(sum(own for own in amounts if own > 0) or max(amounts))
        return violations

    @remembered(5_000)
    def of_a_line(self, line: WeekLine) -> dict[str, float]:
        """What a `line` breaks by itself."""
        whole = self.problem.whole
        operations = [line.operation(slot) for slot in self._week.slots]
        headways = {own.headway for own in operations if own.has_headway}
        is_changed = not line.is_as_today
        return {
            "locked": is_changed and not whole.locked.isdisjoint(line.bases),
            "allow": is_changed and not self._is_allowed(line),
            "headways": len(headways.difference(whole.headways)),
            "drivable lines": not self.problem.is_drivable(line),
            "one route for each line": self._week.is_redrawn(line)
            and any(line.operation(slot).headway == 0 for slot in self._week.running_slots(line)),
        }

    def _is_allowed(self, line: WeekLine) -> bool:
        allows = self._parameters.allows
        week = self._week
        operations = {slot: line.operation(slot) for slot in week.slots}
        is_shifted = any(own.headway == 0 and own != AS_TODAY for own in operations.values())
        if is_shifted and not allows("timing"):
            return False
        if week.is_redrawn(line) or (line.bases and not week.running_slots(line)):
            keeps_headways = not week.running_slots(line) or self._keeps_headways(line)
            return allows("routes") and (allows("headways") or keeps_headways)
        return allows("headways") or all(own.headway == 0 for own in operations.values())

    def _keeps_headways(self, line: WeekLine) -> bool:
        if line.base == NEW:
            return True
        for slot in self._week.slots:
            own = line.operation(slot)
            today = self.problem.in_slot(slot).headway_today(line.base)
            if own == NO_SERVICE or (
                own.has_headway and not abs(own.headway / today - 1) <= _SAME_HEADWAY
            ):
                return False
        return True

    def _of_a_day(self, day: int, own: DayAccounts, lines: Sequence[WeekLine]) -> dict[str, float]:
        """What a plan's `lines` break on a `day`, on which they have their `own` accounts."""
        parameters = self._parameters
        broken = {
            "keep_coverage": parameters.keep_coverage - float(self.coverage(day, own).min()),
            "keep_outside": float(own.lost_passes),
            "even joins": float(own.rough_joins),
        }
        if parameters.keep_corridors:
            broken["keep_corridors"] = float(self._short_of_corridors(day, own).sum())
        if parameters.keep_span:
            todays = slice(self._week.network.stops.count_today)
            span = own.stops.span[todays]
            first, last = (span - self.todays.days[day].stops.span[todays]).T
            # Times are in whole minutes here, so 30 of them might be a little more.
            is_cut = np.maximum(first, -last) >= SPAN_MINUTES
            broken["keep_span"] = float((is_cut & (span[:, 1] >= 0)).sum())
        if self.problem.riders:
            broken |= self._for_the_riders(day, own)
        if self._holds:
            broken["hold"] = float(sum(hold.broken(day, lines) for hold in self._holds))
        return broken

    def _for_the_riders(self, day: int, own: DayAccounts) -> dict[str, float]:
        """Today's riders keep their places and a stop. New ones are known only from routing."""
        missing = stranded = 0.0
        if riders := self.problem.riders.get(self._week.days[day].kind):
            needed = (
                riders.hop_loads * np.diff(self._week.edges) / 3600 / self._parameters.bus_capacity
            )
            needed = np.minimum(needed, self.todays.days[day].hops.buses)
            missing = float((needed - own.hops.buses).clip(min=0).sum())
            is_served = own.stops.span[:, 1] >= 0
            is_served[np.flatnonzero(self._served_by_others(day))] = True
            stranded = riders.stranded(is_served)
        most = self._parameters.max_stranded
        return {
            "places for the loads": missing,
            "max_stranded": 0 if most is None else stranded - most,
        }

    @remembered(10)
    def _served_by_others(self, day: int) -> Flags:
        return served_stops(self._week.days[day].service.with_runs(~self._week.is_planned(day)))

    def added_riders(self, accounts: WeekAccounts) -> float:
        """About the share by which the plan of some `accounts` has more riders. It is 0 without counts."""
        hours = np.diff(self._week.edges) / 3600
        added = total = 0.0
        for kind, riders in self.problem.riders.items():
            day = self._week.usual_days[kind]
            planned, today = (own.days[day].hops.buses / hours for own in (accounts, self.todays))
            trips = self.problem.dates_of(kind) * riders.today.trips
            added += trips * riders.estimate(planned, today)
            total += trips
        return added / (total or 1)

    def _of_the_week(self, accounts: WeekAccounts) -> dict[str, float]:
        """What the plan of some `accounts` breaks over all its days."""
        sums, today = accounts.sums, self.todays.sums
        most_changes = self._parameters.max_changes
        on_lines, on_streets = (accounts.unevenness - self.most_unevenness).round(9).tolist()
        broken = {
            "budget": round(sums.hours / self.most_hours - 1, 9),
            "max_changes": 0 if most_changes is None else accounts.changes - most_changes,
            "even gaps on a line": on_lines,
            "even gaps on a street": on_streets,
        }
        if self._parameters.robust:
            allowed = max(sums.hours, self.most_hours) / today.hours + POOLED_SLACK
            broken["budget at a common pace"] = sums.pooled_hours / today.pooled_hours - allowed
        return broken

    def coverage(self, day: int, own: DayAccounts) -> Floats:
        """For each period of a `day`: the share of today's coverage that its `own` accounts keep."""
        at_stake, total = self._at_stake(day)
        is_lost = self._by_zone(own.stops.buses) == 0
        return 1 - (at_stake * is_lost).sum(axis=0) / total

    @remembered(10)
    def _at_stake(self, day: int) -> tuple[Floats, Floats]:
        """[zone, period]: the residents whom only buses serve today. And all who are served in each period."""
        service = self._week.days[day].service
        by_other_modes = service.with_runs(
            ~service.runs["route"].isin(bus_routes(service).index).to_numpy()
        )
        periods = self._week.period_of(by_other_modes.calls.departure)
        calls = np.zeros((len(service.stops), len(self._week.periods) + 1))
        calls[by_other_modes.calls.stop, periods] = 1
        is_safe = self._by_zone(calls[:, :-1]) > 0
        has_a_bus = self._by_zone(self.todays.days[day].stops.buses) > 0
        residents = self.problem.whole.residents
        total = np.maximum(residents @ (is_safe | has_a_bus), 1e-9)
        return residents[:, None] * (has_a_bus & ~is_safe), total

    def short_of_corridors(self, accounts: WeekAccounts) -> Floats:
        """[day, hop, period]: the buses that the plan of some `accounts` lacks for `keep_corridors`."""
        return np.array([self._short_of_corridors(*own) for own in enumerate(accounts.days)])

    def _short_of_corridors(self, day: int, own: DayAccounts) -> Floats:
        return (self._least_buses(day) - own.hops.buses).clip(min=0)

    @remembered(10)
    def _least_buses(self, day: int) -> Floats:
        buses = self.todays.days[day].hops.buses
        is_corridor = buses >= CORRIDOR_BUSES * np.diff(self._week.edges) / 3600
        return is_corridor * buses * (self._parameters.keep_corridors or 0) - 1e-9

    def _require_a_possible_plan(self) -> None:
        problem = self.problem
        if not problem.is_a_cut:
            return
        whole = problem.whole
        must_stay = whole.locked | whole.protected
        fixed = [
            line if line.base in must_stay else self._week.withdrawn(line.base)
            for line in self.today
        ]
        labels = map(self._week.network.label, sorted(must_stay))
        which = f"the lines that are locked or kept by keep_outside ({listing(labels, 6)})"
        accounts = WeekAccounts(self.line_days, fixed)
        if accounts.sums.hours > self.most_hours + 1e-9:
            raise InfeasibleError(
                f"{problem.scenario.path}: parameters.budget allows {self.most_hours:,.0f} bus-hours, but "
                f"{which} cost {accounts.sums.hours:,.0f}. Raise the budget, or loosen locked or keep_outside."
            )
        if (needed := accounts.peak_buses()) > self.most_buses:
            raise InfeasibleError(
                f"{problem.scenario.path}: parameters.max_buses allows a fleet of {self.most_buses:,} buses, "
                f"but {which} need {needed:,}. Raise max_buses, or loosen locked or keep_outside."
            )
