"""What each bus line runs in a day: the table that a study of performance starts from."""

from __future__ import annotations

import collections
import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Ints
from ..core.errors import InputError
from ..core.geometry import Positions
from ..formats.gtfs.paths import HopPaths
from ..formats.gtfs.timetable import clock
from .lines import Stops
from .network import Network
from .numbering import LineNumbers
from .scope import is_days_bus
from .service import Service

PERIODS = {"morning": "7-9", "midday": "10-15", "afternoon": "16-18", "evening": "19-22"}


class LineStatistics(NamedTuple):
    """A row for each line, indexed by its row in `Service.routes`, and the stops of each."""

    table: pd.DataFrame
    stops: list[Ints]


def line_statistics(service: Service, paths: HopPaths) -> LineStatistics:
    """Measure the bus lines that run on a `service`'s day, along their `paths`.

    Raises:
        InputError: If none does.
    """
    buses = service.runs[is_days_bus(service)]
    by_route = {route: own.to_numpy() for route, own in buses.groupby("route").groups.items()}
    if not by_route:
        raise InputError(f"No bus runs on {service.date or 'any day'}. Choose another --day.")
    routes = service.routes.loc[list(by_route)]
    days = [service.with_runs(own) for own in by_route.values()]
    table = pd.DataFrame([_of_one_line(day, paths) for day in days], routes.index)
    table.insert(0, "line", routes["id"].map(LineNumbers(routes).labels))
    for name, hours in PERIODS.items():
        table[f"{name}_headway"] = _headways(service, hours)
    table["speed"] = table["km"] / table["bus_hours"].where(table["bus_hours"] > 0)
    return LineStatistics(table, [np.unique(day.calls.stop).astype(np.int64) for day in days])


def _of_one_line(day: Service, paths: HopPaths) -> dict[str, object]:
    starts, ends = np.sort(day.starts), np.sort(day.ends)
    stop_ids = day.stops["id"].to_numpy(object)
    trips = np.split(day.calls.stop, day.first_call[1:-1])
    patterns: dict[Stops, int] = collections.Counter(tuple(stops.tolist()) for stops in trips)
    km = 0.0
    buses_on_hop: dict[tuple[int, int], int] = collections.Counter()
    for stops, count in patterns.items():
        shape = Positions(paths.along(stop_ids[list(stops)]), geographic=True, unit="km")
        km += count * shape.steps().sum()
        for hop in set(itertools.pairwise(stops)):
            buses_on_hop[hop] += count
    under_way = np.searchsorted(starts, starts, "right") - np.searchsorted(ends, starts, "right")
    span = (ends[-1] - starts[0]) / 3600
    return {
        "trips": len(starts),
        "bus_hours": float((day.ends - day.starts).sum() / 3600),
        "km": km,
        "peak_buses": max(int(under_way.max()), 1),
        "first": clock(starts[0])[:5],
        "last": clock(ends[-1])[:5],
        "span": span,
        "headway": 60 * span / max(buses_on_hop.values(), default=1),
    }


def _headways(service: Service, hours: str) -> pd.Series:
    """By route, the minutes between its buses in these hours. One without any has no row."""
    try:
        network = Network(service, hours)
    except InputError:  # no bus runs then
        return pd.Series(dtype=float)
    found = {route.route: network.frequency(route.patterns) for route in network.routes}
    return pd.Series(
        {route: own.headway / 60 for route, own in found.items() if own.trips}, dtype=float
    )
