"""A scenario of this model, made from a city's files."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from evoplan.model import Flags, Floats, InputError, Ints
from evoplan.planning import CityData, Draft, Note, Sketch, nearest, spaced

from .sites import Sites, centre_of, choose_sites

_MOST_STOPS = 70
_STOPS_APART_KM = 0.7
_CENTRE_KM = 1.0
_DETOUR = 1.3
_BUDGET_SHARE = 1.2  # of what the shortest routes would cost
_BUSES_AN_HOUR = 6
_SPACES = 300
_CENTRE_FEE = 3.0
_LOGIT = {
    "cost_weight": 0.3,
    "time_weight": 0.05,
    "car": {"speed": 30, "fare": 2.0, "cost_per_km": 0.2, "constant": 1.0},
    "walking": {"speed": 4.8},
}


def from_city(city: CityData) -> Draft:
    """Routes from park-and-rides into a `city`'s centre, over a graph of its main stops."""
    centre = centre_of(city)
    sites = choose_sites(city, centre)
    sketch = _sketch(city, centre, sites)
    count = len(sites.nodes)
    to_centre = sketch.roads.nodes.distances(city.roads.nodes[[centre]])[:, 0]
    is_site = np.arange(len(sketch.ids)) < count
    is_terminus = (to_centre <= _CENTRE_KM) & ~is_site
    km, detour = _shortest_routes(sketch, count, is_terminus)

    bus_km_a_km = 2 * _BUSES_AN_HOUR
    nodes = sketch.nodes().assign(routes=is_site.astype(int))
    spaces = [sites.spaces.get(name, _SPACES) for name in sites.names]
    nodes = nodes.assign(terminus=np.where(is_terminus, "yes", "no"), spaces=pd.Series(spaces))
    tables = {
        "nodes": nodes.assign(parking_fee=_CENTRE_FEE * is_terminus),
        "links": sketch.links(length=sketch.roads.km, cost=bus_km_a_km * sketch.roads.km),
        "demand": city.demand.between(sketch.roads.nodes, sketch.ids),
        "shapes": sketch.roads.shape_table(sketch.ids),
        "feed": city.feed_file,
    }
    bus = {"speed": round(city.bus_kmh, 1), "fare": 1.5, "wait": 30 / _BUSES_AN_HOUR}
    budget = math.ceil(_BUDGET_SHARE * bus_km_a_km * km)
    max_detour = max(_DETOUR, math.ceil(100 * detour + 1) / 100)
    return Draft(
        title="Bus routes from park-and-rides into the centre",
        tables=tables,
        parameters={"budget": budget, "min_length": 0.0, "max_detour": max_detour}
        | {"logit": _LOGIT | {"bus": bus}, "drivers": {"objectives": ["car_km_saved"]}}
        | {"export": city.export_settings | {"headway": 60 / _BUSES_AN_HOUR}},
        search={"weights": {"covered": 0.5, "car_km_saved": 0.5}},
        given=[
            f"The centre is where {city.opportunities} are densest, at {sketch.ids[count]}. A route may "
            f"end within {_CENTRE_KM:g} km of it. Buses drive at the feed's mean of {bus['speed']} km/h.",
            *sites.given,
        ],
        assumed=[
            *sites.assumed,
            f"A site has {_SPACES} spaces for the peak hour unless your list says otherwise. Parking is "
            f"free there, and costs {_CENTRE_FEE:g} in the centre.",
            Note("The trips covered weigh as much as the car-km saved.", "search.weights"),
            f"Each site gets one route, with {_BUSES_AN_HOUR} buses an hour. Costs are bus-km an hour.",
            Note(
                f"The budget of {budget:,} is {_BUDGET_SHARE:g} times what the shortest routes need.",
                "budget",
            ),
            Note(
                "The fares, costs and weights of the mode choice are placeholders.",
                "logit",
                "drivers",
            ),
            "Every trip starts and ends at its nearest main stop, and today's lines are not counted.",
        ],
    )


def _sketch(city: CityData, centre: int, sites: Sites) -> Sketch:
    """Its nodes are the sites, then the centre, then the main stops that are not near either."""
    roads = city.roads
    stops = city.service.positions[city.main_stops(_STOPS_APART_KM, _MOST_STOPS)]
    own = np.r_[sites.nodes, centre]
    others = nearest(stops, roads.nodes).rows
    others = others[nearest(roads.nodes[others], roads.nodes[own]).km > _STOPS_APART_KM / 2]
    nodes: Ints = np.r_[own, spaced(roads.nodes, others, km=0.01)]
    names = city.names_near(roads.nodes[nodes[len(sites.nodes) :]])
    site_names = [f"{name} (site)" if name in names else name for name in sites.names]
    return city.sketch(nodes, [*site_names, *names])


def _shortest_routes(sketch: Sketch, site_count: int, is_terminus: Flags) -> tuple[float, float]:
    """The km of the shortest route from each site, in all, and the greatest detour among them.

    A route may not pass another site, so its shortest way can itself be a detour.
    """
    roads = sketch.roads

    def to_termini(site: int, links: Flags) -> Floats:
        km = np.where(links, roads.km, np.inf)
        return roads.graph.distances(km, [site], two_way=True)[0, is_terminus]

    total = 0.0
    detour = 1.0
    for site in range(site_count):
        allowed = to_termini(site, ((roads.ends >= site_count) | (roads.ends == site)).all(axis=1))
        if np.isinf(allowed).all():
            raise InputError(
                f"Every road from the site {sketch.ids[site]!r} to the centre passes another site, which "
                "this model forbids. Give --sites without one of the two."
            )
        total += allowed.min()
        direct = to_termini(site, np.ones(len(roads.km), dtype=bool))
        detour = max(detour, allowed.min() / direct[allowed.argmin()])
    return total, detour
