"""Which of a feed's buses a plan may change."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.errors import InputError, suggest
from .service import Service

# The extended route types of GTFS.
_TYPES = {
    "coach": range(200, 300),
    "school": (712, 713),
    "special-needs": (707, 708, 709),
    "on-demand": (715,),
}
_MOST_ODD_TRIPS = 4  # a day, both ways together
_COACH_KMH = 45
_COACH_KM_A_HOP = 3


class Scope(NamedTuple):
    """The routes that run as they do today, and that no plan lists or pays for, by their ids.

    Attributes:
        others: Ordinary buses, such as another operator's.
        set_aside: Coaches, school buses and the like. They say nothing of running times or coverage.
    """

    others: frozenset[str] = frozenset()
    set_aside: frozenset[str] = frozenset()


def bus_routes(service: Service, mode: str = "bus") -> pd.DataFrame:
    """The rows of a `service`'s routes that are of its first feed, and of one `mode`."""
    return service.routes[(service.routes["feed"] == 0) & (service.routes["mode"] == mode)]


def of_other_operators(service: Service, operators: Collection[str]) -> frozenset[str]:
    """The ids of the bus routes that none of some `operators` runs. Each is an agency's id or name.

    Raises:
        InputError: If one of them runs no bus route.
    """
    routes = bus_routes(service)
    known = [name for name in dict.fromkeys([*routes["agency"], *routes["operator"]]) if name]
    for operator in operators:
        if operator not in known:
            raise InputError(
                f"no bus line has the operator {operator!r}. {suggest(operator, known)}"
            )
    is_theirs = routes["agency"].isin(operators) | routes["operator"].isin(operators)
    return frozenset(routes["id"][~is_theirs])


def special_services(service: Service) -> dict[str, str]:
    """The bus routes of a `service` that are no town buses, by their ids, each with its kind in words."""
    hop_km = np.append(service.positions[service.calls.stop].steps(), 0)
    hop_km[service.first_call[1:] - 1] = 0
    runs = service.runs.assign(
        km=np.add.reduceat(hop_km, service.first_call[:-1]),
        hours=(service.ends - service.starts) / 3600,
        hops=service.runs["calls"] - 1,
        trips=1,
    )
    by_route = runs[runs["day"] == 0].groupby("route")[["km", "hours", "hops", "trips"]].sum()
    kinds = {}
    for route in bus_routes(service).join(by_route, how="inner").itertuples():
        if kind := next((kind for kind, types in _TYPES.items() if route.type in types), None):
            kinds[route.id] = f"{kind} services, by their route type"
        elif route.km > max(_COACH_KMH * route.hours, _COACH_KM_A_HOP * route.hops):
            kinds[route.id] = "coaches, by their speed and their few stops"
        elif route.trips <= _MOST_ODD_TRIPS:
            kinds[route.id] = f"school or works buses, with at most {_MOST_ODD_TRIPS} trips a day"
    return kinds


def is_days_bus(service: Service) -> pd.Series:
    """Which of a `service`'s runs are by bus, and of its own day."""
    runs = service.runs
    return runs["route"].isin(bus_routes(service).index) & (runs["day"] == 0)
