"""Scenarios of this model, made from other formats."""

from __future__ import annotations

from typing import Any

import pandas as pd

from evoplan.transport import Population


def from_orlib(
    nodes: pd.DataFrame, links: pd.DataFrame, medians: int
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    return {"nodes": nodes, "links": links}, {"terminals": medians, "decay": "distance"}


def from_gtfs(
    stops: pd.DataFrame, lines: pd.DataFrame, population: Population
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """Stops are the candidates. A zone's people are all at one point inside it."""
    lon, lat = population.points.xy.T
    prefix = "place "
    while stops["id"].str.startswith(prefix).any():
        prefix = f"_{prefix}"
    homes = pd.DataFrame(
        {
            "id": [f"{prefix}{n + 1}" for n in range(len(lon))],
            "lon": lon,
            "lat": lat,
            "demand": population.people,
        }
    )
    nodes = pd.concat(
        [
            stops.assign(demand=0.0, candidate="yes"),
            homes[homes["demand"] > 0].assign(candidate="no"),
        ]
    )
    return {"nodes": nodes}, {"terminals": min(10, len(stops)), "radius": 1.5, "scale": 1.0}
