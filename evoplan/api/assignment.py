"""Road assignment on files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..formats.networks import road_table, trip_table
from ..formats.schema import Source
from ..formats.tables import read_any
from ..transport import RoadEquilibrium, RoadNetwork, assign_road


def assign(
    network: str | Path,
    demand: str | Path,
    *,
    toll_weight: float | None = None,
    distance_weight: float | None = None,
    closed_zones: bool = False,
    network_sheet: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> RoadEquilibrium:
    """`transport.assign_road`, which takes the `options`. With `closed_zones` no path crosses a zone."""
    links = read_any(Source(Path(network), network_sheet, encoding, decimal=decimal), road_table())
    trips = read_any(Source(Path(demand), sheet, encoding, decimal=decimal), trip_table(""))
    closed = trips.attrs["zones"] if closed_zones else ()
    roads = RoadNetwork(
        links, toll_weight=toll_weight, distance_weight=distance_weight, closed=closed
    )
    return assign_road(roads, trips, **options)
