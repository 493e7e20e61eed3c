"""What one line runs on one day, and how even its timetable is."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.remembering import remembered
from ...transit import AS_TODAY, Line, Operation, Slot, Stops, WeekLine
from ...transit.week.timetabling import TripSet
from .problem import WeekProblem

_SHORTEST_JOIN = 0.5  # of the shorter headway either side
_LONGEST_JOIN = 1.2  # of the longer
_BREAK_SLACK_SECONDS = 1800  # by which a break in today's service may grow
_LONGEST_WAIT_SECONDS = 1800  # after that, a bus would go to another line


class LineDay(NamedTuple):
    """One line on one day.

    Attributes:
        trips: All of them.
        hops: The number of the hop from each of their calls, or -1.
        sums: Those that add up over the lines: see `Sums`.
        rough_joins: How often it passes from one period to the next with a gap or a pair.
        lost_passes: By how many buses it falls short of today's, over its hops and periods.
    """

    trips: TripSet
    hops: Ints
    sums: Floats
    rough_joins: int
    lost_passes: int


class Sums(NamedTuple):
    """What some lines add up to.

    Attributes:
        hours: Their bus-hours.
        pooled_hours: The same at the pace of all lines on their streets, where the feed leaves that open.
        waiting_hours: At the ends, if each bus stayed on its line.
        gaps: How many there are from a bus to its line's next, within a period.
        unevenness: The sum over those of their period's coefficient of variation.
    """

    hours: float
    pooled_hours: float
    waiting_hours: float
    gaps: float
    unevenness: float


class LineDays:
    """Works out the days of the lines of one `problem`."""

    def __init__(self, problem: WeekProblem) -> None:
        self.problem = problem
        self._week = problem.week
        self._street_times = problem.week.street_times
        self._hop_numbers = {hop: number for number, hop in enumerate(problem.week.network.hops)}

    def of(self, day: int, line: WeekLine) -> LineDay:
        """That of a `line` on the `day` with this number."""
        operations = line.operations[self._week.days[day].kind]
        is_new = any(own.has_headway for own in operations)
        route = line.route._replace(name="") if is_new else Line(line.base, joins=line.joins)
        return self._of(day, route, operations)

    @remembered(1_500)
    def _of(self, day: int, route: Line, operations: tuple[Operation, ...]) -> LineDay:
        everywhere = (operations,) * len(self._week.kinds)
        line = WeekLine(route.base, everywhere, route.out, route.back, route.joins, "", route.times)
        trips = self.problem.timetabler.trips(day, line)
        hops = self._hops_of(trips)
        todays, todays_hops = self._today(day, route.bases)
        rough_joins = 0
        evenness = np.zeros(2)
        for stops in self._week.directions(line) if len(trips) else ():
            hop = self._busiest_hop(stops, hops)
            passing = _passing(trips, hops == hop if hop >= 0 else _starts_from(trips, stops[0]))
            evenness += _unevenness(*passing, len(operations))
            passing_today = _passing(todays, (todays_hops == hop) & (hop >= 0))
            rough_joins += _rough_joins(passing, passing_today, operations)
        sums = Sums(trips.hours, self._pooled_hours(day, trips), self._waiting(trips), *evenness)
        lost_passes = 0
        if self.problem.whole.is_protected(route):
            lost = self._passes(todays, todays_hops) - self._passes(trips, hops)
            lost_passes = int(lost.clip(min=0).sum())
        return LineDay(trips, hops, np.array(sums), rough_joins, lost_passes)

    def _hops_of(self, trips: TripSet) -> Ints:
        """As `LineDay.hops`. A bus that calls at a new stop on the way still drives a hop of today."""
        is_todays = trips.calls.stop < self._week.network.stops.count_today
        if is_todays.all():
            return self._street_times.hops_from(trips.calls, trips.first_call)
        kept = np.flatnonzero(is_todays)
        hops = np.full(len(is_todays), -1)
        if len(kept):
            first_call = kept.searchsorted(trips.first_call)
            hops[kept] = self._street_times.hops_from(trips.calls.at(kept), first_call)
        return hops

    @remembered(2_000)
    def _today(self, day: int, bases: tuple[int, ...]) -> tuple[TripSet, Ints]:
        trips = self.problem.timetabler.todays_trips(day, bases)
        return trips, self._street_times.hops_from(trips.calls, trips.first_call)

    def _busiest_hop(self, stops: Stops, hops: Ints) -> int:
        """Of today's hops along some `stops` that occur most among the `hops`, the middle one, or -1."""
        if not len(along := self._hops_along(stops)):
            return -1
        counts = np.bincount(hops + 1, minlength=len(self._hop_numbers) + 1)[along + 1]
        busiest = along[counts == counts.max()]
        return int(busiest[len(busiest) // 2])

    @remembered(2_000)
    def _hops_along(self, stops: Stops) -> Ints:
        """Those that a bus drives once. One that it drives twice would look like a pair of buses."""
        numbers = map(self._hop_numbers.get, itertools.pairwise(stops))
        along = np.array([number for number in numbers if number is not None], np.int64)
        is_once = np.bincount(along)[along] == 1
        return along[is_once] if is_once.any() else along

    def _passes(self, trips: TripSet, hops: Ints) -> Ints:
        """How many of some `trips` drive each hop in each period, in one long row."""
        width = len(self._week.periods) + 2
        cells = hops * width + np.repeat(trips.periods, trips.counts) + 1
        return np.bincount(cells[hops >= 0], minlength=width * len(self._hop_numbers))

    def _pooled_hours(self, day: int, trips: TripSet) -> float:
        if not self._street_times.blank_share:
            return trips.hours
        hours = 0.0
        for period in np.unique(trips.periods).tolist():
            own = trips.only(np.flatnonzero(trips.periods == period))
            if (slot := Slot(self._week.days[day].kind, period)) in self._week.slots:
                times = self._week.network_in(slot).street_times
                assert times is not None
                own = own.with_calls(times.retimed_calls(own.calls, own.first_call, times.pooled))
            hours += own.hours
        return hours

    def _waiting(self, trips: TripSet) -> float:
        ready = trips.ends + self.problem.block_rules.layover.seconds(trips.ends - trips.starts)
        seconds = 0.0
        for way in (0, 1):
            is_own = trips.ways == way
            onward = trips.starts if is_own.all() else trips.starts[~is_own]
            starts = np.append(np.sort(onward), math.inf)
            waits = starts[starts.searchsorted(ready[is_own])] - trips.ends[is_own]
            seconds += np.minimum(waits, _LONGEST_WAIT_SECONDS).sum()
        return seconds / 3600


def _starts_from(trips: TripSet, stop: int) -> np.ndarray:
    """Which calls of some `trips` are a trip's first, and at this `stop`."""
    is_first = np.zeros(len(trips.calls.stop), bool)
    is_first[trips.first_call[:-1]] = True
    return is_first & (trips.calls.stop == stop)


def _passing(trips: TripSet, is_there: np.ndarray) -> tuple[np.ndarray, Ints]:
    """When some `trips` leave the calls that are marked, in order, and the period of each of those trips."""
    calls = np.flatnonzero(is_there)
    calls = calls[trips.calls.departure[calls].argsort(kind="stable")]
    return trips.calls.departure[calls], trips.periods[
        trips.first_call.searchsorted(calls, "right") - 1
    ]


def _unevenness(times: Ints, periods: Ints, count: int) -> Floats:
    """The `gaps` and the `unevenness` of `Sums`. A period has the gaps that end at its own trips."""
    is_counted = (periods[1:] - periods[:-1] <= 1) & (periods[1:] >= 0) & (periods[1:] < count)
    gaps = np.diff(times)[is_counted].astype(float)
    numbers, totals, squares = (
        np.bincount(periods[1:][is_counted], gaps**power) for power in range(3)
    )
    variation = np.sqrt(np.maximum(numbers * squares / np.maximum(totals, 1) ** 2 - 1, 0))
    return np.array([len(gaps), numbers @ variation])


def _rough_joins(
    passing: tuple[Ints, Ints], today: tuple[Ints, Ints], operations: tuple[Operation, ...]
) -> int:
    """Where a changed period meets the next with a gap or a pair that is worse than today's."""
    times, periods = (own.tolist() for own in passing)
    padded = (*operations, AS_TODAY)
    rough = 0
    for last in np.flatnonzero(np.diff(passing[1])).tolist():
        before, after = periods[last : last + 2]
        if after - before > 1 or padded[before] == padded[after] == AS_TODAY:
            continue
        headways = [
            padded[period].headway or times[trip + 1] - times[trip]
            for period, trip in ((before, last - 1), (after, last + 1))
            if padded[period].headway or 0 <= trip < len(times) - 1
        ]
        gap = times[last + 1] - times[last]
        shortest = _SHORTEST_JOIN * min(headways, default=0)
        longest = _LONGEST_JOIN * max(headways, default=math.inf)
        if not shortest <= gap <= longest:
            earlier, later = today[0][today[1] <= before], today[0][today[1] > before]
            if len(earlier) and len(later):
                todays = int(later.min() - earlier.max())
                shortest = min(shortest, todays)
                longest = max(longest, todays + _BREAK_SLACK_SECONDS * (todays > 2 * longest))
            rough += not shortest <= gap <= longest
    return rough
