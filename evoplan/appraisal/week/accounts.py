"""All that can be said of a week's plan without routing, kept up to date as it is edited."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats, Ints
from ...transit import WeekEdit, WeekLine, WeekPlan
from ...transit.blocks import fewest_vehicles
from ...transit.scope import is_days_bus
from ...transit.week.timetabling import TripSet
from .line_days import LineDay, LineDays, Sums
from .problem import WeekProblem
from .supply import Passes, Supply

_SPARE_MINUTES = 240  # after the last of today's buses, for a plan's


class DayAccounts:
    """The `day` with this number, of a `problem`. At first it has no planned line.

    Attributes:
        hops: The planned lines' buses on each hop.
        stops: All buses at each stop, but for those that are set aside.
        sums: As in `Sums`.
        in_use: [minute]: the buses that are driving, or on their layover.
        rough_joins: Of all the lines.
        lost_passes: Of the lines that may lose nothing.
        needed: The fewest buses that can work it, once that is known.
        broken: What it breaks, once the rules have said.
    """

    def __init__(self, problem: WeekProblem, day: int) -> None:
        week = problem.week
        network = week.network
        self._layover = problem.block_rules.layover
        minutes = max(week.edges[-1], network.service.ends.max()) // 60 + _SPARE_MINUTES
        self.hops = Supply(len(network.hops), minutes, week.edges // 60)
        self.stops = Supply(len(network.stops), minutes, week.edges // 60)
        self.sums: Floats = np.zeros(len(Sums._fields))
        self.rough_joins = 0
        self.lost_passes = 0
        self.needed: int | None = None
        self.broken: dict[str, float] | None = None

        service = week.days[day].service
        others = problem.timetabler.unplanned_trips(day)
        buses = others.only(np.flatnonzero(is_days_bus(service).to_numpy()[others.runs]))
        of_the_fleet = others.only(np.flatnonzero(week.is_of_the_fleet(service)[others.runs]))
        self.in_use = self._in_use(of_the_fleet, minutes)
        is_set_aside = service.routes["id"].isin(network.scope.set_aside).to_numpy()
        is_ordinary = ~is_set_aside[service.runs["route"].to_numpy()[buses.runs]]
        self.stops.change([], [Passes.of_stops(buses.only(np.flatnonzero(is_ordinary)))])

    def change(self, removed: Sequence[LineDay], added: Sequence[LineDay]) -> None:
        """Take some lines away, and add others."""
        self.needed = self.broken = None
        sides = (removed, added)
        self.hops.change(*([Passes.of_hops(own.trips, own.hops) for own in side] for side in sides))
        self.stops.change(*([Passes.of_stops(own.trips) for own in side] for side in sides))
        for sign, side in zip((-1, 1), sides, strict=True):
            for line in side:
                self.sums = self.sums + sign * line.sums
                self.rough_joins += sign * line.rough_joins
                self.lost_passes += sign * line.lost_passes
                self.in_use = self.in_use + sign * self._in_use(line.trips, len(self.in_use))

    def _in_use(self, trips: TripSet, minutes: int) -> Ints:
        ready = trips.ends + self._layover.seconds(trips.ends - trips.starts)
        starts, ends = (
            np.bincount(
                np.ceil(times / 60).astype(np.int64).clip(0, minutes), minlength=minutes + 1
            )
            for times in (trips.starts, ready)
        )
        return (starts - ends).cumsum()[:-1]


class WeekAccounts:
    """One plan's accounts. `WeekAppraiser.accounts` makes them.

    Args:
        line_days: Those of its problem.
        lines: The plan.

    Attributes:
        lines: The plan as it now is.
        days: Each day's own.
        changes: How many lines are added, withdrawn or altered.
    """

    def __init__(self, line_days: LineDays, lines: Sequence[WeekLine]) -> None:
        self._line_days = line_days
        self._problem = problem = line_days.problem
        self.lines: WeekPlan = ()
        self.days = [DayAccounts(problem, day) for day in range(len(problem.week.days))]
        self.changes = 0
        self.apply(WeekEdit(added=tuple(lines)))

    def apply(self, edit: WeekEdit) -> None:
        """Make an `edit` to the plan."""
        self._last_edit = edit
        self._known = [(day.needed, day.broken) for day in self.days]
        self._change(edit)

    def undo(self) -> None:
        """Take back the last edit. That can be done once."""
        self._change(self._last_edit.reversed())
        for day, known in zip(self.days, self._known, strict=True):
            day.needed, day.broken = known

    def _change(self, edit: WeekEdit) -> None:
        self.lines = edit.applied_to(self.lines)
        for number, day in enumerate(self.days):
            before, after = ([self._line_days.of(number, line) for line in side] for side in edit)
            removed = [own for own in before if not any(own is other for other in after)]
            added = [own for own in after if not any(own is other for other in before)]
            if removed or added:
                day.change(removed, added)
        for sign, lines in zip((-1, 1), edit, strict=True):
            self.changes += sign * sum(len(line.joins) + (not line.is_as_today) for line in lines)
        vars(self).pop("sums", None)

    def added_hours(self, edit: WeekEdit) -> float:
        """The bus-hours that an `edit` would add to the week."""
        trips = self._problem.timetabler.trips
        return sum(
            sign * times * trips(day, line).hours
            for sign, lines in zip((-1, 1), edit, strict=True)
            for line in lines
            for day, times in enumerate(self._problem.times.tolist())
        )

    @functools.cached_property
    def sums(self) -> Sums:
        """Of all the lines, over all the dates."""
        return Sums(*(self._problem.times @ [day.sums for day in self.days]).tolist())

    @property
    def unevenness(self) -> Floats:
        """The mean coefficient of variation of the gaps between buses: on a line, and on a street."""
        times = self._problem.times
        gaps = times @ [np.maximum(day.hops.buses - 1, 0).sum() for day in self.days]
        on_streets = times @ [day.hops.unevenness.sum() for day in self.days] / max(gaps, 1)
        return np.array([self.sums.unevenness / max(self.sums.gaps, 1), on_streets])

    @property
    def in_use(self) -> Ints:
        """[day, minute]: the buses that are driving, or on their layover. It is no more than are needed."""
        return np.array([day.in_use for day in self.days])

    def buses(self, day: int) -> int:
        """The fewest that can work the `day` with this number."""
        own = self.days[day]
        if own.needed is None:
            service = self._problem.timetabler.service(day, self.lines)
            runs = np.flatnonzero(self._problem.week.is_of_the_fleet(service))
            own.needed = fewest_vehicles(service, runs, self._problem.block_rules)
        return own.needed

    def peak_buses(self) -> int:
        """The fewest that can work the week."""
        return max(map(self.buses, range(len(self.days))))
