"""Riders against places, from each stop to the next, on all its bus lines together."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...transit.scope import is_days_bus
from .model import Ridership

WINDOW_HOURS = 3  # a sample of trips says little of any one hour
_NOTICEABLE = 1.05  # times as full as today


def stretch_loads(ridership: Ridership, capacity: float) -> pd.DataFrame:
    """The loads of a `ridership`, on buses with this `capacity`.

    Returns:
        A row for each stretch, indexed by its stops' ids `from` and `to`: its `riders` in the day, and its
        `load` and `places` an hour in the three hours in which it is fullest.
    """
    service = ridership.service
    is_hop = np.repeat(is_days_bus(service).to_numpy(), service.runs["calls"])
    is_hop[service.first_call[1:] - 1] = False
    calls = np.flatnonzero(is_hop)
    stops = service.calls.stop.astype(np.int64)
    keys, stretch = np.unique(
        stops[calls] * len(service.stops) + stops[calls + 1], return_inverse=True
    )
    hour = np.maximum(service.calls.departure[calls] // 3600, 0)
    shape = (len(keys), int(hour.max(initial=0)) + WINDOW_HOURS)
    riders, buses = np.zeros((2, *shape))
    np.add.at(riders, (stretch, hour), ridership.loads[calls])
    np.add.at(buses, (stretch, hour), 1)

    loads, places = (
        np.lib.stride_tricks.sliding_window_view(own, WINDOW_HOURS, axis=1).mean(axis=2)
        for own in (riders, capacity * buses)
    )
    # A window with only a first or a last bus in it would often seem the fullest by chance.
    is_usual = places >= places.max(axis=1, keepdims=True) / 3
    fullest = (
        np.arange(len(keys)),
        np.where(is_usual, loads / np.maximum(places, 1e-9), -1).argmax(axis=1),
    )
    ends = [service.stop_ids[own] for own in np.divmod(keys, len(service.stops))]
    columns = {"riders": riders.sum(axis=1), "load": loads[fullest], "places": places[fullest]}
    return pd.DataFrame(columns, pd.MultiIndex.from_arrays(ends, names=["from", "to"]))


def side_by_side(today: pd.DataFrame, planned: pd.DataFrame) -> pd.DataFrame:
    """The `stretch_loads` of `today` and those `planned`, and whether the plan `overloads` each stretch.

    It does so if the load is over the places, and noticeably more so than today.
    """
    table = today.join(planned.add_prefix("planned_"), how="outer").fillna(0)
    before = (table["load"] / table["places"]).fillna(0)
    after = (table["planned_load"] / table["planned_places"]).fillna(0)
    return table.assign(overloads=after > np.maximum(_NOTICEABLE * before, 1))
