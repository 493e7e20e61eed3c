"""How long a line takes, and how it compares with the routes that it replaces."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ..core.arrays import Ints
from .lines import Line, Stops
from .network import Network, Pattern, place_within


def running_seconds(network: Network, line: Line) -> list[Ints]:
    """For each of the `stops_of` a `line` on a `network`, the seconds from the first stop to each.

    Where it drives the whole of one of its own patterns, it keeps that pattern's times. Any other
    hop takes the usual time of all the buses that drive it.
    """
    patterns = network.patterns_behind(line)
    if line.keeps_trips:
        return [pattern.seconds for pattern in patterns]
    timed = []
    for stops in line.directions:
        hops = np.array([network.hops[hop] for hop in itertools.pairwise(stops)])
        # The longest comes last, and so overrules its own short workings.
        for pattern in sorted(patterns, key=lambda pattern: len(pattern.stops)):
            place = place_within(pattern.stops, stops)
            if place is not None:
                hops[place : place + len(pattern.stops) - 1] = np.diff(pattern.seconds)
        timed.append(np.concatenate([[0], np.cumsum(hops)]))
    return timed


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
    hops = set(itertools.pairwise(stops))

    def shared(pattern: Pattern) -> int:
        return len(hops.intersection(itertools.pairwise(pattern.stops)))

    return max(filter(shared, network.patterns_behind(line)), key=shared, default=None)
