"""Chaining the trips of one fleet into vehicles' days: the fewest vehicles, and then the least idle time.

Each trip that follows another saves a vehicle, so this is a matching. It is solved on a time-space network
(Kliewer, Mellouli and Suhl 2006): a *link* takes an arrival to the first departure that it can make at some
terminal, and the vehicle may wait there for any later one. Even those links are too many for a large city.
So the solvers start with the nearest terminals, and get more links for as long as their duals ask for any.
That is column generation.
"""

from __future__ import annotations

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..compiled import kernel
from ..core.arrays import Floats, Ints

_FIRST_LINKS = 4  # for each arrival
_MORE_LINKS = 2  # in each further round
_VEHICLE_SECONDS = 1e7  # more than any idle time that another vehicle could save
_IDLE_GAP = 1e-3  # the share by which a large fleet's idle time may exceed the least
_LARGE_FLEET_TRIPS = 5_000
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
        self._links, _ = self._better_links(anywhere, self._timelines.starts, _FIRST_LINKS)

    def fewest_vehicles(self) -> int:
        """How many vehicles the trips need. It is a maximum flow, which no link crosses the cut of."""
        count = self._count
        source, sink = 2 * count, 2 * count + 1
        while True:
            capacities = self._capacities(source, sink)
            flow = maximum_flow(capacities, source, sink)
            is_reached = np.zeros(sink + 1)
            room = (capacities - flow.flow) > 0
            is_reached[breadth_first_order(room, source, return_predecessors=False)] = 1
            arrivals, departures = _VEHICLE_SECONDS * is_reached[:source].reshape(2, count)
            # Only a link from the source's side of the cut to the other can help.
            more, _ = self._better_links(arrivals - _VEHICLE_SECONDS / 2, departures, _MORE_LINKS)
            if not len(more.arrivals):
                return count - int(flow.flow_value)
            self._links = self._links.joined(more)

    def best_following(self, pull_out: Floats, pull_in: Floats) -> Ints:
        """The trip that follows each, or -1, with the fewest vehicles and the least idle time.

        A second of waiting costs 1, and a second of empty running 2.

        Args:
            pull_out: The seconds from the depot to each terminal.
            pull_in: Those back.
        """
        self.fewest_vehicles()
        trips, count = self._trips, self._count
        starts = self._timelines.starts
        program = _Program(2 * count)
        every = np.arange(count)
        origins = trips.origins[self._timelines.trips]
        program.add(_VEHICLE_SECONDS + 2 * pull_out[origins], count + every)
        program.add(2 * pull_in[trips.destinations], every)
        waits = self._waits
        program.add(starts[waits + 1] - starts[waits], count + waits + 1, count + waits, -1)

        first_link = 2 * count + len(waits)
        more = links = self._links
        while True:
            empty = self._empty[trips.destinations[more.arrivals], origins[more.departures]]
            gaps = starts[more.departures] - trips.ends[more.arrivals]
            program.add(gaps + empty, more.arrivals, count + more.departures)
            flows, duals, cost = program.solve()
            idle = cost - _VEHICLE_SECONDS * flows[:count].round().sum()
            more, most_saved = self._better_links(
                duals[:count] + trips.ends, starts - duals[count:], _MORE_LINKS
            )
            if most_saved <= (_IDLE_GAP * idle if count > _LARGE_FLEET_TRIPS else 0):
                is_used = flows[first_link:] > 0.5
                return self._following(_Links(*(own[is_used] for own in links)))
            links = links.joined(more)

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

    def _better_links(self, worths: Floats, prices: Floats, most: int) -> tuple[_Links, float]:
        """The links on which an arrival is worth more than a departure's price and the empty run.

        Returns:
            For each arrival the `most` best, and what the best of each would save together.
        """
        departures = np.full((self._count, most), -1)
        savings = np.full((self._count, most), _SOME_SECONDS)
        _fill_links(self._trips, self._timelines, self._empty, worths, prices, departures, savings)
        is_found = departures >= 0
        links = _Links(np.nonzero(is_found)[0], departures[is_found])
        return links, float((savings * is_found).max(axis=1).sum())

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


class _Program:
    """A linear program on HiGHS, each of whose `rows` sums to 1. It goes on from its last solution."""

    def __init__(self, rows: int) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        ones = np.ones(rows)
        none = np.zeros(0, np.int32)
        self._highs.addRows(rows, ones, ones, 0, none, none, np.zeros(0))

    def add(self, costs: Floats, rows: Ints, others: Ints | None = None, sign: int = 1) -> None:
        """Add variables with these `costs`. Each has 1 in one of the `rows`, and `sign` in one of `others`."""
        count = len(costs)
        entries = np.column_stack([rows] if others is None else [rows, others]).astype(np.int32)
        values = np.tile([1.0, sign][: entries.shape[1]], count)
        first = np.arange(count, dtype=np.int32) * entries.shape[1]
        bounds = np.zeros(count), np.full(count, highspy.kHighsInf)
        self._highs.addCols(count, costs, *bounds, entries.size, first, entries.ravel(), values)

    def solve(self) -> tuple[Floats, Floats, float]:
        """The variables, the rows' duals, and the cost."""
        self._highs.run()
        solution = self._highs.getSolution()
        cost = self._highs.getInfo().objective_function_value
        return np.array(solution.col_value), np.array(solution.row_dual), cost
