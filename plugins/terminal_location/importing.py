"""Scenarios of this model, made from other formats."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from evoplan.planning import CityData, Draft, Note, degrees, place_table
from evoplan.transport import Population

_MOST_SITES = 300
_MOST_PLACES = 1500
_SITES_APART_KM = 0.3


class Imported(NamedTuple):
    """The contents of a new scenario: its tables by name, and its `[parameters]`."""

    tables: dict[str, pd.DataFrame]
    parameters: dict[str, float | str]


def from_orlib(nodes: pd.DataFrame, links: pd.DataFrame, medians: int) -> Imported:
    """The p-median problem of an OR-Library file, with `medians` terminals to open."""
    return Imported({"nodes": nodes, "links": links}, {"terminals": medians, "decay": "distance"})


def from_gtfs(stops: pd.DataFrame, lines: pd.DataFrame, population: Population) -> Imported:
    """A scenario in which a feed's stops are the candidates, and residents are the demand.

    Args:
        stops: The feed's stops, with `id`, `lon` and `lat`.
        lines: The feed's lines, which this model does not use.
        population: Where people live. A zone's people are all put at one point inside it.

    Returns:
        The node table, and parameters to start from.
    """
    prefix = _free_prefix(stops["id"])
    lon, lat = population.points.xy.T
    ids = [f"{prefix}{number}" for number in range(1, len(lon) + 1)]
    places = pd.DataFrame({"id": ids, "lon": lon, "lat": lat, "demand": population.people})
    homes = places[places["demand"] > 0].assign(candidate="no")
    candidates = stops.assign(demand=0.0, candidate="yes")
    nodes = pd.concat([candidates, homes])
    parameters: dict[str, float | str] = {
        "terminals": min(10, len(stops)),
        "radius": 1.5,
        "scale": 1.0,
    }
    return Imported({"nodes": nodes}, parameters)


def from_city(city: CityData) -> Draft:
    """A scenario in which the user's sites or a `city`'s main stops are the candidates, along its streets."""
    sites, given, assumed = city.terminal_sites(_SITES_APART_KM, _MOST_SITES)
    stops = degrees(sites[["lon", "lat"]])
    sites, of_costs = _with_costs(sites.assign(demand=0.0, candidate="yes"))
    places, people = city.people(_MOST_PLACES)
    prefix = _free_prefix(sites["id"])
    ids = [f"{prefix}{number}" for number in range(1, len(places) + 1)]
    homes = place_table(ids, places).assign(demand=people.round(2), candidate="no")
    distances = pd.DataFrame({"from": np.tile(ids, len(sites))})
    distances["to"] = sites["id"].repeat(len(ids)).to_numpy()
    distances["distance"] = city.walking_km(stops, places).ravel().round(3)
    terminals = min(10, max(1, len(sites) // 10))
    if city.sites is not None:
        terminals = min(10, max(1, len(city.sites) // 3))
    demand = "the trips that start or end" if city.has_trips else "the residents"
    walks = "walks along the streets" if city.has_streets else "1.3 × the straight line"
    return Draft(
        title="Sites for bus terminals",
        tables={"nodes": pd.concat([sites, homes]), "distances": distances},
        parameters={"terminals": terminals, "radius": 2.0, "scale": 1.0},
        given=[
            f"Demand is {demand} at {len(places):,} places. Distances are {walks}.",
            *given,
        ],
        assumed=[
            *assumed,
            Note(f"{terminals} terminals open.", "terminals"),
            *of_costs,
            Note("Service falls to 37% at 1 km, and ends at 2 km.", "scale", "radius", "decay"),
        ],
    )


def _with_costs(sites: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The sites with a cost for all or for none, and what that assumes."""
    if "cost" not in sites or sites["cost"].isna().all():
        return sites.drop(columns="cost", errors="ignore"), ["All terminals cost the same."]
    usual = sites["cost"].median()
    filled = [f"A site without a cost has {usual:,g}, the median of yours."]
    return sites.fillna({"cost": usual}), filled if sites["cost"].isna().any() else []


def _free_prefix(stop_ids: pd.Series) -> str:
    """No home may take a stop's id."""
    prefix = "place "
    while stop_ids.str.startswith(prefix).any():
        prefix = f"_{prefix}"
    return prefix
