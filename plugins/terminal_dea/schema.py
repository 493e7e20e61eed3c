"""The tables and parameters of terminal-dea."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from evoplan.model import Column, Field, Parameters, Table, id_column

TABLES = {
    "sites": Table(
        "candidate sites for terminals",
        (
            id_column("site", "stop"),
            Column("candidate", "flag", "may hold a terminal", required=False, default=True),
            Column("fixed", "flag", "has a terminal in every plan", required=False, default=False),
        ),
        key=("id",),
        position="required",
    ),
    "stations": Table(
        "stations, each to be served by one terminal",
        (id_column("station", "stop"), Column("demand", help="passengers", aliases=("potential",))),
        key=("id",),
        position="required",
    ),
    "pairs": Table(
        "the pairs that may be used, with a number column for each of `inputs` and `outputs`",
        (
            Column(
                "site", "text", "id of the site", aliases=("site_id", "terminal"), refers_to="sites"
            ),
            Column(
                "station",
                "text",
                "id of the station",
                aliases=("station_id",),
                refers_to="stations",
            ),
        ),
        key=("site", "station"),
    ),
}


class DeaParameters(Parameters):
    """The `[parameters]` of a terminal-dea scenario."""

    terminals: int = Field(ge=1, description="how many to open")
    r1: float = Field(gt=0, description="nearer than this, a passenger's service is c1")
    r2: float = Field(gt=0, description="nearer than this it is c2; from here on, 1 / distance")
    c1: float | None = Field(None, ge=0, description="default: the largest finite 1 / distance")
    c2: float | None = Field(None, ge=0, description="default: the second largest")
    inputs: list[str] = Field(min_length=1, description="columns of pairs where less is better")
    outputs: list[str] = Field(min_length=1, description="columns of pairs where more is better")
    epsilon: float = Field(0.0, ge=0, description="the least DEA weight")
    reference: Literal["all", "selected"] = Field(
        "all", description='score a pair against "all" pairs, or those "selected" by the plan'
    )
    allocation: Literal["nearest", "free"] = Field(
        "nearest", description='a station takes its "nearest" terminal, or is "free" to take any'
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.r1 > self.r2:
            raise ValueError(f"r1 is {self.r1:g} and r2 is {self.r2:g}. Make r1 the smaller")
        columns = ["site", "station", *self.inputs, *self.outputs]
        if len(set(columns)) < len(columns):
            raise ValueError("inputs and outputs name a column twice. Give each one role")
        return self
