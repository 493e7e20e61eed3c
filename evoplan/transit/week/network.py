"""Today's bus routes over a whole day or week, with their running times in each period."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ...core.arrays import Flags, Floats, Ints
from ...core.errors import InputError
from ...core.geometry import flattened
from ...core.remembering import remembered
from ...formats.gtfs.headways import Period
from ..lines import NEW, Line, Stops
from ..network import Network
from ..patterns import place_within
from ..scope import Scope, is_days_bus
from ..service import Service, joined_calls
from .days import Day, name_of
from .lines import AS_TODAY, NO_SERVICE, Operation, Slot, WeekLine, WeekPlan
from .periods import HOUR, label, periods_of_profile, read_periods

_ALL_HOURS = "0-72"
_LOOP_KM = 0.5  # a trip whose ends are closer has no way out or back
_ALL_ROUTES = Scope()


class PeriodNetwork(Network):
    """The routes of a `whole` week, as they run in one `period` of one day's `service`."""

    def __init__(self, whole: Network, service: Service, period: Period) -> None:
        assert whole.street_times is not None
        vars(self).update({name: own for name, own in vars(whole).items() if name[0] != "_"})
        self.service = service
        self.hours = label(period)
        self.period = period
        self._driven = service.hours_driven(*period)
        self._starts = service.starts
        is_aside = (
            service.routes["id"].isin(whole.scope.set_aside).to_numpy()[service.runs["route"]]
        )
        buses = service.runs[is_days_bus(service) & ~is_aside]
        driving = buses.index[self._driven[buses.index] > 0].to_numpy()
        self.street_times = whole.street_times.in_period(service.with_runs(driving))
        by_route = buses.groupby("route").groups
        self.routes = [
            route._replace(patterns=self.patterns_of(by_route.get(route.route, ())))
            for route in whole.routes
        ]
        self.hops = self._usual_hops(driving)


class Week:
    """Today's buses on some days, each of which is cut into the same periods.

    A trip belongs to the period in which it starts today. Those before the first period or after the
    last are never changed.

    Args:
        days: From `read_days`.
        periods: Such as "6-9,9-15", or "auto" for today's profile.
        scope: The routes that are not to be planned.

    Attributes:
        days: As given, with blank times spread anew.
        periods: In order.
        kinds: The name of each kind of day.
        usual_days: For each kind, the number of its day that has most dates.
        network: All the days together. It numbers the routes, and has every hop.
        other_operators: The agencies that have ordinary buses, and no planned route.
        bus_hours: [day, period]: those of the planned routes today, on one date.
        slots: Those in which any planned route runs today. No other can get buses.

    Raises:
        InputError: If the periods overlap, leave a hole, or hold no bus.
    """

    def __init__(
        self, days: Sequence[Day], periods: str | Sequence[str], scope: Scope = _ALL_ROUTES
    ) -> None:
        self.network = Network(_together(days), _ALL_HOURS, scope=scope, robust=True)
        assert self.network.street_times is not None
        self.street_times = self.network.street_times
        self.days = [day._replace(service=self.street_times.respread(day.service)) for day in days]
        self.usual_days = np.unique([day.kind for day in days], return_index=True)[1].tolist()
        self.kinds = [
            name_of(date for day in days if day.kind == kind for date in day.dates)
            for kind in range(len(self.usual_days))
        ]
        self._base_of_route = np.full(len(days[0].service.routes), -1)
        rows = [route.route for route in self.network.routes]
        self._base_of_route[rows] = np.arange(len(rows))
        self.other_operators = self._other_operators()
        self._km = flattened(days[0].service.positions.xy, days[0].service.positions.middle())
        is_auto = periods in ("auto", ["auto"])
        self.periods = periods_of_profile(self._profile()) if is_auto else read_periods(periods)
        self.edges = np.array([self.periods[0].start, *(period.end for period in self.periods)])
        self.bus_hours = np.array(list(map(self._hours_by_period, range(len(days)))))
        runs = self.bus_hours[self.usual_days] > 0
        self.slots = [Slot(kind, period) for kind, period in np.argwhere(runs).tolist()]
        if not self.slots:
            raise InputError(
                f"No bus runs in the periods {', '.join(map(label, self.periods))}. Choose others, or auto."
            )

    def is_of_the_fleet(self, service: Service) -> Flags:
        """Which runs of a `service` are that day's buses, but for those of operators outside the plan."""
        is_theirs = service.routes["agency"].isin(self.other_operators).to_numpy()
        return is_days_bus(service).to_numpy() & ~is_theirs[service.runs["route"]]

    def _other_operators(self) -> set[str]:
        service = self.network.service
        running = service.routes.iloc[service.runs["route"].unique()]
        others = running["agency"][running["id"].isin(self.network.scope.others)]
        return set(others) - set(service.routes["agency"][self._base_of_route >= 0])

    def is_planned(self, day: int) -> Flags:
        """Which runs of the `day` with this number are of the planned routes, and of that day itself."""
        runs = self.days[day].service.runs
        return (self._base_of_route[runs["route"]] >= 0) & (runs["day"] == 0).to_numpy()

    def _hours_by_period(self, day: int) -> list[float]:
        service = self.days[day].service
        return [service.hours_driven(*own)[self.is_planned(day)].sum() for own in self.periods]

    def _profile(self) -> Floats:
        """The trips that start in each hour."""
        starts = [
            np.tile(day.service.starts[self.is_planned(number)], day.times)
            for number, day in enumerate(self.days)
        ]
        return np.bincount(np.concatenate(starts).clip(min=0) // HOUR).astype(float)

    def label(self, slot: Slot) -> str:
        """What a `slot` is called, such as "saturday 6-9"."""
        return f"{self.kinds[slot.kind]} {label(self.periods[slot.period])}"

    def level(self, slot: Slot) -> float:
        """How many buses drive in a `slot` today, on average."""
        hours = self.bus_hours[self.usual_days[slot.kind], slot.period]
        return float(hours * HOUR / self.periods[slot.period].seconds)

    @remembered(200)
    def network_in(self, slot: Slot) -> Network:
        """Today's lines and running times in a `slot`, with the week's numbers for its routes."""
        service = self.days[self.usual_days[slot.kind]].service
        return PeriodNetwork(self.network, service, self.periods[slot.period])

    def period_of(self, times: np.ndarray) -> Ints:
        """The period of each of some `times`. Before the first it is -1, and after the last one more."""
        return self.edges.searchsorted(times, "right") - 1

    # Lines.

    def today(self) -> WeekPlan:
        """The plan that changes nothing."""
        return tuple(map(self.line, range(len(self.network.routes))))

    def line(self, base: int) -> WeekLine:
        """Today's line with the number `base`. For NEW, a line that does not run yet."""
        return WeekLine(base, ((AS_TODAY,) * len(self.periods),) * len(self.kinds))

    def withdrawn(self, base: int) -> WeekLine:
        """Today's line with the number `base`, without service in any period."""
        return self.tidied(self.line(base).with_operations(dict.fromkeys(self.slots, NO_SERVICE)))

    def running_slots(self, line: WeekLine) -> list[Slot]:
        """The slots in which a `line` has trips."""
        return [
            slot
            for slot in self.slots
            if line.operation(slot).has_headway
            or (line.operation(slot) != NO_SERVICE and self.runs_today(line.bases, slot))
        ]

    def runs_today(self, bases: Iterable[int], slot: Slot) -> bool:
        """Whether any of today's routes with the numbers `bases` has a trip in a `slot`."""
        return any((base, slot) in self._running for base in bases)

    @functools.cached_property
    def _running(self) -> set[tuple[int, Slot]]:
        return {
            (base, Slot(day.kind, period))
            for number, day in enumerate(self.days)
            for base, runs in self.runs_by_route(number).items()
            for period in self.period_of(day.service.starts[runs]).tolist()
        }

    @remembered(10)
    def runs_by_route(self, day: int) -> Mapping[int, Ints]:
        """The runs of each planned route on the `day` with this number, in order of time."""
        service = self.days[day].service
        runs = np.flatnonzero(self.is_planned(day))
        runs = runs[np.argsort(service.starts[runs], kind="stable")]
        bases = self._base_of_route[service.runs["route"].to_numpy()[runs]]
        return {base: runs[bases == base] for base in np.unique(bases).tolist()}

    def tidied(self, line: WeekLine) -> WeekLine:
        """Of all the ways to write what a `line` does, always the same one."""

        def tidy(slot: Slot, own: Operation) -> Operation:
            if not own.has_headway:
                return own if self.runs_today(line.bases, slot) else AS_TODAY
            back = own.back % own.headway if line.back else 0
            return own._replace(out=own.out % own.headway, back=back)

        operations = {slot: tidy(slot, line.operation(slot)) for slot in self.slots}
        line = line.with_operations(operations)
        has_stops = any(own.has_headway for own in operations.values())
        return line if has_stops else line._replace(out=(), back=(), times=())

    def is_redrawn(self, line: WeekLine) -> bool:
        """Whether a `line` drives a route that it does not drive today."""
        return bool(line.joins) or (bool(line.out) and not self._is_todays(line.route))

    @remembered(5_000)
    def _is_todays(self, route: Line) -> bool:
        todays = {pattern.stops for pattern in self.network.patterns_behind(route)}
        return todays.issuperset(route.directions)

    def ways(self, base: int, firsts: np.ndarray, lasts: np.ndarray) -> Ints:
        """0 for trips from the stops `firsts` to the `lasts` that go out, and 1 for those that go back.

        Out is the way of the most driven pattern of the route `base`.
        """
        main = self.network.routes[base].patterns[0].stops
        heading = self._km[main[-1]] - self._km[main[0]]
        goes_back = (self._km[lasts] - self._km[firsts]) @ heading < 0
        return (goes_back & (np.hypot(*heading) > _LOOP_KM)).astype(np.int64)

    @remembered(5_000)
    def main_directions(self, base: int) -> tuple[Stops, ...]:
        """The most driven pattern of the route `base`, and that of the other way if there is one."""
        patterns = [pattern.stops for pattern in self.network.routes[base].patterns]
        firsts, lasts = np.array([(stops[0], stops[-1]) for stops in patterns]).T
        places = np.unique(self.ways(base, firsts, lasts), return_index=True)[1]
        return tuple(patterns[place] for place in places)

    def directions(self, line: WeekLine) -> tuple[Stops, ...]:
        """The stops that a `line` lists, or else its `main_directions`."""
        if line.out or line.base == NEW:
            return line.route.directions
        return self.main_directions(line.base)

    @remembered(5_000)
    def dwells(self, slot: Slot, bases: tuple[int, ...], stops: Stops) -> Ints:
        """The seconds that a bus stands at each of some `stops`, where the routes `bases` do in a `slot`."""
        network = self.network_in(slot)
        calls = network.service.calls
        dwells = np.zeros(len(stops), np.int64)
        for pattern in network.patterns_behind(Line(NEW, joins=bases)):
            if (place := place_within(pattern.stops, stops)) is not None:
                inner = np.arange(1, len(pattern.stops) - 1)
                own = network.service.first_call[pattern.runs, None] + inner
                dwells[place + inner] = (calls.departure[own] - calls.arrival[own]).min(axis=0)
        return dwells


def _together(days: Sequence[Day]) -> Service:
    """The days' own runs, as if all were on one day."""
    own = [day.service.with_runs((day.service.runs["day"] == 0).to_numpy()) for day in days]
    runs = pd.concat([service.runs for service in own], ignore_index=True)
    return dataclasses.replace(own[0], runs=runs, calls=joined_calls([one.calls for one in own]))
