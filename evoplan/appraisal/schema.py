"""The tables and parameters that a plan is appraised by."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field, field_validator

from ..access import zone_table
from ..core.settings import Parameters
from ..formats.schema import Column, Table, file_table

Share = Annotated[float, Field(ge=0, le=1)]
Factor = Annotated[float, Field(gt=0, le=10)]

TABLES = {
    "feed": file_table("today's GTFS feed, as a zip; its bus lines are redesigned"),
    "also": file_table("a zip of further feeds, which run unchanged", required=False),
    "zones": zone_table(),
    "streets": file_table(
        "an OpenStreetMap file; without it a walk is 1.3 × the straight line", required=False
    ),
    "counts": file_table("boardings on the planned day, or on a week's weekdays", required=False),
    "counts_saturday": file_table("those on a week's Saturday", required=False),
    "counts_sunday": file_table("those on its Sunday", required=False),
    "loads": Table(
        "riders an hour from one stop to the next; a plan keeps enough places for them",
        (
            Column("from", "text", "id of a stop", aliases=("from_stop_id",)),
            Column("to", "text", "id of the next stop", aliases=("to_stop_id",)),
            Column("load", help="riders an hour", aliases=("passengers", "riders")),
        ),
        required=False,
        key=("from", "to"),
    ),
}


class AppraisalParameters(Parameters):
    """What to reach, what may be spent, and what a plan must protect."""

    day: str | None = Field(None, description="the date to plan for (default: the busiest)")
    hours: str = Field(description='the period to plan for, such as "13:30-15:30"')
    opportunities: str = Field("population", description="the zones' column to reach")
    priority: str | None = Field(
        None, description="a group's column, whose residents count in place of all"
    )
    groups: list[str] = Field(
        [], description="further groups' columns, for the report to say how each fares"
    )
    within: float = Field(45, ge=5, le=120, description="minutes from door to door")
    walk_speed: float = Field(3.6, ge=0.1, le=50, description="km/h")
    max_walk: float = Field(15, ge=0, description="minutes for the first walk, and for the last")
    max_transfer_walk: float = Field(5, ge=0, description="minutes between two rides")
    max_rides: int = Field(3, ge=1, le=8, description="in one journey")
    budget: Factor | Annotated[list[Factor], Field(min_length=2, max_length=2)] = Field(
        1.0, description="times today's bus-hours; or [least, most] for a front"
    )
    max_losers: Share = Field(
        0.02, description="share of residents who may lose over a fifth of their access"
    )
    keep_coverage: Share = Field(
        0.995, description="share of the residents within 400 m of a served stop today who stay so"
    )
    keep_outside: bool = Field(
        True, description="never cut, slow or thin a line that has stops over 1 km from every zone"
    )
    outside_by_zone_size: bool | None = Field(
        None, description="for that, a zone that is a point reaches as far as its neighbours are"
    )
    keep_corridors: Share | None = Field(
        None, description="share of its buses that a stretch with four or more an hour keeps"
    )
    max_stranded: Share | None = Field(
        None, description="share of the counted boardings that may be left 400 m from a served stop"
    )
    keep_riders: Annotated[float, Field(ge=0, le=10)] | None = Field(
        None, description="times today's trips and boardings that a plan keeps, if there are counts"
    )
    robust: bool | None = Field(
        None, description="count walking, allow for unsure running times, and plan in projects"
    )
    new_streets: bool | None = Field(
        None, description="let the search use streets that have no bus today, and put stops there"
    )
    operators: list[str] | None = Field(
        None, description="ids or names of the agencies whose lines may change (default: all)"
    )
    set_aside: list[str] | None = Field(
        None, description="lines that run unchanged, outside the budget, coverage and running times"
    )
    locked: list[str] = Field([], description="lines that stay as they are, by number or id")
    max_changes: int | None = Field(
        None, ge=0, description="the most lines that may be added, removed or altered"
    )
    headways: list[Annotated[float, Field(ge=2, le=120)]] = Field(
        [4, 5, 6, 7.5, 10, 12, 15, 20, 30, 60],
        min_length=1,
        description="minutes, for changed lines",
    )
    min_length: float = Field(2, ge=0, description="km one way, of a changed line")
    max_length: float = Field(25, gt=0, description="km one way, unless the line is longer today")
    max_detour: float = Field(
        1.7,
        ge=1,
        description="a direction's length over the straight line, unless it is more today",
    )
    layover: Share = Field(0.1, description="share of the driving time, in counting buses")
    bus_capacity: float = Field(
        80, gt=0, description="places in a bus, if there are loads or counts"
    )

    @field_validator("locked", "operators", "set_aside", mode="before")
    @classmethod
    def _ids_as_text(cls, ids: object) -> object:
        if ids is None:
            return None
        return [str(one) for one in ids] if isinstance(ids, list) else [str(ids)]

    @field_validator("day", mode="before")
    @classmethod
    def _date_as_text(cls, day: object) -> object:
        return None if day is None else str(day)

    @field_validator("budget")
    @classmethod
    def _least_first(cls, budget: float | list[float]) -> float | list[float]:
        if isinstance(budget, list) and budget[0] > budget[1]:
            raise ValueError("Put the smaller number first")
        return budget

    @property
    def other_limits(self) -> tuple[float, float]:
        """Two thirds and four thirds of `within`, at which a robust plan may not lose."""
        return round(self.within * 2 / 3, 1), round(self.within * 4 / 3, 1)

    @property
    def zone_columns(self) -> list[str]:
        """The columns that the zones must have."""
        return [self.opportunities, *self.group_columns]

    @property
    def group_columns(self) -> list[str]:
        """The `groups`, and any that has priority."""
        return [*self.groups, *([self.priority] if self.priority else [])]


def tables_for(parameters: AppraisalParameters) -> dict[str, Table]:
    """`TABLES`, with the columns of the zones that some `parameters` name."""
    return TABLES | {"zones": zone_table(parameters.zone_columns)}
