"""The patterns of stops that a route's trips follow, and how often they run."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Ints
from ..formats.gtfs.headways import Period
from .lines import Stops

Hop = tuple[int, int]
"""A stop and the next."""


@dataclass(frozen=True, eq=False)
class Pattern:
    """The runs of one route that call at the same stops.

    Attributes:
        stops: Where they call.
        seconds: Their median time from the first stop to each.
        runs: Their numbers in the service, over the whole day.
        departures: How many leave within the period. If more is driven in it than that, as when
            the service is thinning out, it is the number of whole runs that the driving makes.
        driven: The hours that they drive within the period.
    """

    stops: Stops
    seconds: Ints
    runs: Ints
    departures: float
    driven: float


class Frequency(NamedTuple):
    """How often a line runs in the period, where its buses are most frequent in one direction.

    Attributes:
        trips: How many pass there.
        headway: The usual seconds between them. Unless `is_regular`, it is the period over the trips.
        is_regular: Whether they are enough, and spread enough, for a timetable to say "every".
    """

    trips: int
    headway: float
    is_regular: bool


def place_within(part: Stops, whole: Stops) -> int | None:
    """Where `part` starts as an unbroken piece of `whole`, if it is one."""
    if part[0] not in whole or part[-1] not in whole:
        return None
    starts = (place for place, stop in enumerate(whole) if stop == part[0])
    return next((place for place in starts if whole[place : place + len(part)] == part), None)


def same_way(patterns: Iterable[Pattern]) -> list[list[Pattern]]:
    """The `patterns` in groups that share most of their hops. Out and back may share a few."""
    groups: list[tuple[set[Hop], list[Pattern]]] = []
    for pattern in sorted(patterns, key=lambda pattern: -len(pattern.stops)):
        hops = set(itertools.pairwise(pattern.stops))
        longest, group = max(groups, key=lambda one: len(one[0] & hops), default=(set(), []))
        if 2 * len(longest & hops) >= len(hops):
            group.append(pattern)
        else:
            groups.append((hops, [pattern]))
    return [group for _, group in groups]


def most_departures(patterns: Iterable[Pattern]) -> float:
    """The departures in the period on the busiest hop of some `patterns`, in one direction."""
    by_hop: dict[tuple[int, Hop], float] = collections.defaultdict(float)
    for direction, group in enumerate(same_way(patterns)):
        for pattern in group:
            for hop in set(itertools.pairwise(pattern.stops)):
                by_hop[direction, hop] += pattern.departures
    return max(by_hop.values(), default=0.0)


def frequency_of(times: Ints, period: Period) -> tuple[float, Frequency]:
    """How uneven the gaps between some `times` are in a `period`, and their frequency."""
    first, end = np.searchsorted(times, period).tolist()
    trips = end - first
    gaps = np.diff(times[first:end])
    is_regular = trips > 2 and trips * gaps.mean() >= period.seconds / 2
    if 0 < trips <= 2:  # an hourly line is told from a few odd trips by those before and after
        gaps = np.diff(times[max(first - 1, 0) : end + 1])
        is_regular = len(gaps) > 1 and period.seconds / 4 < gaps.max() <= min(
            1.5 * gaps.min(), 7200
        )
    if not is_regular:
        return math.inf, Frequency(trips, period.seconds / max(trips, 1), False)
    # Short and long gaps may take turns, so each trip counts with the one after it.
    onward = np.diff(times[first : end + 1]) if trips > 2 else gaps
    headway = float(onward[onward <= gaps.max()].mean())
    return float(gaps.std() / gaps.mean()), Frequency(trips, headway, True)
