"""The tables and parameters of park-and-ride."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from evoplan.model import Column, Field, Parameters, Table, id_column, pair_columns
from evoplan.planning import FEED, ExportSettings
from evoplan.transport import SEQUENCE, SHAPES, trip_table

DRIVERS_COLUMNS = (
    Column(
        "spaces",
        help="with `drivers`: the cars that a site can take in the demand's period (blank: any number)",
        required=False,
    ),
    Column(
        "parking_fee",
        help="with `drivers`: to park there, at a site or at the end of a drive",
        required=False,
        default=0,
    ),
)
# In the order of the figures that `parking.site_figures` gives.
DRIVERS_OBJECTIVES = ("parked", "overflow", "car_km_saved")

TABLES = {
    "nodes": Table(
        "park-and-rides and stops",
        (
            id_column("node", "stop"),
            Column(
                "routes",
                "integer",
                "how many routes start here; above 0 at a park-and-ride",
                required=False,
                default=0,
            ),
            Column("terminus", "flag", "a route may end here", required=False, default=True),
            *DRIVERS_COLUMNS,
        ),
        key=("id",),
        position="drawing",
    ),
    "links": Table(
        "two-way streets",
        (
            *pair_columns("nodes"),
            Column("length", help="in the scenario's unit", aliases=("distance",)),
            Column("cost", help="of running a route along it"),
        ),
        key=("from", "to"),
    ),
    "demand": trip_table("bus trips between nodes, or all trips if `logit` is given", "nodes"),
    "existing": Table(
        "routes that must stay, each as an unbroken piece of a new one",
        (
            Column("route", "text", "id of the route", aliases=("route_id", "line")),
            Column(
                "node",
                "text",
                "id of a node",
                aliases=("node_id", "stop", "stop_id"),
                refers_to="nodes",
            ),
            SEQUENCE,
        ),
        required=False,
    ),
    "shapes": SHAPES,
    "feed": FEED,
}


class Mode(Parameters):
    """What a trip by one mode costs in money and time."""

    speed: float = Field(gt=0, description="km/h along the shortest path")
    fare: float = Field(0.0, ge=0, description="money a trip")
    cost_per_km: float = Field(0.0, ge=0, description="money")
    wait: float = Field(0.0, ge=0, description="minutes a trip")
    constant: float = Field(0.0, description="utility of the mode itself")


class Logit(Parameters):
    """The paper's equations (1) and (2): a multinomial logit over the modes that are given."""

    cost_weight: float = Field(ge=0, description="utility lost per unit of money")
    time_weight: float = Field(ge=0, description="utility lost per minute")
    bus: Mode = Field(description="the bus")
    car: Mode | None = Field(None, description="the car, with the keys of bus")
    taxi: Mode | None = Field(None, description="the taxi, with the keys of bus")
    walking: Mode | None = Field(None, description="walking, with the keys of bus")


class Drivers(Parameters):
    """The choice between driving all the way and parking. Its weights, car and bus are those of `logit`."""

    constant: float = Field(-1.0, description="utility of parking and riding, over driving on")
    transfer: float = Field(4.0, ge=0, description="minutes to park and walk to the bus")
    occupancy: float = Field(1.2, gt=0, description="people in a car")
    objectives: list[Literal["parked", "overflow", "car_km_saved"]] = Field(
        ["car_km_saved"],
        description="figures to add as objectives; the others are parked and overflow",
    )


class RideParameters(Parameters):
    """The limits on the routes, and how to find the bus trips among all trips."""

    budget: float = Field(ge=0, description="for all routes together")
    min_length: float = Field(ge=0, description="of each route, in the scenario's unit")
    max_detour: float = Field(
        ge=1, description="most a route's length may be, over the shortest path between its ends"
    )
    reuse_cost: float = Field(
        0.0,
        ge=0,
        le=1,
        description="share of its cost that a link of an existing route still costs",
    )
    logit: Logit | None = Field(None, description="mode choice that turns all trips into bus trips")
    drivers: Drivers | None = Field(
        None, description="who parks at the sites (default: not modelled)"
    )
    export: ExportSettings | None = Field(None, description="for `export gtfs`")

    @property
    def drivers_objectives(self) -> list[str]:
        """The drivers' figures that are objectives."""
        return list(dict.fromkeys(self.drivers.objectives)) if self.drivers else []

    @model_validator(mode="after")
    def _drivers_have_a_car(self) -> Self:
        if self.drivers and not (self.logit and self.logit.car):
            raise ValueError("drivers needs the price and the speed of a car trip. Add logit.car")
        return self
