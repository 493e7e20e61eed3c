"""How long a line takes, and how it compares with the routes that it replaces."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ..core.arrays import Ints
from ..core.remembering import remembered
from .lines import NEW, Line, Stops
from .network import Hop, Network, Pattern, Route, place_within

DIRECTIONS_REMEMBERED = 10_000


def running_seconds(network: Network, line: Line) -> list[Ints]:
    """For each of the `stops_of` a `line` on a `network`, the seconds from the first stop to each.

    Where it drives the whole of one of its own patterns, it keeps that pattern's times. Any other
    hop takes the usual time of all the buses that drive it.
    """
    if line.keeps_trips:
        return [pattern.seconds for pattern in network.patterns_behind(line)]
    return [_seconds_along(network, line.bases, stops) for stops in line.directions]


@remembered(DIRECTIONS_REMEMBERED)
def _seconds_along(network: Network, bases: tuple[int, ...], stops: Stops) -> Ints:
    hops = np.array([0, *map(network.hops.__getitem__, itertools.pairwise(stops))])
    patterns = network.patterns_behind(Line(NEW, joins=bases))
    # The longest comes last, and so overrules its own short workings.
    for pattern in sorted(patterns, key=lambda pattern: len(pattern.stops)):
        place = place_within(pattern.stops, stops)
        if place is not None:
            hops[place + 1 : place + len(pattern.stops)] = np.diff(pattern.seconds)
    return hops.cumsum()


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
