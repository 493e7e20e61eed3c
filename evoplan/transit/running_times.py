"""How long a line takes, and how it compares with the routes that it replaces."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.remembering import remembered
from .lines import NEW, Line, OwnTimes, Stops
from .network import Network, Route
from .new_hops import STOP_SECONDS
from .patterns import Hop, Pattern, place_within

DIRECTIONS_REMEMBERED = 10_000
_SAME_LENGTH = 0.85
_LEAST_KEPT = 0.7  # of the time for a stretch whose stops are skipped


def running_seconds(network: Network, line: Line) -> list[Ints]:
    """For each of the `stops_of` a `line` on a `network`, the seconds from the first stop to each.

    Where it drives the whole of one of its own patterns, it keeps that pattern's times. Any other
    hop takes the usual time of all the buses that drive it. One that no bus drives is estimated.

    Raises:
        InputError: If no bus could drive the line.
    """
    if line.keeps_trips:
        return [pattern.seconds for pattern in network.patterns_behind(line)]
    usual = [_seconds_along(network, line.bases, stops) for stops in line.directions]
    if not line.times:
        return usual
    return [_overruled(*own, line.times) for own in zip(line.directions, usual, strict=True)]


def span_of(stops: Stops, first: int, last: int) -> slice | None:
    """The hops among some `stops` from the stop `first` to the next call at `last`, if there is one."""
    if first not in stops or last not in stops[(start := stops.index(first)) + 1 :]:
        return None
    return slice(start, stops.index(last, start + 1))


def _overruled(stops: Stops, seconds: Ints, times: OwnTimes) -> Ints:
    """Each of the planner's `times` is shared among its hops. One within another is kept as it is."""
    hops = np.diff(seconds).clip(min=1e-3)
    is_free = np.ones(len(hops), bool)
    spans = [(span, own) for *ends, own in times if (span := span_of(stops, *ends))]
    for span, own in sorted(spans, key=lambda one: one[0].stop - one[0].start):
        free = span.start + np.flatnonzero(is_free[span])
        left = max(own - hops[span].sum() + hops[free].sum(), len(free))
        hops[free] *= left / (hops[free].sum() or 1)
        is_free[span] = False
    return np.r_[0, hops.cumsum().round()].astype(np.int64)


@remembered(DIRECTIONS_REMEMBERED)
def _seconds_along(network: Network, bases: tuple[int, ...], stops: Stops) -> Ints:
    if network.has_new_hops(Line(NEW, out=stops)):
        return _with_new_hops(network, bases, stops)
    hops = np.array([0, *map(network.hops.__getitem__, itertools.pairwise(stops))])
    patterns = network.patterns_behind(Line(NEW, joins=bases))
    # The longest comes last, and so overrules its own short workings.
    for pattern in sorted(patterns, key=lambda pattern: len(pattern.stops)):
        place = place_within(pattern.stops, stops)
        if place is not None:
            hops[place + 1 : place + len(pattern.stops)] = np.diff(pattern.seconds)
    return hops.cumsum()


def _with_new_hops(network: Network, bases: tuple[int, ...], stops: Stops) -> Ints:
    """The line keeps its own times where it keeps its way. Each stop more or less there takes a few seconds."""
    hops = np.array([usual_seconds(network, *hop) for hop in itertools.pairwise(stops)], float)
    pattern = _counterpart(network, bases, stops)
    todays = [place for place, stop in enumerate(stops) if not network.stops.new_stop(stop)]
    for start, end in itertools.pairwise(todays):
        own = stops[start : end + 1]
        theirs: Stops = (own[0], own[-1])
        seconds: float | None = network.hops.get((own[0], own[-1]))
        if pattern and (span := span_of(pattern.stops, own[0], own[-1])):
            theirs = pattern.stops[span.start : span.stop + 1]
            seconds = pattern.seconds[span.stop] - pattern.seconds[span.start]
        if seconds is not None and _is_same_way(network, own, theirs):
            seconds = max(seconds + STOP_SECONDS * (len(own) - len(theirs)), _LEAST_KEPT * seconds)
            hops[start:end] *= seconds / hops[start:end].sum()
    return np.r_[0, hops.cumsum().round()].astype(np.int64)


@remembered(DIRECTIONS_REMEMBERED)
def usual_seconds(network: Network, here: int, there: int) -> int:
    """From the stop `here` to the stop `there` of a `network`: today's usual time, or else an estimate."""
    return network.hops.get((here, there)) or network.new_hops.seconds(here, there, _paces(network))


@remembered(1)
def _paces(network: Network) -> Floats:
    return network.new_hops.paces(network.hops)


def _is_same_way(network: Network, ours: Stops, theirs: Stops) -> bool:
    """Whether two ways between the same stops are about as long."""
    if ours == theirs:
        return True
    straight_km = network.new_hops.straight_km
    lengths = [
        sum(itertools.starmap(straight_km, itertools.pairwise(own))) for own in (ours, theirs)
    ]
    return min(lengths) >= _SAME_LENGTH * max(lengths)


@remembered(DIRECTIONS_REMEMBERED)
def takes_nothing_away(network: Network, line: Line) -> bool:
    """Whether a `line` drives the whole of each pattern that it replaces on a `network`, as often."""
    if line.keeps_trips:
        return True
    held: dict[Stops, list[Pattern]] = {stops: [] for stops in line.directions}
    for pattern in network.patterns_behind(line):
        holding = [stops for stops in held if place_within(pattern.stops, stops) is not None]
        if not holding:
            return False
        held[holding[0]].append(pattern)
    todays = [network.frequency(patterns).headway for patterns in held.values() if patterns]
    return line.headway <= min(todays, default=math.inf) + 1e-6


def counterpart(network: Network, line: Line, stops: Stops) -> Pattern | None:
    """Of the patterns that a `line` replaces, the one that shares most hops with its direction `stops`."""
    return _counterpart(network, line.bases, stops)


@remembered(DIRECTIONS_REMEMBERED)
def _counterpart(network: Network, bases: tuple[int, ...], stops: Stops) -> Pattern | None:
    hops = set(itertools.pairwise(stops))

    def shared(pattern: Pattern) -> int:
        return len(hops.intersection(itertools.pairwise(pattern.stops)))

    best = max(network.patterns_behind(Line(NEW, joins=bases)), key=shared, default=None)
    return best if best and shared(best) else None


def most_alike(network: Network, line: Line) -> Route:
    """The route of a `network` that drives most of a new `line`'s hops."""
    hops = {hop for stops in line.directions for hop in itertools.pairwise(stops)}
    return max(network.routes, key=lambda route: len(hops & _hops_of(network, route.id)))


@remembered(DIRECTIONS_REMEMBERED)
def _hops_of(network: Network, route_id: str) -> set[Hop]:
    patterns = network.routes[network.numbers[route_id]].patterns
    return {hop for pattern in patterns for hop in itertools.pairwise(pattern.stops)}
