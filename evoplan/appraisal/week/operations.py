"""Giving a line a clock-face timetable that fits what ran before it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...transit import Operation, Slot, WeekLine, running_seconds
from .problem import WeekProblem

_MINUTE = 60
_SPAN_SECONDS = 25 * _MINUTE  # by which a first bus may be later than before, or a last one sooner
_SHORTEST_JOIN = 0.6  # of the shorter headway either side


class Operations:
    """Makes operations for the lines of a `problem`'s week."""

    def __init__(self, problem: WeekProblem) -> None:
        self._week = problem.week
        self._problem = problem
        self._headways = problem.whole.headways

    def headway(self, line: WeekLine, slot: Slot) -> float:
        """The seconds between a `line`'s buses in a `slot`, in which it runs."""
        if (own := line.operation(slot)).has_headway:
            return own.headway
        todays = map(self._problem.in_slot(slot).headway_today, line.bases)
        return min(filter(math.isfinite, todays), default=self._headways[-1])

    def allowed(self, seconds: float, steps: int = 0) -> int:
        """The allowed headway that is some `steps` longer than the one nearest to so many `seconds`."""
        nearest = int(np.abs(np.log(np.divide(self._headways, seconds))).argmin())
        return self._headways[min(max(nearest + steps, 0), len(self._headways) - 1)]

    def with_stops(self, line: WeekLine, slot: Slot) -> WeekLine | None:
        """A `line` that lists its stops: its own, or those of today's tour in a `slot`, if it makes one."""
        if line.out:
            return line
        tour = self._problem.in_slot(slot).tours[line.base]
        return tour and line._replace(out=tour.out, back=tour.back)

    def timetabled(
        self,
        line: WeekLine,
        headways: Mapping[Slot, int],
        forebears: Sequence[WeekLine],
        minute: int,
    ) -> WeekLine:
        """Give a line some headways.

        Args:
            line: It lists its stops.
            headways: In seconds, by slot.
            forebears: The lines whose minutes and hours of service it keeps.
            minute: In seconds past the hour: when it leaves, where they give no hint.
        """
        operations = {}
        for slot, headway in headways.items():
            minutes = (self._minute(line, way, slot, forebears) for way in (0, 1))
            out, back = (minute if own is None else own for own in minutes)
            operations[slot] = Operation(headway, out, back, *self._hours(slot, headway, forebears))
        return self._smoothed(line.with_operations(operations), headways)

    def _minute(
        self, line: WeekLine, way: int, slot: Slot, forebears: Sequence[WeekLine]
    ) -> int | None:
        """When to leave, so as to pass a shared stretch when a forebear did, in or nearest to the `slot`."""
        if way >= len(line.route.directions):
            return None
        stops = line.route.directions[way]
        places = {hop: place for place, hop in enumerate(itertools.pairwise(stops))}
        middle = sum(self._week.periods[slot.period]) / 2
        for forebear in forebears:
            trips = self._problem.timetabler.trips(self._week.usual_days[slot.kind], forebear)
            for trip in np.argsort(np.abs(trips.starts - middle))[:6].tolist():
                calls = slice(trips.first_call[trip], trips.first_call[trip + 1])
                hops = itertools.pairwise(trips.calls.stop[calls].tolist())
                shared = [(own, places[hop]) for own, hop in enumerate(hops) if hop in places]
                if 3 * len(shared) >= min(trips.counts[trip], len(stops)):
                    theirs, ours = shared[len(shared) // 2]
                    seconds = running_seconds(self._week.network_in(slot), line.route)[way]
                    leaves = trips.calls.departure[calls][theirs] - seconds[ours]
                    return _MINUTE * round(leaves / _MINUTE)
        return None

    def _hours(self, slot: Slot, headway: int, forebears: Sequence[WeekLine]) -> tuple[int, int]:
        """The whole period, unless the forebears start late in it or end early."""
        period = self._week.periods[slot.period]
        running = [line for line in forebears if slot in self._week.running_slots(line)]
        day = self._week.usual_days[slot.kind]
        trips = [self._problem.timetabler.trips(day, line) for line in running]
        starts = [
            start for own in trips for start in own.starts[own.periods == slot.period].tolist()
        ]
        if not starts:
            return period
        before = min(self.headway(line, slot) for line in running)
        margin = max(headway - _SPAN_SECONDS, 2 * _MINUTE)
        # A shift may have moved the trips out of the period that they belong to.
        within = np.clip([min(starts), max(starts)], period.start, period.end - _MINUTE)
        first, last = (_MINUTE * (within // _MINUTE)).tolist()
        start = period.start if first - before <= period.start else first - margin
        end = period.end if last + before >= period.end else last + margin
        return max(start, period.start), min(end, period.end)

    def _smoothed(self, line: WeekLine, changed: Mapping[Slot, int]) -> WeekLine:
        """Move the minutes of the `changed` slots, where they would meet a neighbour with a gap or a pair."""
        for earlier, later in itertools.pairwise(self._week.slots):
            first, second = line.operation(earlier), line.operation(later)
            are_joined = earlier.kind == later.kind and first.end == second.start
            if not (first.has_headway and second.has_headway and are_joined):
                continue
            shorter, longer = sorted((first.headway, second.headway))
            for way in ("out", "back"):
                last = first.end - 1 - (first.end - 1 - getattr(first, way)) % first.headway
                following = second.start + (getattr(second, way) - second.start) % second.headway
                if _SHORTEST_JOIN * shorter <= following - last <= longer:
                    continue
                if later in changed:
                    second = second._replace(**{way: max(last + shorter, second.start)})
                elif earlier in changed:
                    first = first._replace(**{way: min(following - shorter, first.end - _MINUTE)})
            line = line.with_operations({earlier: first, later: second})
        return line
