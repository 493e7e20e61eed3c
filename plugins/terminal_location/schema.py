"""The tables and parameters of terminal-location."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import field_validator

from evoplan.model import Column, Field, Parameters, Table, id_column, pair_columns

TABLES = {
    "nodes": Table(
        "places with demand, some of which may hold a terminal",
        (
            id_column("node", "stop", "zone"),
            Column("demand", help="passengers or residents", aliases=("population", "potential")),
            Column("candidate", "flag", "may hold a terminal", required=False, default=True),
            Column("cost", help="cost of a terminal here", required=False, default=1),
            Column("fixed", "flag", "has a terminal in every plan", required=False, default=False),
        ),
        key=("id",),
        position="optional",
    ),
    "links": Table(
        "two-way streets; distance becomes the shortest path",
        (
            *pair_columns("nodes"),
            Column("length", help="in the scenario's unit", aliases=("distance",)),
        ),
        required=False,
    ),
    "distances": Table(
        "from a node to a site; a pair listed one way holds both ways, one left out is unreachable",
        (
            *pair_columns("nodes"),
            Column(
                "distance",
                help="in the scenario's unit; NULL for no route",
                endless=True,
                aliases=("length",),
            ),
        ),
        required=False,
        key=("from", "to"),
    ),
}

Count = Annotated[int, Field(ge=1)]


class TerminalParameters(Parameters):
    """The `[parameters]` of a terminal-location scenario."""

    terminals: Count | Annotated[list[Count], Field(min_length=2, max_length=2)] = Field(
        description="how many to open: a number, or [least, most]"
    )
    radius: float | None = Field(
        None,
        gt=0,
        description="a node farther from any terminal is unserved; not in the p-median",
    )
    scale: float = Field(1.0, gt=0, description="the distance at which service falls to 37%")
    decay: Literal["exponential", "distance"] = Field(
        "exponential", description='"exponential" maximises service; "distance" is the p-median'
    )

    @field_validator("terminals")
    @classmethod
    def _least_first(cls, terminals: int | list[int]) -> int | list[int]:
        if isinstance(terminals, list) and terminals[0] > terminals[1]:
            raise ValueError("Put the smaller number first")
        return terminals
