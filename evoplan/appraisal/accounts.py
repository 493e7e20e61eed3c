"""What a plan costs and supplies. Each figure is a sum over its lines, so an edit is quick to account for."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.remembering import remembered
from ..transit import NEW, Edit, Line, Stops, bus_hours, running_seconds
from ..transit.patterns import Hop
from .problem import ProblemData

_REMEMBERED = 5_000


class LineStatistics(NamedTuple):
    """What one line adds to a network.

    Attributes:
        hours: Its bus-hours.
        pooled_hours: The same at the pace of all lines on its streets, where the feed leaves that open.
        zones: Those that it covers.
        zone_numbers: The same as an array.
        hops: Those that it drives, by their places in `Accounts.hops`.
        buses: An hour, on each of them.
    """

    hours: float
    pooled_hours: float
    zones: frozenset[int]
    zone_numbers: Ints
    hops: Ints
    buses: Floats


class Totals(NamedTuple):
    """The sums of a network's `LineStatistics`.

    Attributes:
        hours: Its bus-hours.
        pooled_hours: The same at a common pace.
        changes: How many lines are added, removed or altered.
        covering: For each zone, how many lines cover it.
        buses: An hour, on each of `Accounts.hops`.
    """

    hours: float
    pooled_hours: float
    changes: int
    covering: Ints
    buses: Floats


class Accounts:
    """Adds up the lines of one `problem`.

    Attributes:
        hops: Every hop that a bus drives today. The buses on any other are not counted.
        hop_numbers: The place of each in that list.
    """

    def __init__(self, problem: ProblemData) -> None:
        self._problem = problem
        self._parameters = problem.parameters
        self.hops: Sequence[Hop] = list(problem.network.hops)
        self.hop_numbers = {hop: number for number, hop in enumerate(self.hops)}

    @remembered(_REMEMBERED)
    def statistics(self, line: Line) -> LineStatistics:
        """A line's part in the network's totals."""
        hours = self._hours_of(line)
        zones = self._problem.zones_along(line)
        buses = self._buses_of(line)
        return LineStatistics(
            hours=hours,
            pooled_hours=hours * self._pooled_share(line),
            zones=zones,
            zone_numbers=np.fromiter(zones, np.int64, len(zones)),
            hops=np.fromiter(map(self.hop_numbers.__getitem__, buses), np.int64, len(buses)),
            buses=np.fromiter(buses.values(), float, len(buses)),
        )

    def totals(self, lines: Collection[Line]) -> Totals:
        """Those of the network that has these `lines`."""
        problem = self._problem
        covering = np.zeros(len(problem.residents), np.int64)
        nothing = Totals(0.0, 0.0, len(problem.network.routes), covering, np.zeros(len(self.hops)))
        return self.after(nothing, Edit(added=tuple(lines)))

    def after(self, totals: Totals, edit: Edit) -> Totals:
        """What a network's `totals` are after an `edit`."""
        hours, pooled_hours, changes = totals[:3]
        covering = totals.covering.copy()
        buses = totals.buses.copy()
        for sign, lines in ((-1, edit.removed), (1, edit.added)):
            for line in lines:
                own = self.statistics(line)
                hours += sign * own.hours
                pooled_hours += sign * own.pooled_hours
                changes += sign * ((not line.is_as_today) - (line.base != NEW))
                covering[own.zone_numbers] += sign
                buses[own.hops] += sign * own.buses
        return Totals(hours, pooled_hours, changes, covering, buses)

    def hours(self, lines: Collection[Line]) -> float:
        """The bus-hours of some lines."""
        return sum(map(self._hours_of, lines))

    def added_hours(self, change: Edit) -> float:
        """The bus-hours that a `change` adds."""
        return self.hours(change.added) - self.hours(change.removed)

    def buses_driving(self, line: Line) -> float:
        """How many of a `line`'s buses are on the move, on average over the period."""
        return 3600 * self._hours_of(line) / self._problem.network.period.seconds

    def buses_needed(self, lines: Collection[Line]) -> int:
        """Each of the `lines` needs whole buses of its own, for its driving and its layover."""
        driving = map(self.buses_driving, lines)
        return sum(math.ceil(buses * (1 + self._parameters.layover) - 1e-9) for buses in driving)

    def changes(self, lines: Collection[Line]) -> int:
        """How many lines are added, removed or altered."""
        return self.totals(lines).changes

    def buses_by_hop(self, lines: Collection[Line]) -> collections.Counter[Hop]:
        """The buses an hour from each stop to the next."""
        buses = self.totals(lines).buses.tolist()
        return collections.Counter(dict(zip(self.hops, buses, strict=True)))

    def supply(self, lines: Collection[Line]) -> Floats:
        """The buses an hour that some `lines` bring near each zone."""
        total = np.zeros(len(self._problem.residents))
        for own in map(self.statistics, lines):
            total[own.zone_numbers] += own.buses.max(initial=0)
        return total

    @remembered(_REMEMBERED)
    def _hours_of(self, line: Line) -> float:
        return bus_hours(self._problem.network, line)

    def _pooled_share(self, line: Line) -> float:
        """How long a line takes at the pace of all lines, as a share of its own time."""
        network = self._problem.network
        if network.street_times is None or not network.street_times.blank_share:
            return 1.0
        if not (timed := running_seconds(network, line)):
            return 1.0
        draws = [network.street_times.pooled]
        pairs = zip(network.stops_of(line), timed, strict=True)
        pooled = [
            network.street_times.along(stops, seconds, draws)[-1, 0] for stops, seconds in pairs
        ]
        trips = (
            [own.departures for own in network.patterns_behind(line)]
            if line.keeps_trips
            else np.ones(len(timed))
        )
        return float(
            np.dot(trips, pooled) / (np.dot(trips, [seconds[-1] for seconds in timed]) or 1)
        )

    def _buses_of(self, line: Line) -> dict[Hop, float]:
        network = self._problem.network
        if line.keeps_trips:
            start, end = network.period
            passing = network.passing_times(network.routes[line.base].patterns)
            return {
                hop: 3600 * np.count_nonzero((start <= times) & (times < end)) / (end - start)
                for hop, times in passing.items()
            }
        buses = 3600 / line.headway
        out, back = (dict.fromkeys(self._todays_hops(own), buses) for own in (line.out, line.back))
        return out | back | dict.fromkeys(out.keys() & back.keys(), 2 * buses)

    def _todays_hops(self, stops: Stops) -> Iterator[Hop]:
        """Those along some `stops`. A bus that calls at a new stop on the way still drives the hop."""
        todays = filter(self._problem.network.stops.count_today.__gt__, stops)
        return filter(self.hop_numbers.__contains__, itertools.pairwise(todays))
