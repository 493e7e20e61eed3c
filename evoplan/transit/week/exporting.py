"""A week's plan as a GTFS feed, for all the dates of today's.

Each date follows the planned day that it is most like. A changed line runs that day's planned trips,
unless today it runs on only one of the two. Any other keeps its own trips on its own dates. A trip has one
block, so one that runs on several of the planned days is written once for each.
"""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ...core.arrays import Flags, Ints
from ...core.errors import listing
from ...formats.gtfs.copying import replace_trips
from ...formats.gtfs.dates import FeedDates, add_services
from ...formats.gtfs.packing import PlannedFeed, PlannedWeek
from ...formats.gtfs.paths import HopPaths
from ...formats.gtfs.repairs import is_on_demand
from ...formats.gtfs.rewriting import FeedText, as_times
from ..blocks import BlockRules, Layover, best_blocks
from ..line_writer import LineWriter, unused_prefix
from ..scope import Scope, bus_routes
from ..service import Service, places_of_calls
from .days import name_of, read_days
from .lines import WeekLine
from .network import Week
from .periods import label
from .plan_json import week_from_json
from .timetabling import Timetabler, bare_direction

# A date that is less like any planned day stays as it is today.
_LEAST_LIKENESS_IN_A_WEEK = 0.25
_LEAST_LIKENESS_TO_ONE_DAY = 0.8
_UNPLANNED = -1
_UNCHANGED = -1


def planned_week(week: Week, source: Path, first: str | None, layover: Layover) -> PlannedFeed:
    """What a model's `feed` returns for a `week` that was read from the zip `source`.

    `first` is its first date, or None if it is one day. Its blocks will have this `layover`.
    """
    date = week.days[0].service.date
    return PlannedFeed(
        source,
        list(week.network.numbers),
        day=str(date) if date else None,
        robust=True,
        set_aside=sorted(week.network.scope.set_aside),
        week=PlannedWeek(first, list(map(label, week.periods)), *layover),
        streets=week.network.new_hops.source,
    )


def run_week(feed: FeedText, source: PlannedFeed, plan: Mapping[str, object]) -> list[str]:
    """Make the `feed` of a `source` run a week's `plan` in JSON. Returns sentences on what is in it."""
    assert source.week is not None
    days = read_days([source.path], week=source.week.first, day=source.day)
    set_aside = frozenset(source.set_aside)
    others = frozenset(bus_routes(days[0].service)["id"]) - set_aside - set(source.routes)
    week = Week(days, source.week.periods, Scope(others, set_aside))
    week.network.new_hops.source = source.streets
    layover = Layover(source.week.layover_minutes, source.week.layover_share)
    return _WeekWriter(feed, source.path, week, week_from_json(week, plan)).write(
        BlockRules(layover)
    )


class _WeekWriter:
    def __init__(self, feed: FeedText, path: Path, week: Week, plan: Sequence[WeekLine]) -> None:
        self._feed = feed
        self._week = week
        self._plan = plan
        self._timetabler = Timetabler(week)
        self._line_writer = LineWriter(feed, week.network, HopPaths(path, None))
        self._dates = FeedDates(path)
        buses = self._todays_trips()
        self._todays = buses[~buses["operator"].isin(week.other_operators)]
        services = buses["service"].unique().tolist()  # any operator's may tell two days apart
        running = self._dates.running(services)
        self._running = dict(zip(services, running, strict=True))
        self._follows, self._is_planned = self._days_followed(running)
        self._unlike = list(map(self._dates_unlike, range(len(week.days))))
        tables = ("trips", "calendar", "calendar_dates")
        taken = pd.concat([feed.column(table, "service_id") for table in tables])
        self._prefix = unused_prefix([*taken, *feed.column("trips", "block_id")])
        self._new_services: dict[str, Ints] = {}

    def _todays_trips(self) -> pd.DataFrame:
        """The timetabled bus trips of all dates: their id as `source`, their service, operator and line.

        The line is the place in the plan of one that changes, or else `_UNCHANGED`.
        """
        network = self._week.network
        trips = self._feed.tables["trips"]
        on_demand = self._feed.column("stop_times", "trip_id")[is_on_demand(self._feed)]
        operators = bus_routes(network.service).set_index("id")["agency"]
        is_bus = trips["route_id"].isin(operators.index)
        is_timed = trips["trip_id"].isin(network.service.runs["trip"])
        buses = trips[is_bus & (is_timed | ~trips["trip_id"].isin(on_demand))]
        places = {
            network.routes[base].id: place
            for place, line in enumerate(self._plan)
            if not line.is_as_today
            for base in line.bases
        }
        lines = buses["route_id"].map(places).fillna(_UNCHANGED).astype(int)
        table = pd.DataFrame({"source": buses["trip_id"], "service": buses["service_id"]})
        return table.assign(operator=buses["route_id"].map(operators), line=lines)

    def _dates_unlike(self, day: int) -> dict[int, Flags]:
        """By a changed line's place: the dates that follow a `day`, if today it runs on just one of the two.

        So a campus line stays off on a holiday, and one that ends with the season is not brought back.
        """
        if not (dates := self._week.days[day].dates):
            return {}
        is_the_day = self._dates.days == dates[0].toordinal()
        unlike = {}
        changed = self._todays[self._todays["line"] != _UNCHANGED]
        for place in changed["line"].unique().tolist():
            services = changed["service"][changed["line"] == place].unique()
            runs = np.any([self._running[service] for service in services], axis=0)
            differs = (self._follows == day) & (runs != runs[is_the_day])
            if differs.any() and self._week.running_slots(self._plan[place]):
                unlike[place] = differs
        return unlike

    def _days_followed(self, running: Flags) -> tuple[Ints, Flags]:
        """The planned day that each date follows, and whether it has just the services of a planned date."""
        days = self._week.days
        dates = self._dates.days
        if not days[0].dates:
            return np.zeros_like(dates), np.ones(len(dates), bool)
        is_one_day = sum(day.times for day in days) == 1
        least = _LEAST_LIKENESS_TO_ONE_DAY if is_one_day else _LEAST_LIKENESS_IN_A_WEEK
        follows = self._dates.likest([day.dates[0] for day in days], least)
        is_planned = np.zeros(len(dates), bool)
        for number, day in enumerate(days):
            for date in day.dates:
                is_same = (running == running[:, dates == date.toordinal()]).all(axis=0)
                follows[is_same] = number
                is_planned |= is_same
        return follows, is_planned

    def write(self, rules: BlockRules) -> list[str]:
        own_blocks = self._feed.column("trips", "block_id").set_axis(
            self._feed.column("trips", "trip_id")
        )
        templates = self._add_templates()
        services = [
            self._timetabler.service(day, self._plan) for day in range(len(self._week.days))
        ]
        planned = [self._planned(day, own, templates, rules) for day, own in enumerate(services)]
        others = self._others(planned)
        others["block_id"] = others["source"].map(own_blocks)
        copies = pd.concat([*planned, others], ignore_index=True)
        columns = ["source", "start", "service_id", "block_id"]
        ids = replace_trips(
            self._feed, {*self._todays["source"], *templates.values()}, copies[columns]
        )
        for day, service in enumerate(services):
            is_new = (copies["day"] == day) & copies["source"].isin(templates.values())
            self._set_times(service, copies["run"][is_new].to_numpy(np.int64), ids[is_new])
        self._write_calendar()
        return self._notes(planned, rules)

    def _add_templates(self) -> dict[tuple[int, int], str]:
        """Write one trip for each way of each line that has a headway, by the line's place and the way."""
        templates: dict[tuple[int, int], str] = {}
        for place, line in enumerate(self._plan):
            if line.out:
                ways = range(len(line.route.directions))
                once = [(bare_direction(line.route, way), np.zeros(1, np.int64)) for way in ways]
                trips = self._line_writer.add(line.route, once)
                templates |= {(place, way): trip for way, trip in enumerate(trips)}
        self._line_writer.finish()
        return templates

    def _planned(
        self,
        day: int,
        service: Service,
        templates: Mapping[tuple[int, int], str],
        rules: BlockRules,
    ) -> pd.DataFrame:
        """A row for each bus trip of a planned day, as `replace_trips` takes it."""
        blocks = best_blocks(service, np.flatnonzero(self._week.is_of_the_fleet(service)), rules)
        blocks = blocks.sort_values("start", kind="stable")
        runs = service.runs.iloc[blocks["run"]]
        trips = self._week.days[day].service.runs["trip"].to_numpy(object)
        sources = [
            trips[today] if today >= 0 else templates[line, way]
            for line, way, today in runs[["line", "way", "today"]].to_numpy().tolist()
        ]
        table = pd.DataFrame({"source": sources, "day": day, "run": runs.index})
        table["start"] = blocks["start"].array
        name = f"{self._prefix}{name_of(self._week.days[day].dates)}"
        table["block_id"] = (f"{name}-" + blocks["block"].astype(str)).array
        unchanged = self._todays[self._todays["line"] == _UNCHANGED].set_index("source")["service"]
        own_services = table["source"].map(unchanged).astype(object).fillna("")
        follows = self._follows == day
        services = self._narrowed(own_services, name, follows, follows & self._is_planned)
        for place, unlike in self._unlike[day].items():
            is_own = (runs["line"] == place).to_numpy()
            own = self._narrowed(own_services[is_own], f"{name}-line{place}", follows & ~unlike)
            services[is_own] = own
        return table.assign(service_id=services)

    def _others(self, planned: Sequence[pd.DataFrame]) -> pd.DataFrame:
        """Today's trips, for those of their dates on which no planned day has taken their place."""
        parts: list[pd.DataFrame] = []
        for day in range(_UNPLANNED, len(planned)):
            trips = self._todays
            if day != _UNPLANNED:
                parts += self._of_changed_lines(day)
                is_unchanged = trips["line"] == _UNCHANGED
                trips = trips[is_unchanged & ~trips["source"].isin(planned[day]["source"])]
            dates = (self._follows == day) & ~self._is_planned
            services = self._narrowed(trips["service"], f"{self._prefix}other{day + 2}", dates)
            parts.append(trips[["source"]].assign(service_id=services).dropna())
        return pd.concat(parts)

    def _of_changed_lines(self, day: int) -> Iterator[pd.DataFrame]:
        """Their trips of today, for the dates on which they do not follow the plan for a `day`."""
        for place, unlike in self._unlike[day].items():
            trips = self._todays[self._todays["line"] == place]
            name = f"{self._prefix}other{day + 2}-line{place}"
            services = self._narrowed(trips["service"], name, unlike)
            yield trips[["source"]].assign(service_id=services).dropna()

    def _narrowed(
        self, services: pd.Series, name: str, only: Flags, also: Flags | bool = False
    ) -> pd.Series:
        """For each of today's `services`, one that runs `only` on some of its dates, and `also` on others.

        A blank service stands for all dates. One that would never run becomes NaN. A new id starts with `name`.
        """
        ids = {}
        for service in services.unique():
            todays = self._running.get(service, True)
            runs = todays & only | also
            if service and np.array_equal(runs, todays) and runs.any():
                ids[service] = service
            elif runs.any():
                ids[service] = f"{name}-{service}" if service else name
                self._new_services[ids[service]] = self._dates.days[runs]
        return services.map(ids)

    def _set_times(self, service: Service, runs: Ints, trips: pd.Series) -> None:
        """Give the new `trips`, which are in the feed in this order, the times of their `runs`."""
        table = self._feed.tables["stop_times"]
        calls = service.calls.at(places_of_calls(service.first_call, runs))
        times = np.column_stack([as_times(calls.arrival), as_times(calls.departure)])
        table.loc[table["trip_id"].isin(trips), ["arrival_time", "departure_time"]] = times

    def _write_calendar(self) -> None:
        feed = self._feed
        in_use = {
            *feed.column("trips", "service_id"),
            *feed.column("booking_rules", "prior_notice_service_id"),
        }
        if not self._week.days[0].dates:  # every service ran on every day
            self._new_services = dict.fromkeys(sorted(in_use), self._dates.days)
        add_services(feed, self._new_services)
        for table in ("calendar", "calendar_dates"):
            feed.keep(table, "service_id", in_use)

    def _notes(self, planned: Sequence[pd.DataFrame], rules: BlockRules) -> list[str]:
        week = self._week
        unchanged = sum(line.is_as_today for line in self._plan)
        withdrawn = sum(not (line.is_as_today or week.running_slots(line)) for line in self._plan)
        hours = [
            sum(
                day.times * self._timetabler.trips(number, line).hours
                for number, day in enumerate(week.days)
                for line in lines
            )
            for lines in (self._plan, week.today())
        ]
        buses = (
            f"{own['block_id'].nunique():,} on {name_of(day.dates)}"
            for day, own in zip(week.days, planned, strict=True)
        )
        return [
            f"The feed has all of today's dates. Lines that run as they do today: {unchanged:,}. "
            f"New or changed: {len(self._plan) - unchanged - withdrawn:,}. Withdrawn: {withdrawn:,}.",
            "On the planned days they drive {:,.0f} bus-hours, against {:,.0f} today.".format(
                *hours
            ),
            f"With a layover of {rules.layover}, the blocks need so many buses: {', '.join(buses)}.",
            *self._on_other_dates(),
            *self._line_writer.notes(filled_later=["block_id"]),
        ]

    def _on_other_dates(self) -> list[str]:
        """Which dates run otherwise today than any planned day, and what they follow."""
        is_other = np.any(list(self._running.values()), axis=0) & ~self._is_planned
        notes = []
        for day in np.unique(self._follows[is_other]).tolist():
            days = self._dates.days[is_other & (self._follows == day)].tolist()
            dates = listing(map(datetime.date.fromordinal, days), 6)
            notes.append(
                f"These dates are like no planned day, and stay as they are today: {dates}."
                if day == _UNPLANNED
                else f"These dates were not planned, such as holidays. Changed lines follow the day that they "
                f"resemble today, which is {name_of(self._week.days[day].dates)}: {dates}."
            )
        places = sorted({place for unlike in self._unlike for place in unlike})
        if labels := self._week.network.labels(self._plan[place].route for place in places):
            notes.append(
                "On some of those dates, these lines stay as they are today, since they run then and not "
                f"on the day that is followed, or the other way round: {listing(labels)}."
            )
        return notes
