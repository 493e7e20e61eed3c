"""Today's bus routes in one period of the day, and the hops from stop to stop that they drive."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Ints
from ..core.errors import InputError
from ..core.remembering import remembered
from ..formats.gtfs import parse_hours
from ..formats.gtfs.timetable import clock
from ..formats.plans import plan_ids
from .lines import NEW, Line, ServicePlan, Stops
from .new_hops import NewHops
from .new_stops import StopList
from .numbering import LineNumbers
from .patterns import Frequency, Hop, Pattern, frequency_of, place_within, same_way
from .scope import Scope, bus_routes
from .service import Service, read_service
from .street_times import StreetTimes

_SHORT_HOP_SECONDS = 60
_SHORT_HOP_KMH = 40
_ALL_ROUTES = Scope()
_SAME_HEADWAY_SECONDS = 3
_OTHER_DAYS_SHARE = 0.1  # of the period's driving. Those runs stay as they are.


class Route(NamedTuple):
    """A route as it runs today.

    Attributes:
        id: Its id in the feed.
        name: For people.
        route: Its row in `Service.routes`. `Line.base` is its place in `Network.routes` instead.
        patterns: Those that drive within the period, the most driven first. There may be none.
        served: Every stop that it calls at, at any time of the day.
    """

    id: str
    name: str
    route: int
    patterns: Sequence[Pattern]
    served: Ints


class Network:
    """Today's lines of one mode in a service's first feed, in one period of one day.

    A `Line` and a `ServicePlan` mean something only with their network, whose numbers they use.

    Args:
        service: The whole day, with any other modes and feeds.
        hours: The period, such as "13:30-15:30".
        mode: As in `Service.routes`.
        scope: The routes that are not to be planned.
        robust: Estimate running times by `StreetTimes`, keep a changed line's minutes, and keep a saving
            over the whole day.

    Attributes:
        service: As given. If `robust`, its blank times are spread anew.
        scope: As given.
        robust: As given.
        street_times: Only if `robust`.
        line_numbers: The numbers on the buses.
        hours: As given.
        period: The same in seconds.
        routes: Today's. `Line.base` is a place in this list.
        numbers: That place, by the route's id.
        hops: The usual seconds of each (stop, next stop) that some line drives.
        stops: Today's, and those that plans have added. A line's stops are numbers in this list.
        new_hops: Finds the way for a hop that is not in `hops`.
        first_departure: Of any of the lines, that day.

    Raises:
        InputError: If no line drives in the period.
    """

    def __init__(
        self,
        service: Service,
        hours: str,
        mode: str = "bus",
        *,
        scope: Scope = _ALL_ROUTES,
        robust: bool = False,
    ) -> None:
        period = parse_hours(hours)
        assert period is not None
        self.service = service
        self.hours = hours
        self.period = period
        self.scope = scope
        routes = bus_routes(service, mode)
        self.line_numbers = LineNumbers(routes)
        routes = routes[~routes["id"].isin(scope.set_aside)]
        ordinary = service.runs[
            service.runs["route"].isin(routes.index) & (service.runs["day"] == 0)
        ]
        routes = routes[~routes["id"].isin(scope.others)]
        todays = ordinary[ordinary["route"].isin(routes.index)]
        self._driven = service.hours_driven(*self.period)
        self._starts = service.starts
        in_period = self._driven[service.runs["route"].isin(routes.index)].sum()
        if self._driven[todays.index].sum() < (1 - _OTHER_DAYS_SHARE) * in_period:
            raise InputError(
                f"The feed lists many buses of the hours {hours} under the day before or the day after. "
                "Plan for one day's trips at a time: end the hours at midnight, or give the night as the "
                "feed writes it, such as 24-26."
            )
        if not self._driven[todays.index].any():
            if self._driven[service.runs["route"].isin(bus_routes(service, mode).index)].any():
                raise InputError(
                    f"Every {mode} that runs in the hours {hours} is set aside or another operator's, so "
                    "nothing is left to plan. Shorten set_aside, or add to operators."
                )
            starts = self._starts[todays.index]
            span = (
                f"from {clock(starts.min())[:5]} to {clock(starts.max())[:5]}"
                if len(starts)
                else "never"
            )
            raise InputError(
                f"No {mode} runs in the hours {hours} on {service.date or 'any day'}: trips start {span}. "
                "Choose other hours, or another day."
            )
        self.first_departure = int(self._starts[todays.index].min())
        self.robust = robust
        self.street_times = None
        if robust:
            runs = ordinary.index.to_numpy()
            self.street_times = StreetTimes(service, runs, self._driven[runs] > 0)
            self.service = service = self.street_times.respread(service)
        self.routes: list[Route] = []
        for route, runs in todays.groupby("route").groups.items():
            served = np.unique(service.with_runs(runs.to_numpy()).calls.stop).astype(np.int64)
            patterns = self.patterns_of(runs)
            self.routes.append(
                Route(routes["id"][route], routes["name"][route], route, patterns, served)
            )
        self.numbers = {route.id: number for number, route in enumerate(self.routes)}
        self.hops = self._usual_hops(ordinary.index.to_numpy())
        self.stops = StopList(service)
        self.new_hops = NewHops(self.stops, np.array(list(self.hops)))

    def today(self) -> ServicePlan:
        """The plan that changes nothing."""
        return ServicePlan(map(Line, range(len(self.routes))))

    def line(self, route_id: str) -> Line:
        """Today's line with this `route_id` or number. Raises an InputError if there is none to plan."""
        found = self.line_numbers.look_up(route_id) or route_id
        if self.is_out_of_scope(route_id):
            raise InputError(
                f"line {route_id!r} is set aside or another operator's, so it runs as it does today. "
                "Leave it out, or change set_aside or operators."
            )
        labels = [self.line_numbers.labels[route.id] for route in self.routes]
        if found in self.numbers:
            return Line(self.numbers[found])
        (number,) = plan_ids([route_id], labels, "line of today")
        return Line(number)

    def is_out_of_scope(self, route_id: str) -> bool:
        """Whether the route with this `route_id` or number is one that no plan changes."""
        return self.line_numbers.look_up(route_id) in self.scope.others | self.scope.set_aside

    def labels(self, lines: Iterable[Line]) -> list[str]:
        """What each of some `lines` is called on the bus."""
        return [self.line_numbers.labels.get(name, name) for name in self.ids(lines)]

    def label(self, base: int) -> str:
        """What today's route with the place `base` is called on the bus."""
        return self.line_numbers.labels[self.routes[base].id]

    def ids(self, lines: Iterable[Line]) -> list[str]:
        """The id of each of some `lines`. New ones without a name get numbers that fit the city's."""
        lines = list(lines)
        taken = {*self.service.routes["id"], *(line.name for line in lines)}
        fresh = self.line_numbers.unused(taken)
        return [
            self.routes[one.base].id if one.base != NEW else one.name or next(fresh)
            for one in lines
        ]

    def withdrawn(self, lines: Iterable[Line]) -> list[Line]:
        """Today's lines that these `lines` have in no form."""
        present = {base for line in lines for base in line.bases}
        return [Line(number) for number in range(len(self.routes)) if number not in present]

    def patterns_behind(self, line: Line) -> list[Pattern]:
        """Today's patterns of the routes that a `line` is, or takes the place of."""
        return [pattern for base in line.bases for pattern in self.routes[base].patterns]

    def stops_of(self, line: Line) -> list[Stops]:
        """The stops of each of a `line`'s directions, or of its patterns if it keeps its trips."""
        if line.keeps_trips:
            return [pattern.stops for pattern in self.patterns_behind(line)]
        return list(line.directions)

    def has_new_hops(self, line: Line) -> bool:
        """Whether a `line` has a hop that no bus drives today."""
        hops = itertools.chain.from_iterable(map(itertools.pairwise, line.directions))
        return not all(map(self.hops.__contains__, hops))

    def at_headway(self, line: Line, seconds: int) -> Line:
        """A `line` with its stops spelt out, and a bus every so many `seconds`.

        Raises:
            InputError: If it runs as today, and has branches, so that its stops must be given.
        """
        if (
            self.robust
            and line.keeps_trips
            and line.base != NEW
            and self.is_own_headway(line.base, seconds)
        ):
            return line
        patterns = self._whole_patterns(line) if line.keeps_trips else self.stops_of(line)
        is_forked = len(patterns) == 2 and any(
            patterns[0][end] == patterns[1][end] != patterns[0][-1 - end] for end in (0, -1)
        )
        if len(patterns) not in (1, 2) or (line.keeps_trips and is_forked):
            raise InputError(
                f'line {self.ids([line])[0]!r} needs "directions": a list of its stops out and a list of '
                "them back, or one list for a loop."
            )
        out, back = (*patterns, ())[:2]
        return line._replace(headway=seconds, out=out, back=back, shifts=())

    def is_own_headway(self, base: int, seconds: float) -> bool:
        """Whether today's route with the place `base` runs every so many `seconds`, as a table shows it."""
        today = self.frequency(self.routes[base].patterns)
        return today.is_regular and abs(today.headway - seconds) <= _SAME_HEADWAY_SECONDS

    def simplified(self, line: Line) -> Line:
        """If `robust`, a `line` with its own stops and its own headway keeps today's trips."""
        if not self.robust or line.keeps_trips or line.joins or line.times or line.base == NEW:
            return line
        is_own = self.is_own_headway(line.base, line.headway) and set(line.directions) == set(
            self._whole_patterns(Line(line.base))
        )
        return Line(line.base, offset=line.offset) if is_own else line

    @remembered(10_000)
    def _whole_patterns(self, line: Line) -> list[Stops]:
        """A line's stops each way, without the short workings that are a part of those."""
        patterns = self.stops_of(line)
        return [
            stops
            for stops in patterns
            if not any(
                stops != other and place_within(stops, other) is not None for other in patterns
            )
        ]

    def patterns_of(self, runs: Sequence[int]) -> list[Pattern]:
        """The patterns of these runs that drive within the period, the most driven first."""
        service = self.service
        by_stops: dict[Stops, list[int]] = {}
        for run in runs:
            called = service.calls.stop[service.first_call[run] : service.first_call[run + 1]]
            by_stops.setdefault(tuple(called.tolist()), []).append(run)
        patterns = []
        for stops, own in by_stops.items():
            driving = np.array(own)[self._driven[own] > 0]
            if not len(driving):
                continue
            calls = service.first_call[driving, None] + np.arange(len(stops))
            times = service.calls.departure[calls]
            times[:, -1] = service.calls.arrival[calls[:, -1]]
            seconds = np.ceil(np.median(times - times[:, :1], axis=0)).astype(np.int64)
            driven = float(self._driven[driving].sum())
            leaving = int((self._starts[driving] >= self.period.start).sum())
            departures = max(leaving, 3600 * driven / max(seconds[-1], 1))
            patterns.append(Pattern(stops, seconds, np.array(own), departures, driven))
        return sorted(patterns, key=lambda pattern: -pattern.driven)

    def passing_times(self, patterns: Iterable[Pattern]) -> dict[Hop, Ints]:
        """When the buses of some `patterns` set out on each hop, in order, over the whole day."""
        times = collections.defaultdict(list)
        for pattern in patterns:
            first_calls = self.service.first_call[pattern.runs]
            # A bus that drives a hop twice, round a loop, is still one bus.
            places = {hop: place for place, hop in enumerate(itertools.pairwise(pattern.stops))}
            for hop, place in places.items():
                times[hop].append(self.service.calls.departure[first_calls + place])
        return {hop: np.sort(np.concatenate(own)) for hop, own in times.items()}

    def frequency(self, patterns: Iterable[Pattern]) -> Frequency:
        """What the timetable says of some `patterns` of one line, short workings included."""
        return self._busiest_frequency(tuple(patterns))

    @remembered(10_000)
    def _busiest_frequency(self, patterns: Iterable[Pattern]) -> Frequency:
        by_way = [self.passing_times(group) for group in same_way(patterns)]
        found = [frequency_of(times, self.period) for way in by_way for times in way.values()]
        most = max((one.trips for _, one in found), default=0)
        if not most:  # a trip may be on its last hop as the period starts
            period = self.period.seconds if by_way else math.nan
            return Frequency(int(bool(by_way)), period, False)
        # One bus more or less passes at the period's edges. Gaps are evenest where trips start.
        busiest = [own for own in found if own[1].trips >= most - (most > 2)]
        return min(busiest, key=lambda own: (own[0], -own[1].trips))[1]

    def _usual_hops(self, runs: Ints) -> dict[tuple[int, int], int]:
        """The median, and never the quickest: where times are interpolated, an express line makes a
        slow street look quick. Of the period's median and the whole day's, the slower counts."""
        if estimated := self.street_times:
            seconds = estimated.seconds.round().astype(int).tolist()
            return dict(zip(map(tuple, estimated.hops.tolist()), seconds, strict=True))
        own = self.service.with_runs(runs)
        calls = own.calls
        is_last = np.zeros(len(calls.stop), dtype=bool)
        is_last[own.first_call[1:] - 1] = True
        reached = np.where(is_last, calls.arrival, calls.departure)
        hops = pd.DataFrame({"from": calls.stop[:-1], "to": calls.stop[1:]})
        hops["seconds"] = reached[1:] - calls.departure[:-1]
        in_period = (calls.departure[:-1] >= self.period.start) & (
            calls.departure[:-1] < self.period.end
        )
        hops["in_period"] = hops["seconds"].where(in_period)
        usual = hops[~is_last[:-1]].groupby(["from", "to"]).median().max(axis=1)

        # A timetable in whole minutes gives many short hops no time at all.
        ends = usual.index.to_frame().to_numpy()
        km = own.positions[ends.ravel()].steps()[::2]
        least = np.minimum(3600 * km / _SHORT_HOP_KMH, _SHORT_HOP_SECONDS)
        seconds = np.ceil(np.maximum(usual.to_numpy(), np.maximum(least, 1))).astype(int)
        return dict(zip(map(tuple, ends.tolist()), seconds.tolist(), strict=True))


def read_network(feed: str | Path, hours: str, day: str | None = None) -> Network:
    """Read today's bus lines from a feed.

    Args:
        feed: A GTFS zip or folder.
        hours: The period to plan, such as "7-9".
        day: A date or a weekday. The default is the busiest ordinary day.

    Returns:
        The network. Its `service` has the whole day, by every mode.

    Raises:
        InputError: For a fault in the feed, or if no bus drives then.
    """
    return Network(read_service(feed, day), hours)
