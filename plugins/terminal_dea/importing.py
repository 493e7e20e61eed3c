"""A scenario of this model, made from a city's files."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from evoplan.model import Floats, Ints, Positions
from evoplan.planning import CityData, Draft, Note, degrees, nearest, place_table
from evoplan.transport import within

_MOST_SITES = 25
_MOST_STATIONS = 100
_MOST_PLACES = 20_000
_SAME_PLACE_KM = 0.3  # stops this near a site or a station belong to it
_WALK_KMH = 3.6

# Without these, a station at a terminal's own site would cost nothing, and set an impossible standard.
_TURNING_KM = 2.0
_BOARDING_MINUTES = 10.0


def from_city(city: CityData) -> Draft:
    """Sites and stations of a `city`, with two inputs and two outputs for each pair."""
    positions = city.service.positions
    site_table, given, assumed = city.terminal_sites(km=1.0, most=_MOST_SITES)
    site_table = site_table[["id", "lon", "lat"]]
    sites = degrees(site_table[["lon", "lat"]])
    stations = city.main_stops(km=0.5, most=_MOST_STATIONS)
    station_table = place_table(city.names_near(positions[stations]), positions[stations])
    places, people = city.people(_MOST_PLACES)
    station_of = nearest(places, positions[stations]).rows
    station_table["demand"] = np.bincount(station_of, people, len(stations)).round(1)

    km = city.walking_km(sites, positions[stations])
    by_bus = _riding_minutes(city, sites)[:, stations]
    columns = {
        "bus_km": 2 * km + _TURNING_KM,
        "minutes": np.where(np.isfinite(by_bus), by_bus, 60 * km / _WALK_KMH) + _BOARDING_MINUTES,
        "people": np.tile(station_table["demand"], len(sites)),
        "direct_buses": _direct_buses(city, sites, stations),
    }
    ids = pd.MultiIndex.from_product([site_table["id"], station_table["id"]])
    pairs = ids.to_frame(index=False, name=["site", "station"])
    pairs = pairs.assign(**{name: values.ravel().round(2) for name, values in columns.items()})
    terminals = min(6, max(1, len(sites) // 3))
    parameters = {"terminals": terminals, "r1": 0.5, "r2": 2.0, "c1": 1.0, "c2": 0.7}
    return Draft(
        title="Bus terminals that serve well and run efficiently",
        tables={"sites": site_table, "stations": station_table, "pairs": pairs},
        parameters=parameters
        | {"inputs": ["bus_km", "minutes"], "outputs": ["people", "direct_buses"]},
        search={"weights": {"service": 0.5, "efficiency": 0.5}},
        given=[
            "For each pair, `bus_km` is the round trip, and `minutes` the ride at the "
            "feed's times. `people` are those nearest to the station, and `direct_buses` is the buses "
            "an hour that serve both ends today.",
            *given,
        ],
        assumed=[
            *assumed,
            f"The {len(stations)} stations are the busiest stops, spread over the area.",
            f"Each pair costs {_TURNING_KM:g} km for turning and {_BOARDING_MINUTES:g} minutes for "
            "waiting, beside its distance.",
            Note(f"{terminals} terminals open.", "terminals"),
            Note("Service is 1 within 0.5 km and 0.7 within 2 km.", "r1", "r2", "c1", "c2"),
            Note("Service weighs as much as efficiency.", "search.weights"),
        ],
    )


def _riding_minutes(city: CityData, sites: Positions) -> Floats:
    """[site, stop]: over the hops that buses drive, from the nearest served stop, with short walks."""
    positions = city.service.positions
    minutes = {hop: seconds / 60 for hop, seconds in city.buses.hops.items()}
    for near in within(positions, positions, _SAME_PLACE_KM):
        pairs = zip((near.rows.start + near.places).tolist(), near.stops.tolist(), strict=True)
        for pair, km in zip(pairs, near.distances, strict=True):
            minutes.setdefault(pair, 60 * km / _WALK_KMH + 1e-6)
    ends = np.array(list(minutes), np.int32).T
    graph = sparse.csr_array((list(minutes.values()), ends), (len(positions), len(positions)))
    served = np.flatnonzero(city.buses_an_hour)
    first = nearest(sites, positions[served])
    return dijkstra(graph, indices=served[first.rows]) + 60 * first.km[:, None] / _WALK_KMH


def _direct_buses(city: CityData, sites: Positions, stations: Ints) -> Floats:
    """[site, station]: the buses an hour that call near both."""
    positions = city.service.positions
    near_site = sites.distances(positions) <= _SAME_PLACE_KM
    near_station = positions[stations].distances(positions) <= _SAME_PLACE_KM
    hours = city.buses.period.seconds / 3600
    buses = np.zeros((len(sites), len(stations)))
    for line in city.buses.routes:
        for pattern in line.patterns:
            stops = list(pattern.stops)
            serves = np.outer(near_site[:, stops].any(axis=1), near_station[:, stops].any(axis=1))
            buses += serves * pattern.departures / hours
    return buses
