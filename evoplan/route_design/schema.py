"""The tables of a route design, and the limits on its routes."""

from __future__ import annotations

from typing import Self

from pydantic import model_validator

from ..model import Column, Field, Parameters, Table, id_column, pair_columns
from ..planning import FEED, ExportSettings
from ..transport import SEQUENCE, SHAPES, trip_table

ROUTES_TODAY = Table(
    "today's routes, to score beside the result",
    (
        Column("route", "text", "id of the route", aliases=("route_id", "line")),
        Column("node", "text", "id of a node", aliases=("node_id", "stop"), refers_to="nodes"),
        SEQUENCE,
    ),
    required=False,
)
ROUTE_TABLES = {
    "nodes": Table(
        "stops, each of which some route must serve",
        (
            id_column("node", "stop"),
            Column("terminal", "flag", "a route may end here", required=False, default=True),
        ),
        key=("id",),
        position="drawing",
    ),
    "links": Table(
        "two-way streets",
        (
            *pair_columns("nodes"),
            Column("travel_time", help="minutes", aliases=("time", "minutes")),
        ),
        key=("from", "to"),
    ),
    "demand": trip_table("trips between stops", "nodes"),
    "existing": ROUTES_TODAY,
    "shapes": SHAPES,
    "feed": FEED,
}


class RouteLimits(Parameters):
    """The size of the network to design."""

    routes: int = Field(ge=1, le=2000, description="how many routes")
    min_stops: int = Field(ge=2, description="least stops on a route")
    max_stops: int = Field(ge=2, description="most stops on a route")
    export: ExportSettings | None = Field(None, description="for `export gtfs`")

    @model_validator(mode="after")
    def _check_stop_limits(self) -> Self:
        if self.min_stops > self.max_stops:
            raise ValueError(
                f"min_stops is {self.min_stops} and max_stops {self.max_stops}. Exchange them"
            )
        return self
