"""A scenario of this model, made from a city's files."""

from __future__ import annotations

import itertools

import pandas as pd

from evoplan.planning import CityData, Draft, Note
from evoplan.route_design import sketch_routes

_HEADWAYS = [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 15, 20, 30, 40, 60]
_WALK_KMH = 4.8
_TRANSFER_PENALTY = 5.0


def from_city(city: CityData) -> Draft:
    """A graph of a `city`'s main stops, with today's lines on it, and the buses that those take."""
    tables, limits, given = sketch_routes(city)
    headways = {line.geometry.id: round(line.geometry.headway, 2) for line in city.matched_lines}
    today = tables["existing"].assign(headway=tables["existing"]["route"].map(headways))
    fleet = round(_buses(today, tables["links"]), 1)
    return Draft(
        title="Main bus routes and their headways",
        tables={**tables, "existing": today, "feed": city.feed_file},
        parameters={
            **limits,
            "headways": _HEADWAYS,
            **({"fleet": fleet} if fleet else {}),
            "walk_factor": round(city.bus_kmh / _WALK_KMH, 2),
            "transfer_penalty": _TRANSFER_PENALTY,
            "export": city.export_settings,
        },
        given=[
            given,
            f"Today's lines take {fleet:g} buses on that graph.",
            Note("That is the fleet.", "fleet"),
        ],
        assumed=[
            Note(
                f"{limits['routes']} routes of up to {limits['max_stops']} main stops are designed.",
                "routes",
                "max_stops",
            ),
            Note(
                f"A transfer costs {_TRANSFER_PENALTY:g} minutes beyond its wait.",
                "transfer_penalty",
            ),
            "Every trip starts and ends at its nearest main stop, and nobody drives. Buses are never full. "
            "The streets between the main stops lose their lines in this sketch, so its gain flatters.",
        ],
    )


def _buses(today: pd.DataFrame, links: pd.DataFrame) -> float:
    ends = zip(links["from"], links["to"], strict=True)
    minutes = dict(zip(map(frozenset, ends), links["travel_time"], strict=True))
    buses = 0.0
    for _, stops in today.groupby("route"):
        one_way = sum(minutes[frozenset(step)] for step in itertools.pairwise(stops["node"]))
        buses += 2 * one_way / stops["headway"].iloc[0]
    return buses
