"""A scenario of this model, made from a GTFS feed."""

from __future__ import annotations

from typing import Any

import pandas as pd

from evoplan.transport import Population

from .schema import WALK_RADIUS_KM, Economics


def from_gtfs(
    stops: pd.DataFrame, lines: pd.DataFrame, population: Population
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The rates are the paper's, written out for the planner to replace."""
    lon, lat = population.points.xy.T
    points = pd.DataFrame({"lon": lon, "lat": lat, "population": population.people})
    economics = Economics()
    parameters = {
        "walk_radius": WALK_RADIUS_KM,
        "benefit_per_person": round(economics.benefit_per_person, 4),
        "cost_per_length": round(economics.cost_per_km, 4),
    }
    return {
        "stops": stops,
        "lines": lines,
        "population": population if population.is_zone.any() else points,
    }, parameters
