"""One journey with its legs, traced back from the door through the router's labels.

A label is a time, and does not say where it came from. But a ride that gives a stop its time must have
been boarded where one was ready in that round, and a walk must start where the round before ended.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..formats.gtfs.timetable import clock
from ..transit.service import Service
from . import kernels
from .rules import Rules
from .walks import Links, Walks

_HOME = -1


@dataclass(frozen=True, eq=False)
class Journey:
    """A way from door to door.

    Attributes:
        minutes: In all, waiting included.
        legs: Columns mode ("walk", "bus" and so on), line, from, to, leaves, arrives and minutes.
            The time between two legs is spent waiting.
        stops: For each leg, the numbers of the stops on its way. A door is -1.
    """

    minutes: float
    legs: pd.DataFrame
    stops: Sequence[Sequence[int]] = ()


class RoutedRuns(NamedTuple):
    """The kernel's `runs`, whose calls are those of a `service`. Their seconds count from `start`."""

    runs: kernels.Runs
    service: Service
    start: int


class _Leg(NamedTuple):
    """A walk, or a ride on `run`, between stops or doors. Times are seconds into the day."""

    run: int | None
    start: int
    end: int
    leaves: int
    arrives: int
    between: Sequence[int] = ()


def traced_journey(
    routed: RoutedRuns, walks: Walks, rules: Rules, origin: int, destination: int
) -> Journey | None:
    """The earliest arrival between two zones, for someone who leaves at the start, if there is one.

    The `walks` have their transfers reversed.
    """
    too_late = int(60 * rules.max_trip) + 1
    rounds = kernels.rounds(routed.runs, walks, origin, int(rules.max_rides), too_late)
    finishes = [
        (int(ridden[stop]) + seconds, rides, stop, seconds)
        for stop, seconds in _from(walks.to_stops, destination)
        for rides, ridden in enumerate(rounds.ridden, start=1)
    ]
    on_foot = dict(_from(walks.to_zones, origin)).get(destination, kernels.NEVER)
    in_all, rides, stop, last_walk = min([(on_foot, 0, _HOME, on_foot), *finishes])
    if in_all > 60 * rules.max_trip:
        return None

    arrives = routed.start + in_all
    legs = [_Leg(None, stop, _HOME, arrives - last_walk, arrives)]
    for ride in reversed(range(rides)):
        on, off = _calls_ridden(routed.runs, rounds, ride, stop)
        boarded = int(routed.runs.stop[on])
        stop, set_out = _walked_from(walks.transfers, rounds, ride, boarded)
        ready = routed.start + int(rounds.ready[ride, boarded])
        walk = _Leg(None, stop, boarded, routed.start + set_out, ready)
        legs = [walk, *_rides(routed.service, on, off), *legs]
    # A change at one stop is no walk.
    legs = [leg for leg in legs if leg.run is not None or leg.start != leg.end or leg.end == _HOME]
    stops = [[int(leg.start), *leg.between, int(leg.end)] for leg in legs]
    return Journey(in_all / 60, _legs_table(routed.service, legs), stops)


def _from(links: Links, place: int) -> Iterator[tuple[int, int]]:
    own = slice(links.first[place], links.first[place + 1])
    return zip(links.to[own].tolist(), links.seconds[own].tolist(), strict=True)


def _calls_ridden(
    runs: kernels.Runs, rounds: kernels.Rounds, ride: int, stop: int
) -> tuple[int, int]:
    """The calls at which one gets on and off, for the `ride` that gave a `stop` its time."""
    can_board = rounds.ready[ride, runs.stop] <= runs.board_by
    for off in np.flatnonzero((runs.stop == stop) & (runs.alight_at == rounds.ridden[ride, stop])):
        first = runs.first_call[np.searchsorted(runs.first_call, off, side="right") - 1]
        if can_board[first:off].any():
            return int(first + can_board[first:off].argmax()), int(off)
    raise AssertionError("Every label comes from a ride.")


def _walked_from(transfers: Links, rounds: kernels.Rounds, ride: int, stop: int) -> tuple[int, int]:
    """Where and when the walk began that made one ready at a `stop` for a `ride`."""
    if ride == 0:
        return _HOME, 0
    ridden = rounds.ridden[ride - 1]
    _, source = min((ridden[source] + walk, source) for source, walk in _from(transfers, stop))
    return source, int(ridden[source])


def _rides(service: Service, on: int, off: int) -> Iterator[_Leg]:
    """A leg for each run between two calls. There are several if one stays aboard as the line changes."""
    calls = service.calls
    first_run, last_run = np.searchsorted(service.first_call, [on, off], side="right") - 1
    for run in range(first_run, last_run + 1):
        first = max(on, service.first_call[run])
        last = min(off, service.first_call[run + 1] - 1)
        if first < last:
            ends = (calls.stop[first], calls.stop[last])
            between = calls.stop[first + 1 : last].tolist()
            yield _Leg(run, *ends, int(calls.departure[first]), int(calls.arrival[last]), between)


def _legs_table(service: Service, legs: list[_Leg]) -> pd.DataFrame:
    def place(stop: int, door: str) -> str:
        return door if stop == _HOME else service.stops["name"][stop] or service.stops["id"][stop]

    rows = []
    for leg in legs:
        route = None if leg.run is None else service.routes.iloc[service.runs["route"][leg.run]]
        rows.append(
            {
                "mode": "walk" if route is None else route["mode"],
                "line": "" if route is None else route["name"] or route["id"],
                "from": place(leg.start, "origin"),
                "to": place(leg.end, "destination"),
                "leaves": clock(leg.leaves),
                "arrives": clock(leg.arrives),
                "minutes": round((leg.arrives - leg.leaves) / 60, 1),
            }
        )
    return pd.DataFrame(rows)
