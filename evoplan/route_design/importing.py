"""The tables of a route design, made from a city's files."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model import InputError
from ..planning import CityData, nearest

_MOST_STOPS = 70
_STOPS_APART_KM = 0.7
_STOPS_A_ROUTE = 4  # one route for so many stops of the graph


class RouteSketch(NamedTuple):
    """A city as a small graph.

    Attributes:
        tables: Those of `ROUTE_TABLES`. A route of `existing` has its line's id.
        limits: The parameters of `RouteLimits`, sized to the graph and to today's lines.
        given: A sentence on what came from the user's data.
    """

    tables: dict[str, pd.DataFrame]
    limits: dict[str, int]
    given: str


def sketch_routes(city: CityData) -> RouteSketch:
    """A graph of a `city`'s main stops, with today's lines on it."""
    stops = city.service.positions[city.main_stops(_STOPS_APART_KM, _MOST_STOPS)]
    sketch = city.sketch(pd.unique(nearest(stops, city.roads.nodes).rows))
    if len(sketch.ids) < 3:
        raise InputError("The study area has under three main stops. Give zones of a larger area.")
    routes = {line.geometry.id: sketch.route(line.nodes) for line in city.matched_lines}
    routes = {name: route for name, route in routes.items() if len(route) > 1}
    rows = [(name, sketch.ids[node]) for name, route in routes.items() for node in route]
    tables = {
        "nodes": sketch.nodes(),
        "links": sketch.links(travel_time=60 * sketch.roads.km / city.bus_kmh),
        "demand": city.demand.between(sketch.roads.nodes, sketch.ids),
        "shapes": sketch.roads.shape_table(sketch.ids),
        "existing": pd.DataFrame(rows, columns=["route", "node"]),
    }

    dead_ends = int((sketch.roads.at_nodes(np.ones(len(sketch.roads.km))) == 1).sum())
    count = max(min(len(routes), len(sketch.ids) // _STOPS_A_ROUTE), dead_ends // 2 + 2)
    as_long_as_today = np.percentile([len(route) for route in routes.values()] or [0], 80)
    most_stops = int(min(max(as_long_as_today, 2 * len(sketch.ids) / count + 2), len(sketch.ids)))
    return RouteSketch(
        tables=tables,
        limits={"routes": count, "min_stops": 2, "max_stops": most_stops},
        given=f"The graph joins {len(sketch.ids)} of the busiest stops along the main roads. Buses drive "
        f"it at {city.bus_kmh:.1f} km/h, which is the mean of the feed.",
    )
