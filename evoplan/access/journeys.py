"""One journey with its legs: a plain search that remembers how it got to each stop."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..formats.gtfs.timetable import clock
from ..formats.gtfs.transfers import BOARDING_SECONDS
from ..transit.service import Service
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
    """

    minutes: float
    legs: pd.DataFrame


class _Leg(NamedTuple):
    """A walk, or a ride on `run`, that ends at a stop or at the door."""

    run: int | None
    start: int
    end: int
    leaves: int
    arrives: int
    before: _Leg | None


def quickest_journey(
    service: Service, walks: Walks, rules: Rules, origin: int, destination: int, leaves: int
) -> Journey | None:
    """The earliest arrival between two zones for someone who `leaves` at a time in seconds, if any."""
    latest = leaves + 60 * rules.max_trip
    ready = {
        stop: _Leg(None, _HOME, stop, leaves, leaves + seconds, None)
        for stop, seconds in _from(walks.to_stops, origin)
    }
    finishes = [
        _Leg(None, _HOME, _HOME, leaves, leaves + seconds, None)
        for zone, seconds in _from(walks.to_zones, origin)
        if zone == destination
    ]
    running = np.flatnonzero((service.ends >= leaves) & (service.starts <= latest))
    chains = service.through_runs(running)
    for _ in range(rules.max_rides):
        ridden = _ride(service, chains, ready)
        for stop, seconds in _from(walks.to_stops, destination):
            if ride := ridden.get(stop):
                finishes.append(_Leg(None, stop, _HOME, ride.arrives, ride.arrives + seconds, ride))
        for stop, ride in ridden.items():
            for onward, seconds in _from(walks.transfers, stop):
                _keep_if_sooner(
                    ready, _Leg(None, stop, onward, ride.arrives, ride.arrives + seconds, ride)
                )
    best = min(finishes, key=lambda leg: leg.arrives, default=None)
    if best is None or best.arrives > latest:
        return None
    return Journey((best.arrives - leaves) / 60, _legs_table(service, best))


def _from(links: Links, place: int) -> Iterator[tuple[int, int]]:
    own = slice(links.first[place], links.first[place + 1])
    return zip(links.to[own].tolist(), links.seconds[own].tolist(), strict=True)


def _keep_if_sooner(legs: dict[int, _Leg], leg: _Leg) -> None:
    if leg.end not in legs or leg.arrives < legs[leg.end].arrives:
        legs[leg.end] = leg


def _ride(service: Service, chains: list[list[int]], ready: dict[int, _Leg]) -> dict[int, _Leg]:
    ridden: dict[int, _Leg] = {}
    for chain in chains:
        aboard = None
        for run in chain:
            aboard = _ride_run(service, run, aboard, ready, ridden)
    return ridden


def _ride_run(
    service: Service, run: int, aboard: _Leg | None, ready: dict[int, _Leg], ridden: dict[int, _Leg]
) -> _Leg | None:
    """Add to `ridden` where a run takes one. Returns the ride to its end, as `aboard` is to its start."""
    calls = service.calls.at(np.arange(service.first_call[run], service.first_call[run + 1]))
    boarded = None
    for stop, arrival, departure, pickup, drop_off in zip(
        *map(np.ndarray.tolist, calls), strict=True
    ):
        if aboard and not boarded:
            boarded = _Leg(run, stop, stop, departure, departure, aboard)
        if boarded and drop_off:
            _keep_if_sooner(ridden, boarded._replace(end=stop, arrives=arrival))
        waiting = ready.get(stop)
        if not boarded and pickup and waiting and waiting.arrives + BOARDING_SECONDS <= departure:
            boarded = _Leg(run, stop, stop, departure, departure, waiting)
    return boarded._replace(end=stop, arrives=arrival) if boarded else None


def _legs_table(service: Service, last: _Leg) -> pd.DataFrame:
    def place(stop: int, door: str) -> str:
        return door if stop == _HOME else service.stops["name"][stop] or service.stops["id"][stop]

    rows = []
    leg: _Leg | None = last
    while leg is not None:
        route = None if leg.run is None else service.routes.iloc[service.runs["route"][leg.run]]
        is_same_stop = route is None and leg.start == leg.end != _HOME
        arrives = max(leg.arrives, leg.leaves)
        if not is_same_stop:
            rows.append(
                {
                    "mode": "walk" if route is None else route["mode"],
                    "line": "" if route is None else route["name"] or route["id"],
                    "from": place(leg.start, "origin"),
                    "to": place(leg.end, "destination"),
                    "leaves": clock(leg.leaves),
                    "arrives": clock(arrives),
                    "minutes": round((arrives - leg.leaves) / 60, 1),
                }
            )
        leg = leg.before
    return pd.DataFrame(rows[::-1])
