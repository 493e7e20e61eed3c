"""When buses pass each street and stop on one day. An edit counts again only the places that it touches."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...compiled import kernel
from ...core.arrays import Floats, Ints
from ...transit.week.timetabling import TripSet

_NEVER = 10**6


class Passes(NamedTuple):
    """The calls of some trips: the `rows` of their hops or stops, and their `minutes`."""

    rows: Ints
    minutes: Ints

    @classmethod
    def of_hops(cls, trips: TripSet, hops: Ints) -> Passes:
        """Those of some `trips` on their `hops`."""
        is_hop = hops >= 0
        return cls(hops[is_hop], trips.calls.departure[is_hop].astype(np.int64) // 60)

    @classmethod
    def of_stops(cls, trips: TripSet) -> Passes:
        """Those of some `trips` at their stops."""
        return cls(trips.calls.stop.astype(np.int64), trips.calls.departure.astype(np.int64) // 60)


class Supply:
    """The buses at each of so many `rows` of places, in each of so many `minutes` of a day.

    Args:
        rows: How many places there are.
        minutes: How long the day can be.
        edges: The minutes at which the periods start, and at which the last ends.

    Attributes:
        buses: [place, period].
        unevenness: [place, period]: the gaps between those, times their coefficient of variation.
        span: [place, 2]: the minutes of the day's first bus and its last.
    """

    def __init__(self, rows: int, minutes: int, edges: Ints) -> None:
        self._counts = np.zeros((rows, minutes), np.int16)
        self._edges = edges
        self.buses: Ints = np.zeros((rows, len(edges) - 1), np.int64)
        self.unevenness: Floats = np.zeros(self.buses.shape)
        self.span: Ints = np.tile([_NEVER, -_NEVER], (rows, 1))

    def change(self, removed: Sequence[Passes], added: Sequence[Passes]) -> None:
        """Take some passes away, and add others."""
        is_touched = np.zeros(len(self._counts), bool)
        for step, parts in ((-1, removed), (1, added)):
            for rows, minutes in parts:
                _count(self._counts, rows, minutes, step)
                is_touched[rows] = True
        rows = np.flatnonzero(is_touched)
        _sum_up(self._counts, rows, self._edges, self.buses, self.unevenness, self.span)


@kernel
def _count(counts: np.ndarray, rows: Ints, minutes: Ints, step: int) -> None:
    for place, row in enumerate(rows):
        counts[row, min(max(minutes[place], 0), counts.shape[1] - 1)] += step


@kernel
def _sum_up(
    counts: np.ndarray, rows: Ints, edges: Ints, buses: Ints, unevenness: Floats, span: Ints
) -> None:
    for row in rows:
        passing = counts[row]
        first, last = 0, len(passing) - 1
        while first <= last and not passing[first]:
            first += 1
        while first <= last and not passing[last]:
            last -= 1
        span[row, 0], span[row, 1] = (first, last) if first <= last else (_NEVER, -_NEVER)
        for period in range(len(edges) - 1):
            count, earliest, latest, squares = 0, -1, -1, 0
            for minute in range(max(edges[period], first), min(edges[period + 1], last + 1)):
                if passing[minute]:
                    if count:
                        squares += (minute - latest) ** 2
                    else:
                        earliest = minute
                    latest = minute
                    count += passing[minute]
            gaps = max(count - 1, 0)
            variance = gaps * squares / max(latest - earliest, 1) ** 2 - 1
            buses[row, period] = count
            unevenness[row, period] = gaps * np.sqrt(max(variance, 0.0))
