"""The tables, criteria and parameters of brt-schedule."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import model_validator

from evoplan.model import Column, Field, Parameters, Table, id_column
from evoplan.planning import FEED, ExportSettings
from evoplan.transport import SEQUENCE, SHAPES, TravelParameters, road_table, trip_table

Input = Literal["construction_cost", "bus_km", "bus_hours", "seats", "stations"]
Output = Literal["co", "travel_time", "equity", "revenue", "passengers", "passenger_km"]
UNITS = {
    "construction_cost": "a year",
    "bus_km": "km an hour",
    "bus_hours": "buses in service",
    "seats": "seats",
    "stations": "stations",
    "co": "kg an hour",
    "travel_time": "person-hours",
    "equity": "share of zone pairs",
    "revenue": "an hour",
    "passengers": "trips an hour",
    "passenger_km": "km an hour",
}
# The order of the last axis in every array of criteria.
CRITERIA = list(UNITS)
UNDESIRABLE = ("co", "travel_time")
DESIRABLE = ("equity", "revenue", "passengers", "passenger_km")

TABLES = {
    "links": road_table("nodes"),
    "trips": trip_table(
        "person trips in today's peak hour (trips_1, trips_2, ... replace a year's)"
    ),
    "lines": Table(
        "existing and candidate lines",
        (
            id_column("line", "route"),
            Column("existing", "flag", "runs today", required=False, default=False),
            Column("cost", help="to build; needed for a candidate", required=False),
            Column(
                "years",
                "integer",
                "least years to build",
                required=False,
                default=1,
                positive=True,
                aliases=("min_years", "least_years"),
            ),
            Column("headway", help="minutes", positive=True),
            Column("seats", help="in each bus", required=False, default=90, positive=True),
            Column(
                "time_factor",
                help="bus time over free-flow time",
                required=False,
                default=1,
                positive=True,
            ),
            Column(
                "road_share",
                help="share of road capacity that a candidate takes",
                required=False,
                default=0,
            ),
        ),
        key=("id",),
    ),
    "stops": Table(
        "the road nodes along each line, which runs both ways",
        (
            Column(
                "line", "text", "id of the line", aliases=("line_id", "route"), refers_to="lines"
            ),
            Column("node", "text", "id of a road node", aliases=("node_id", "stop", "stop_id")),
            SEQUENCE,
            Column("station", "flag", "buses stop here", required=False, default=True),
        ),
    ),
    "nodes": Table(
        "road nodes, for the map and for junctions",
        (
            id_column("node"),
            Column(
                "signal",
                "flag",
                "has traffic lights (default: if four streets meet)",
                required=False,
            ),
        ),
        required=False,
        key=("id",),
        position="drawing",
    ),
    "shapes": SHAPES,
    "feed": FEED,
}

REFERENCE_LIMIT = 1500

Money = Annotated[float, Field(ge=0)]
Translation = Annotated[float, Field(gt=1)]


Delays = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=2, max_length=2)]


class Junctions(Parameters):
    """What a car loses where three or more streets meet. The defaults are placeholders."""

    signal: Delays = Field([0.2, 0.9], description="minutes at lights: when empty, and at capacity")
    no_signal: Delays = Field([0.05, 0.5], description="the same at any other junction")

    @model_validator(mode="after")
    def _rising(self) -> Self:
        for key in ("signal", "no_signal"):
            empty, full = getattr(self, key)
            if full < empty:
                raise ValueError(f"{key} is [{empty}, {full}]. Give the smaller delay first")
        return self


class Prices(Parameters):
    """What turns a plan's effects into money. A price has no default, since none fits every city."""

    currency: str = Field("", description='that of all prices and of `fare`, such as "dollars"')
    cost_unit: float = Field(
        gt=0, description="the money that 1 stands for in `cost` and `budget`, such as 1000000"
    )
    value_of_time: float = Field(gt=0, description="the price of an hour of a traveller's time")
    bus_hour: float = Field(gt=0, description="the price of running a bus for an hour")
    bus_km: Money = Field(0.0, description="a further price for each km")
    co: Money = Field(0.0, description="the price of a kg of CO, which may stand for all exhaust")
    demand_hours: float = Field(1500.0, gt=0, description="a year's gains, in peak hours' gains")
    service_hours: float = Field(4000.0, gt=0, description="a year's running, in peak hours")
    discount_rate: float = Field(0.05, ge=0, le=1, description="a year")
    life: int = Field(30, ge=1, le=100, description="years to count, from the first planning year")

    @property
    def money(self) -> str:
        """The unit of costs and of net benefits, such as "million dollars"."""
        words = {1: "", 1e3: "thousand", 1e6: "million", 1e9: "billion"}
        return f"{words.get(self.cost_unit, f'× {self.cost_unit:,g}')} {self.currency}".strip()


class BrtParameters(Parameters):
    """The `[parameters]` of a brt-schedule scenario."""

    planning_years: int = Field(ge=1, le=14, description="years in which to build")
    evaluation_years: int = Field(
        ge=1, le=60, description="years to score, from the first planning year"
    )
    budget: Money | list[Money] = Field(description="for each planning year: a number or a list")
    growth: float = Field(0.0, gt=-1, le=1, description="of trips each year, as in 0.02")
    exclusive: list[list[str | int]] = Field(
        [], description="groups of lines; at most one of each is built"
    )
    inputs: list[Input] = Field(
        ["construction_cost", "stations", "bus_km", "bus_hours"],
        min_length=1,
        description="DEA inputs; seats is the other choice",
    )
    outputs: list[Output] = Field(
        ["co", "equity", "travel_time", "passengers", "passenger_km"],
        min_length=1,
        description="DEA outputs; revenue is the other choice",
    )
    objectives: list[Literal[Input, Output, "net_benefit"]] = Field(
        [], description="criteria to add as objectives, by yearly mean"
    )
    appraisal: Prices | None = Field(
        None, description="prices, which add the objective `net_benefit` (default: none)"
    )
    min_benefit_ratio: float | None = Field(
        None,
        gt=0,
        description="least benefits over costs, of each built line and of the whole plan",
    )
    breakdown: Money | list[Money] = Field(
        0.6, description="least Malmquist index: a number, or one for each evaluation year"
    )
    index: Literal["malmquist", "luenberger", "global"] | None = Field(
        None,
        description='"malmquist" (the default); "luenberger", which needs no translation; or '
        '"global", which needs no cap',
    )
    reference: Literal["all", "sample", "population"] = Field(
        "sample",
        description='score against "all" plans, a frozen "sample", or the search\'s "population"',
    )
    reference_size: int = Field(300, ge=1, le=100_000, description="plans in the sample")
    reference_seed: int = Field(0, ge=0, description="seed of the sample")
    reference_limit: int | None = Field(
        None,
        ge=1,
        description=f'the most assignments that "all" may take (default {REFERENCE_LIMIT:,})',
    )
    translation: Translation = Field(
        1.1, description="an undesirable output becomes this × its largest value - value"
    )
    translation_checks: list[Translation] = Field(
        [1.01, 2.0], description="other translations to test the winner under"
    )
    dwell: float = Field(0.5, ge=0, description="minutes at each station")
    fare: Money = Field(1.0, description="revenue from each trip")
    other_revenue: Money = Field(0.0, description="revenue from each bus-km, such as advertising")
    bus_co: float | None = Field(
        None, ge=0, description="a bus's CO, in cars at the same speed (default: none)"
    )
    junctions: Junctions | None = Field(None, description="delays at junctions (default: none)")
    travel: TravelParameters = Field(TravelParameters(), description="mode choice and assignment")
    export: ExportSettings | None = Field(None, description="for `export gtfs`")

    @property
    def own_translation(self) -> float | None:
        """The translation that plans are scored under, or None for the Luenberger index."""
        return None if self.index == "luenberger" else self.translation

    @property
    def has_desirable_output(self) -> bool:
        """Without one, the Luenberger index would be the same for every plan."""
        return any(name in DESIRABLE for name in self.outputs)

    @property
    def criterion_objectives(self) -> list[str]:
        """The criteria that are objectives too."""
        return [name for name in self.objectives if name in CRITERIA]

    @model_validator(mode="after")
    def _priced(self) -> Self:
        if self.appraisal is None and (self.min_benefit_ratio or "net_benefit" in self.objectives):
            raise ValueError(
                f"{'min_benefit_ratio' if self.min_benefit_ratio else 'net_benefit'} needs prices. "
                "Add [parameters.appraisal], with value_of_time, bus_hour and cost_unit"
            )
        if self.appraisal and self.appraisal.life < self.evaluation_years:
            raise ValueError(
                f"appraisal.life is {self.appraisal.life}. Make it at least evaluation_years"
            )
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.index == "luenberger" and not self.has_desirable_output:
            raise ValueError("the luenberger index needs an output such as passengers. Add one")
        if self.evaluation_years < self.planning_years:
            raise ValueError(
                f"evaluation_years is {self.evaluation_years}. Make it at least planning_years"
            )
        for key, horizon in (("budget", "planning_years"), ("breakdown", "evaluation_years")):
            given = getattr(self, key)
            years = getattr(self, horizon)
            if isinstance(given, list) and len(given) != years:
                raise ValueError(
                    f"{key} has {len(given)} values but {horizon} is {years}. Give one a year"
                )
        for key in ("inputs", "outputs", "objectives"):
            names = getattr(self, key)
            if len(set(names)) < len(names):
                raise ValueError(f"{key} names a criterion twice. Remove one")
        return self
