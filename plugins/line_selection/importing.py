"""A scenario of this model, made from a GTFS feed or from all of a city's files."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evoplan.planning import ROAD_ASSUMPTION, CityData, Draft, Note
from evoplan.transport import Population

from .schema import WALK_RADIUS_KM, Economics

_ZONES = 40
_SHORTLIST_RUNS = 100
_SUBURBAN_SHARE = (
    0.5  # a line is suburban if more than this share of its stops is outside the zones
)


def from_gtfs(
    stops: pd.DataFrame, lines: pd.DataFrame, population: Population
) -> tuple[dict[str, pd.DataFrame | Population], dict[str, float]]:
    """Make every route of a feed a candidate line.

    Args:
        stops: The feed's stops, as the scenario's table.
        lines: The stops along each of its routes, as the scenario's table.
        population: The residents, in longitude and latitude.

    Returns:
        The tables and the parameters. The radius and the rates are the paper's, written out for
        the planner to replace.
    """
    residents = population if population.is_zone.any() else _point_table(population)
    return {"stops": stops, "lines": lines, "population": residents}, _papers_parameters()


def from_city(city: CityData) -> Draft:
    """Make a `city`'s routes the candidates, with its streets for walking and its roads for assessing."""
    stops = city.lines.stops
    lines = city.lines.lines.copy()
    own_stops = city.service.stops[~city.inside & (city.service.stops["feed"] == 0)]
    leaving = lines["line"][lines["stop"].isin(own_stops["id"])].unique()
    lines["fixed"] = np.where(lines["line"].isin(leaving), "yes", "no")
    suburban = _suburban_lines(lines, own_stops["id"])
    roads = city.assignment_tables(_ZONES)
    tables = {
        "stops": stops,
        "lines": lines,
        "population": city.zones_file(population="population", opportunities=city.opportunities),
        "feed": city.feed_file,
        "streets": city.streets_file,
        **{name: roads[name] for name in ("nodes", "links", "trips")},
    }
    parameters: dict[str, object] = {"day": city.day} if city.day else {}
    parameters |= {"hours": city.hours, "opportunities": city.opportunities, **_papers_parameters()}
    parameters["bus_speed"] = round(city.bus_kmh, 1)
    parameters["travel"] = {"max_transfer_walk": 3.0, "gap": 1e-5}
    parameters["shortlist_runs"] = _SHORTLIST_RUNS
    given = [
        "Each line's stops, length and headway are the feed's. Residents walk along the streets."
    ]
    if len(leaving):
        given.append(
            f"{len(leaving):,} lines have stops over 1 km from every zone. Nothing is known of the "
            "people there, so those lines are fixed."
        )
    if suburban:
        parameters["suburban_lines"] = suburban
        given.append(
            Note(
                f"{len(suburban):,} of those have most of their stops there. They are `suburban_lines`, "
                "which run in every plan and count in no score.",
                "suburban_lines",
            )
        )
    return Draft(
        title="Which of today's bus lines earn their cost",
        tables=tables,
        parameters=parameters,
        given=given,
        assumed=[
            Note(
                "`benefit_per_person` and `cost_per_length` are a paper's prices for Mashad in 2003. "
                "Their ratio decides the plan, so replace them first.",
                "benefit_per_person",
                "cost_per_length",
                "economics",
            ),
            Note(
                f"A resident is covered within {1000 * WALK_RADIUS_KM:.0f} m of a stop, however rare "
                "its buses.",
                "walk_radius",
            ),
            f"For the assessment: {ROAD_ASSUMPTION} The weights of the mode choice are placeholders.",
        ],
    )


def _suburban_lines(lines: pd.DataFrame, stops_outside: pd.Series) -> list[str]:
    """The lines that lie mostly outside the zones, or none if that leaves no line to search."""
    calls = lines.drop_duplicates(["line", "stop"])
    share_outside = calls["stop"].isin(stops_outside).groupby(calls["line"], sort=False).mean()
    is_suburban = share_outside > _SUBURBAN_SHARE
    return [] if is_suburban.all() else share_outside.index[is_suburban].tolist()


def _papers_parameters() -> dict[str, float]:
    economics = Economics()
    return {
        "walk_radius": WALK_RADIUS_KM,
        "benefit_per_person": round(economics.benefit_per_person, 4),
        "cost_per_length": round(economics.cost_per_km, 4),
    }


def _point_table(population: Population) -> pd.DataFrame:
    lon, lat = population.points.xy.T
    return pd.DataFrame({"lon": lon, "lat": lat, "population": population.people})
