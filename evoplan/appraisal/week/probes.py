"""Routing a part of a day exactly, on a timetable that a search keeps changing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...access import answers
from ...access.answers import Question
from ...access.router import packed_runs
from ...access.simd import LANES
from ...core.arrays import Floats, Ints
from ...core.geometry import compact_groups
from ...transit import Period, WeekEdit, WeekLine
from ...transit.service import Calls, joined_calls
from ...transit.street_times import Draw
from ...transit.week.timetabling import TripSet
from .problem import WeekProblem

_MARGIN_SECONDS = 600  # for buses that a draw makes early or late


class Weather(NamedTuple):
    """How buses run: under a `draw`, with some `lateness` by their first stop, and if new a share `slower`."""

    draw: Draw
    lateness: Ints
    slower: float = 0.0


class _Piece(NamedTuple):
    calls: Calls
    counts: Ints


class Probe:
    """What some origins reach, if they leave at some times of one day.

    Riders who stay aboard into a bus's next trip count as changing, since a plan gets its blocks last.

    Args:
        problem: The city.
        day: Its number.
        hours: The departures are spread evenly over them. They start in a period that has buses.
        origins: Zones.
        limits: In minutes.
        departures: In each part of the `hours`.
        parts: How many equal parts have a median of their own.
        weather: Without it, buses run as written.

    Attributes:
        origins: As given.
    """

    def __init__(
        self,
        problem: WeekProblem,
        day: int,
        hours: Period,
        origins: Ints,
        *,
        limits: Sequence[float],
        departures: int,
        parts: int = 1,
        weather: Weather | None = None,
    ) -> None:
        self.origins = origins
        self._problem = problem
        self._day = day
        self._start = hours.start
        self._end = hours.end + 60 * max(limits)
        self._weather = weather
        self._slot = problem.slot_of(day, int(problem.week.period_of(np.array(hours.start))))
        too_late = int(60 * max(limits)) + 1
        self._question = Question(
            departures=departures * parts,
            apart=hours.seconds // (departures * parts),
            max_rides=problem.parameters.max_rides,
            too_late=too_late,
            ranks=np.zeros(0, np.int64),
            cutoffs=np.ceil(60 * np.array(limits, float)).astype(np.int64),
            part_ends=departures * np.arange(1, parts + 1),
        )
        self._windows = np.vstack([np.eye(parts), np.ones((int(parts > 1), parts))]) > 0
        size = LANES // answers.lanes_an_origin(self._question)
        self._groups = compact_groups(problem.whole.zone_km[origins], size)
        self._unplanned = self._piece(problem.timetabler.unplanned_trips(day))
        self._pieces: dict[WeekLine, _Piece] = {}
        _ = problem.walks  # new stops get theirs now, and not on several threads at once

    def take(self, edit: WeekEdit) -> None:
        """Make an `edit` to the plan, which at first has no lines."""
        self._pieces = self._after(edit)

    def reached(self, edit: WeekEdit | None = None) -> Floats:
        """[limit, window, origin]: what the median journey reaches, perhaps after an `edit`.

        The windows are the parts. If there are several, the whole comes last.
        """
        whole = self._problem.whole
        walks = self._problem.walks
        pieces = [self._unplanned, *(self._after(edit) if edit else self._pieces).values()]
        calls = joined_calls([piece.calls for piece in pieces])
        first_call = np.concatenate([[0], *(piece.counts for piece in pieces)]).cumsum()
        runs = packed_runs(calls, first_call, self._start, walks.to_stops, len(whole.km))
        reached = np.zeros((len(self._question.cutoffs), len(self._windows), len(self.origins)))
        for group in self._groups:
            reached[:, :, group] = answers.totals(
                runs, walks, self._question, self.origins[group], self._windows, whole.opportunities
            )
        return reached

    def overlap(self, times: Period) -> float:
        """The share of the time in which its travellers are under way that lies within some `times`."""
        shared = min(times.end, self._end) - max(times.start, self._start)
        return max(shared, 0) / (self._end - self._start)

    def _after(self, edit: WeekEdit) -> dict[WeekLine, _Piece]:
        pieces = dict(self._pieces)
        for line in edit.removed:
            del pieces[line]
        for line in edit.added:
            pieces[line] = self._piece(self._problem.timetabler.trips(self._day, line))
        return pieces

    def _piece(self, trips: TripSet) -> _Piece:
        is_useful = (trips.ends >= self._start - _MARGIN_SECONDS) & (
            trips.starts <= self._end + _MARGIN_SECONDS
        )
        useful = np.flatnonzero(is_useful)
        first_stops = trips.calls.stop[trips.first_call[useful]]
        # Runs of one pattern follow each other, so that the router passes over them together.
        order = np.lexsort((trips.starts[useful], trips.counts[useful], first_stops))
        trips = trips.only(useful[order])
        if self._weather and len(trips):
            times = self._problem.week.network_in(self._slot).street_times
            assert times is not None
            drawn = times.retimed_calls(trips.calls, trips.first_call, self._weather.draw)
            if self._weather.slower:
                driven = drawn.departure - np.repeat(trips.starts, trips.counts)
                delay = (
                    self._weather.slower * driven * np.repeat(trips.runs < 0, trips.counts)
                ).astype(np.int32)
                drawn = drawn._replace(
                    arrival=drawn.arrival + delay, departure=drawn.departure + delay
                )
            late = self._weather.lateness.take(first_stops[order], mode="clip")
            trips = trips.with_calls(drawn).delayed(late)
        return _Piece(trips.calls, trips.counts)
