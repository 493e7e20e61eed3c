"""Chaining the trips of one fleet into vehicles' days: the fewest vehicles, and then the least idle time.

Each trip that follows another saves a vehicle, so this is a matching. Its size is a maximum flow on a
time-space network (Kliewer, Mellouli and Suhl 2006): a *link* takes an arrival to the first departure that it
can make at some terminal, and the vehicle may wait there for any later one. Even those links are too many for
a large city. So it starts with the nearest terminals, and adds links while any crosses the minimum cut.

The least idle time is an assignment. A large fleet's is solved for a window of trips at a time, starting from
the flow, and so comes close to the least.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..compiled import kernel
from ..core.arrays import Flags, Floats, Ints

_FIRST_LINKS = 4  # for each arrival
_MORE_LINKS = 2  # in each further round
_VEHICLE_SECONDS = 1e7  # more than any idle time that another vehicle could save
_MOST_AT_ONCE = 1_500  # trips in one assignment
_WINDOW = 1_000
_SWEEPS = 3
_SOME_SECONDS = 1e-3


class Trips(NamedTuple):
    """The trips of one fleet. Times are seconds.

    Attributes:
        starts: When each leaves.
        ends: When it arrives.
        ready: When its vehicle has had its layover.
        origins: The number of the terminal that it leaves from.
        destinations: That at which it arrives.
    """

    starts: Floats
    ends: Floats
    ready: Floats
    origins: Ints
    destinations: Ints


class _Timelines(NamedTuple):
    """The `trips` in order of terminal and then of time, their `starts`, and each terminal's `first`."""

    trips: Ints
    starts: Floats
    first: Ints


class _Links(NamedTuple):
    """From the ends of some trips, the `arrivals`, to some `departures`, by their places in the timelines."""

    arrivals: Ints
    departures: Ints

    def joined(self, other: _Links) -> _Links:
        return _Links(*map(np.concatenate, zip(self, other, strict=True)))


class Chaining:
    """One fleet's problem.

    Args:
        trips: At least one.
        empty_seconds: [terminal, terminal]: how long a vehicle takes between them without riders.
    """

    def __init__(self, trips: Trips, empty_seconds: Floats) -> None:
        # A trip that takes no time must not follow itself.
        self._trips = trips._replace(ready=np.maximum(trips.ready, trips.starts + _SOME_SECONDS))
        self._empty = empty_seconds
        self._count = len(trips.starts)
        order = np.lexsort((trips.starts, trips.origins))
        first = np.searchsorted(trips.origins[order], np.arange(len(empty_seconds) + 1))
        self._timelines = _Timelines(order, trips.starts[order], first)
        self._waits = np.flatnonzero(np.diff(trips.origins[order]) == 0)
        anywhere = np.full(self._count, _VEHICLE_SECONDS)
        self._links = self._better_links(anywhere, self._timelines.starts, _FIRST_LINKS)

    def fewest_vehicles(self) -> int:
        """How many vehicles the trips need."""
        return self._count - len(self._links_used().arrivals)

    def _links_used(self) -> _Links:
        count = self._count
        source, sink = 2 * count, 2 * count + 1
        room = self._capacities(source, sink)
        is_open = True
        while True:
            if is_open:
                room = room - maximum_flow(room, source, sink).flow
            is_reached = np.zeros(sink + 1, bool)
            is_reached[breadth_first_order(room > 0, source, return_predecessors=False)] = True
            is_open = bool(is_reached[sink])
            if not is_open:
                more = self._links_across(*is_reached[:source].reshape(2, count))
                if not len(more.arrivals):
                    departures, arrivals = room[count:source, :count].nonzero()
                    return _Links(arrivals, departures)
                edges = (more.arrivals.astype(np.int32), (count + more.departures).astype(np.int32))
                room = room + sparse.csr_array(
                    (np.ones(len(more.arrivals), np.int32), edges), room.shape
                )

    def _links_across(self, arrivals: Flags, departures: Flags) -> _Links:
        """From some of these `arrivals` to other `departures` than these. Only such links can help."""
        worths = _VEHICLE_SECONDS * (arrivals - 0.5)
        nearest = self._better_links(worths, np.where(departures, _VEHICLE_SECONDS, 0), _MORE_LINKS)
        if not len(nearest.arrivals):
            return nearest
        # The first bus that can be at each terminal opens the way to all its later departures.
        trips, timelines = self._trips, self._timelines
        reached = np.flatnonzero(arrivals)
        reached = reached[np.argsort(trips.ready[reached], kind="stable")]
        firsts = reached[np.unique(trips.destinations[reached], return_index=True)[1]]
        there = trips.ready[firsts, None] + self._empty[trips.destinations[firsts]]
        links = []
        for terminal, (first, end) in enumerate(itertools.pairwise(timelines.first)):
            soonest = there[:, terminal].argmin()
            departure = first + timelines.starts[first:end].searchsorted(there[soonest, terminal])
            if departure < end and not departures[departure]:
                links.append((firsts[soonest], departure))
        return nearest.joined(_Links(*np.array(links, np.int64).reshape(-1, 2).T))

    def best_following(self, pull_out: Floats, pull_in: Floats) -> Ints:
        """The trip that follows each, or -1, with the fewest vehicles and the least idle time.

        A second of waiting costs 1, and a second of empty running 2.

        Args:
            pull_out: The seconds from the depot to each terminal.
            pull_in: Those back.
        """
        trips = self._trips
        every = np.arange(self._count)
        pulls = 2 * pull_in[trips.destinations], 2 * pull_out[trips.origins]
        if self._count <= _MOST_AT_ONCE:
            return self._last_in_first_out(self._assigned(every, every, *pulls))
        following = self._following(self._links_used())
        for sweep in range(_SWEEPS):
            # Every other sweep gathers the buses that leave together, which finds those on a long break.
            times = np.where(
                (following >= 0) & (sweep % 2 > 0), trips.starts[following], trips.ready
            )
            edges = np.arange(_WINDOW * (sweep + 1) // _SWEEPS, self._count, _WINDOW)
            for arrivals in np.split(np.argsort(times, kind="stable"), edges):
                firsts = np.setdiff1d(every, following)
                firsts = firsts[trips.starts[firsts] >= trips.ready[arrivals].min()]
                firsts = firsts[np.argsort(trips.starts[firsts], kind="stable")[: _WINDOW // 2]]
                departures = np.r_[following[arrivals][following[arrivals] >= 0], firsts]
                following[arrivals] = self._assigned(arrivals, departures, *pulls)
        return self._last_in_first_out(following)

    def _last_in_first_out(self, following: Ints) -> Ints:
        """The same vehicles go to the same terminals, where they leave as `_following` has it."""
        trips, timelines = self._trips, self._timelines
        arrivals = np.flatnonzero(following >= 0)
        terminals = trips.origins[following[arrivals]]
        there = trips.ready[arrivals] + self._empty[trips.destinations[arrivals], terminals]
        departures = [
            first + timelines.starts[first:end].searchsorted(time)
            for first, end, time in zip(
                timelines.first[terminals], timelines.first[terminals + 1], there, strict=True
            )
        ]
        return self._following(_Links(arrivals, np.array(departures, np.int64)))

    def _assigned(
        self, arrivals: Ints, departures: Ints, pull_in: Floats, pull_out: Floats
    ) -> Ints:
        """The best of some `departures` for each of some `arrivals`, or -1."""
        trips = self._trips
        empty = self._empty[np.ix_(trips.destinations[arrivals], trips.origins[departures])]
        is_in_time = trips.ready[arrivals, None] + empty <= trips.starts[departures]
        gaps = (trips.starts - pull_out)[departures] - (trips.ends + pull_in)[arrivals, None]
        costs = (empty + gaps - _VEHICLE_SECONDS) * is_in_time
        rows, columns = linear_sum_assignment(costs)
        following = np.full(len(arrivals), -1)
        following[rows] = np.where(is_in_time[rows, columns], departures[columns], -1)
        return following

    def _capacities(self, source: int, sink: int) -> sparse.csr_array:
        """The nodes are the arrivals, the departures, the `source` and the `sink`."""
        count = self._count
        every = np.arange(count)
        links, waits = self._links, count + self._waits
        tails = np.r_[np.full(count, source), count + every, links.arrivals, waits]
        heads = np.r_[every, np.full(count, sink), count + links.departures, waits + 1]
        capacities = np.where(np.arange(len(tails)) < 2 * count, 1, count).astype(np.int32)
        edges = (tails.astype(np.int32), heads.astype(np.int32))
        return sparse.csr_array((capacities, edges), (sink + 1, sink + 1))

    def _better_links(self, worths: Floats, prices: Floats, most: int) -> _Links:
        """For each arrival, the `most` links whose price and empty run leave most of its worth."""
        departures = np.full((self._count, most), -1)
        savings = np.full((self._count, most), _SOME_SECONDS)
        _fill_links(self._trips, self._timelines, self._empty, worths, prices, departures, savings)
        is_found = departures >= 0
        return _Links(np.nonzero(is_found)[0], departures[is_found])

    def _following(self, used: _Links) -> Ints:
        """Of the vehicles at a terminal, the last to come is the first to go, so that few wait long."""
        joining: list[list[int]] = [[] for _ in range(self._count)]
        for link in np.argsort(self._trips.ready[used.arrivals], kind="stable").tolist():
            joining[used.departures[link]].append(used.arrivals[link])
        following = np.full(self._count, -1)
        waiting: list[int] = []
        for place, trip in enumerate(self._timelines.trips.tolist()):
            waiting += joining[place]
            if waiting:
                following[waiting.pop()] = trip
        return following


@kernel
def _fill_links(
    trips: Trips,
    timelines: _Timelines,
    empty: Floats,
    worths: Floats,
    prices: Floats,
    departures: Ints,
    savings: Floats,
) -> None:
    """Keep in each arrival's row of `departures` those with the largest `savings`."""
    least_saving = savings[:, 0].copy()
    for terminal in range(len(empty)):
        first, end = timelines.first[terminal], timelines.first[terminal + 1]
        if first == end:
            continue
        starts = timelines.starts[first:end]
        lowest_price = prices[first:end].min()
        empty_to_here = empty[:, terminal].copy()
        for arrival in range(len(worths)):
            run = empty_to_here[trips.destinations[arrival]]
            there = trips.ready[arrival] + run
            if there > starts[-1] or worths[arrival] - run - lowest_price <= least_saving[arrival]:
                continue
            departure = first + np.searchsorted(starts, there)
            saving = worths[arrival] - run - prices[departure]
            if saving > least_saving[arrival]:
                worst = savings[arrival].argmin()
                savings[arrival, worst] = saving
                departures[arrival, worst] = departure
                least_saving[arrival] = savings[arrival].min()
