"""One day's public transport: every run of every vehicle, with a time at each stop."""

from __future__ import annotations

import dataclasses
import datetime
import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core import limits
from ..core.arrays import Flags, Floats, Ints
from ..core.errors import InputError, listing, warn
from ..core.geometry import Positions
from ..formats.gtfs import Feed, Timetable, read_feed
from ..formats.gtfs.calendar import NoServiceError
from ..formats.gtfs.timetable import DAY_SECONDS
from .clocks import LocalClock

_LONGEST_WAIT_ABOARD = 15 * 60
_SAME_PLACE_KM = 0.2
_UNTIMED_KMH = 20  # before a trip's first time and after its last


class Calls(NamedTuple):
    """Each stop of each run, run by run. Times are seconds from the start of the day."""

    stop: NDArray[np.int32]
    arrival: NDArray[np.int32]
    departure: NDArray[np.int32]
    pickup: Flags
    drop_off: Flags

    def at(self, places: Ints) -> Calls:
        """The calls at these places."""
        return Calls._make(part[places] for part in self)


@dataclass(frozen=True, eq=False)
class Service:
    """What runs on one day, from one feed or several. Stops and routes are numbered by their rows.

    Attributes:
        date: The day. None for a feed without a calendar.
        stops: Columns id, name, lon, lat, station, code (on its sign) and feed (its number, from 0).
            Ids of different feeds may clash.
        routes: Columns id, name, number (on the bus), agency (its id), operator (its name), type
            (in GTFS), mode and feed.
        runs: Columns route, trip (its id in the feed), day (-1 for yesterday's, 0, or 1), calls
            (how many), block (its vehicle's, or ""), exact (whether it has a timetable, and not
            only a headway) and blanks (a byte for each call, 1 where the feed gives no time; empty if
            it gives all). A trip of frequencies.txt has many runs.
        calls: Of all the runs.
        transfers: Columns from, to, kind and seconds, from transfers.txt and pathways.txt.
        notes: Sentences on what was mended in the feeds.
    """

    date: datetime.date | None
    stops: pd.DataFrame
    routes: pd.DataFrame
    runs: pd.DataFrame
    calls: Calls
    transfers: pd.DataFrame
    notes: Sequence[str] = ()

    @cached_property
    def positions(self) -> Positions:
        """Of the stops, with distances in km."""
        return Positions(self.stops[["lon", "lat"]].to_numpy(float), geographic=True, unit="km")

    @cached_property
    def stop_ids(self) -> NDArray[np.object_]:
        """The column `id` of the stops, which is quicker to index."""
        return self.stops["id"].to_numpy(object)

    @cached_property
    def first_call(self) -> Ints:
        """Run r has the calls from `first_call[r]` up to `first_call[r + 1]`."""
        return np.concatenate([[0], np.cumsum(self.runs["calls"])]).astype(np.int64)

    @cached_property
    def starts(self) -> NDArray[np.int32]:
        """When each run leaves its first stop."""
        return self.calls.departure[self.first_call[:-1]]

    @cached_property
    def ends(self) -> NDArray[np.int32]:
        """When each run reaches its last stop."""
        return self.calls.arrival[self.first_call[1:] - 1]

    @cached_property
    def next_run(self) -> Ints:
        """The run that each one's vehicle goes straight on as, so that riders may stay aboard, or -1."""
        following = np.full(len(self.runs), -1)
        if "block" not in self.runs:
            return following
        runs = self.runs.reset_index(drop=True).assign(start=self.starts, end=self.ends)
        runs["feed"] = self.routes["feed"].to_numpy()[runs["route"]]
        runs = runs[runs["block"].fillna("") != ""].sort_values("start", kind="stable")
        vehicle = runs.groupby(["feed", "day", "block"]).ngroup()
        wait = runs["start"].groupby(vehicle).shift(-1) - runs["end"]
        is_one_vehicle = wait.fillna(0).groupby(vehicle).transform("min") >= 0
        goes_on = is_one_vehicle & (wait <= _LONGEST_WAIT_ABOARD)
        earlier = runs.index[goes_on].to_numpy()
        later = runs.index.to_series().groupby(vehicle).shift(-1)[goes_on].to_numpy(np.int64)
        calls = np.column_stack([self.first_call[earlier + 1] - 1, self.first_call[later]])
        is_there = self.positions[self.calls.stop[calls.ravel()]].steps()[::2] <= _SAME_PLACE_KM
        following[earlier[is_there]] = later[is_there]
        return following

    def through_runs(self, chosen: Ints) -> list[list[int]]:
        """The `chosen` runs, in lists that a rider can sit through, ordered as their first runs are."""
        onward = dict(zip(chosen.tolist(), self.next_run[chosen].tolist(), strict=True))
        continuations = set(onward.values())
        chains = [[run] for run in onward if run not in continuations]
        for chain in chains:
            while onward[chain[-1]] in onward:
                chain.append(onward[chain[-1]])
        return chains

    def hours_driven(self, start: float, end: float) -> Floats:
        """The hours that each run drives between two times, which are in seconds."""
        return (np.clip(self.ends, start, end) - np.clip(self.starts, start, end)) / 3600

    def delayed(self, seconds: Ints) -> Service:
        """The service with each run so many `seconds` later. One that moves leaves its block."""
        if not seconds.any():
            return self
        delay = np.repeat(seconds, self.runs["calls"]).astype(np.int32)
        calls = self.calls._replace(
            arrival=self.calls.arrival + delay, departure=self.calls.departure + delay
        )
        runs = self.runs.assign(block=self.runs["block"].mask(seconds != 0, ""))
        return dataclasses.replace(self, runs=runs, calls=calls)

    def with_calls(self, calls: Calls) -> Service:
        """The same runs at the times of other `calls`. Vehicles go on from run to run as they did."""
        other = dataclasses.replace(self, calls=calls)
        vars(other)["next_run"] = self.next_run
        return other

    def is_timed(self, run: int) -> Flags:
        """At which calls of a `run` the feed gives a time. Its first and last count as given."""
        timed = np.ones(self.first_call[run + 1] - self.first_call[run], dtype=bool)
        if blanks := self.runs["blanks"].array[run]:
            timed[1:-1] = ~np.frombuffer(blanks, dtype=bool)[1:-1]
        return timed

    def with_runs(self, chosen: Flags | Ints) -> Service:
        """The service of some runs alone, given as a mask or by their numbers."""
        numbers = np.arange(len(self.runs))[chosen]
        places = places_of_calls(self.first_call, numbers)
        runs = self.runs.iloc[numbers].reset_index(drop=True)
        return dataclasses.replace(self, runs=runs, calls=self.calls.at(places))


def joined_calls(parts: Sequence[Calls]) -> Calls:
    """The calls of several sets of runs, one set after another."""
    return Calls(*map(np.concatenate, zip(*parts, strict=True)))


def read_service(
    feeds: str | Path | Sequence[str | Path],
    day: str | None = None,
    *,
    encoding: str | None = None,
    local_time: bool = False,
) -> Service:
    """Read what runs on one day, by every mode.

    Blank times are spread by distance, and frequencies.txt is unrolled. Yesterday's runs past
    midnight are included, and so are tomorrow's first, for journeys that start late.

    Args:
        feeds: GTFS zips or folders.
        day: A date or a weekday. The default is the first feed's busiest ordinary day.
        encoding: How to read a table that is not UTF-8.
        local_time: Where the feeds' time zones differ, use the town's and not the first feed's.

    Returns:
        The service of all the feeds together.

    Raises:
        InputError: For a fault in a feed, or a day that one does not cover or on which none runs.
    """
    (service,) = read_services(feeds, day, 1, encoding=encoding, local_time=local_time)
    return service


def read_services(
    feeds: str | Path | Sequence[str | Path],
    day: str | None,
    days: int,
    *,
    encoding: str | None = None,
    local_time: bool = False,
) -> Iterator[Service]:
    """As `read_service`, for so many `days` from that `day` on. They number their stops and routes alike."""
    paths = [Path(path) for path in ([feeds] if isinstance(feeds, str | Path) else feeds)]
    if not paths:
        raise InputError("Give at least one GTFS feed.")
    read = _read_feeds(paths, day, days, encoding)
    for feed in read:
        feed.findings.warn_of_doubts()
    for later in range(days):
        yield _service_of(list(zip(paths, read, strict=True)), later, local_time)


def _service_of(feeds: list[tuple[Path, Feed]], days_later: int, local_time: bool) -> Service:
    later = datetime.timedelta(days_later)
    date = next((feed.date + later for _, feed in feeds if feed.date), None)
    timetables = [timetable for _, feed in feeds for timetable in feed.timetables]
    clock = LocalClock(timetables, date, of_first=not local_time)
    services: dict[int, Service] = {}
    notes = []
    number = 0
    for path, feed in feeds:
        notes.extend(feed.findings.summary())
        own = [_day_of(timetable, feed.date and date, clock) for timetable in feed.timetables]
        if not any((service.runs["day"] == 0).any() for service in own):
            notes.append(f"{path} has no trips on {date}.")
        services |= dict(enumerate(own, number))
        number += max(len(own), 1)
    return dataclasses.replace(_joined(services), date=date, notes=[*notes, *clock.notes()])


def _read_feeds(paths: list[Path], day: str | None, days: int, encoding: str | None) -> list[Feed]:
    """All from one date, which the first feed that runs then decides. The others may rest."""
    read = functools.partial(
        read_feed, modes=["all"], encoding=encoding, for_routing=True, days=days
    )
    feeds: dict[Path, Feed] = {}
    refusals = []
    for path in paths:
        try:
            feeds[path] = read(path, day=str(day or ""), may_rest=days > 1)
        except NoServiceError as error:
            refusals.append(error)
            continue
        if date := feeds[path].date:
            day = str(date)
            break
    if not feeds:
        raise refusals[0]
    return [feeds.get(path) or read(path, day=str(day or ""), may_rest=True) for path in paths]


def _day_of(timetable: Timetable, date: datetime.date | None, clock: LocalClock) -> Service:
    calls = _timed_calls(timetable)
    first_call = timetable.first_call
    departures = _departures(timetable, calls.departure[first_call[:-1]])
    trip_duration = calls.arrival[first_call[1:] - 1] - calls.departure[first_call[:-1]]
    by_day = []
    for day in (-1, 0, 1):
        running = timetable.running_on(date and date + datetime.timedelta(days=day))
        own = departures[running[departures["trip"]]].assign(day=day)
        own["leaves"] += clock.start_of(timetable, day)
        is_over = own["leaves"] + trip_duration[own["trip"]] < 0
        by_day.append(own[~is_over & ((day < 1) | (own["leaves"] < 1.25 * DAY_SECONDS))])
    runs = pd.concat(by_day, ignore_index=True)
    trip = runs["trip"].to_numpy()
    counts = np.diff(first_call)[trip]
    if counts.sum() > limits.STOP_TIMES:
        raise InputError(
            f"{timetable.path}: the day has {counts.sum():,} stop times; the limit is "
            f"{limits.STOP_TIMES:,}. Cut the feed down to one city."
        )
    delay = np.repeat(runs["leaves"].to_numpy() - calls.departure[first_call[trip]], counts).astype(
        np.int32
    )
    places = places_of_calls(first_call, trip)
    calls = calls.at(places)
    calls = calls._replace(arrival=calls.arrival + delay, departure=calls.departure + delay)
    trips = timetable.trips.iloc[trip].reset_index(drop=True)
    runs = pd.DataFrame(
        {"route": trips["route"], "trip": trips["id"], "day": runs["day"], "calls": counts}
    )
    periods = timetable.frequencies
    runs["block"] = trips["block"].mask(np.isin(trip, periods["trip"]), "")
    runs["exact"] = ~np.isin(trip, periods["trip"][~periods["exact"]])
    runs["blanks"] = _blanks(timetable)[trip]
    stops = timetable.stops[["id", "name", "lon", "lat", "station", "code"]]
    service = Service(date, stops, timetable.routes, runs, calls, timetable.transfers)
    return _without_timing_points(service)


def _blanks(timetable: Timetable) -> NDArray[np.object_]:
    """For each trip, the column `blanks` of its runs."""
    calls = timetable.calls
    is_served = (calls["pickup"] | calls["drop_off"]).to_numpy()
    is_blank = calls["departure"].isna().to_numpy()
    blanks = np.full(len(timetable.trips), b"", dtype=object)
    first_call = timetable.first_call
    for trip in np.unique(calls["trip"][is_blank]):
        own = slice(first_call[trip], first_call[trip + 1])
        blanks[trip] = is_blank[own][is_served[own]].tobytes()
    return blanks


def _without_timing_points(service: Service) -> Service:
    """Calls at which nobody gets on or off have given their times, and are of no more use."""
    is_served = service.calls.pickup | service.calls.drop_off
    if is_served.all():
        return service
    counts = np.diff(np.concatenate([[0], np.cumsum(is_served)])[service.first_call])
    calls = service.calls.at(np.flatnonzero(is_served))
    served = dataclasses.replace(service, runs=service.runs.assign(calls=counts), calls=calls)
    return served.with_runs(counts > 1)


def _timed_calls(timetable: Timetable) -> Calls:
    """The calls of each trip, with blank times spread by the distance from stop to stop."""
    table = timetable.calls
    stop = table["stop"].to_numpy(np.int32)
    km = pd.Series(np.concatenate([[0], np.cumsum(timetable.positions[stop].steps())]))
    timed = pd.DataFrame({"km": km.where(table["departure"].notna())})
    timed[["arrival", "departure"]] = table[["arrival", "departure"]].astype(float)
    before = timed.groupby(table["trip"]).ffill()
    after = timed.groupby(table["trip"]).bfill()
    share = ((km - before["km"]) / (after["km"] - before["km"])).fillna(0)
    spread = before["departure"] + share * (after["arrival"] - before["departure"])
    spread = spread.fillna(before["departure"] + 3600 * (km - before["km"]) / _UNTIMED_KMH)
    spread = spread.fillna(after["arrival"] - 3600 * (after["km"] - km) / _UNTIMED_KMH)
    # A template of frequencies.txt needs no time of its own.
    spread = spread.fillna(
        3600 * (km - km.groupby(table["trip"]).transform("first")) / _UNTIMED_KMH
    )

    # No vehicle goes back in time, whatever its feed says.
    times = np.column_stack([timed["arrival"].fillna(spread), timed["departure"].fillna(spread)])
    in_order = pd.Series(times.ravel()).groupby(np.repeat(table["trip"].to_numpy(), 2)).cummax()
    arrival, departure = in_order.round().to_numpy(np.int32).reshape(-1, 2).T.copy()
    return Calls(stop, arrival, departure, table["pickup"].to_numpy(), table["drop_off"].to_numpy())


def _departures(timetable: Timetable, own_start: NDArray[np.int32]) -> pd.DataFrame:
    """Columns trip and leaves: once for a timed trip, and many times for a template."""
    periods = timetable.frequencies
    counts = np.ceil((periods["end"] - periods["start"]) / periods["headway"]).to_numpy(int)
    repeated = periods.loc[periods.index.repeat(counts)]
    leaves = repeated["start"] + repeated["headway"] * repeated.groupby(level=0).cumcount()
    is_template = timetable.trips.index.isin(periods["trip"])
    is_timed = timetable.trips["departs"].notna()
    if len(untimed := timetable.trips["id"][~is_timed & ~is_template]):
        warn(
            f"{timetable.path}: {len(untimed):,} trips ({listing(untimed, 3)}) have no time at all, and "
            "are left out. Give each a time at its first and last stop."
        )
    plain = np.flatnonzero(is_timed & ~is_template)
    trip = np.concatenate([plain, repeated["trip"]])
    return pd.DataFrame(
        {"trip": trip, "leaves": np.concatenate([own_start[plain], leaves])}
    ).astype(int)


def places_of_calls(first_call: Ints, runs: Ints) -> Ints:
    """Those of some `runs`, one run after another, where each run has its `first_call`."""
    counts = first_call[runs + 1] - first_call[runs]
    return np.repeat(first_call[runs] - (np.cumsum(counts) - counts), counts) + np.arange(
        counts.sum()
    )


def _joined(services: dict[int, Service]) -> Service:
    """Stops and routes are numbered on from feed to feed, so ids that clash do no harm."""
    shifted = []
    stop_count = 0
    route_count = 0
    for feed, own in services.items():
        transfers = own.transfers.copy()
        transfers[["from", "to"]] += stop_count
        runs = own.runs.assign(route=own.runs["route"] + route_count)
        calls = own.calls._replace(stop=own.calls.stop + np.int32(stop_count))
        stops = own.stops.assign(feed=feed)
        shifted.append(
            Service(own.date, stops, own.routes.assign(feed=feed), runs, calls, transfers)
        )
        stop_count += len(own.stops)
        route_count += len(own.routes)
    tables = {
        name: pd.concat([getattr(own, name) for own in shifted], ignore_index=True)
        for name in ("stops", "routes", "runs", "transfers")
    }
    return Service(date=None, calls=joined_calls([own.calls for own in shifted]), **tables)
